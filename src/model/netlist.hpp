// A circuit at one set of parameter values, in the few primitives that every element lowers to.
// The solvers, the noise analysis and the SPICE export know these primitives, not element types.
#pragma once

#include "model/clock.hpp"
#include "model/device_law.hpp"

namespace loopsynth {

/// The element that a primitive belongs to.
struct Owner {
  int element = 0;
  int cell = 0;
  bool repeated = false;                   ///< It stands for one copy in every repeat.
  std::optional<double> temperature = {};  ///< K, if the file states one.
};

/// A term c·e^{j(ℓ·Ω)t} of a modulated value. Each comes with its conjugate at −ℓ.
struct Sideband {
  Harmonic offset{};
  ComplexDual coefficient;
};

/// What makes a conductance a switch. Times are in periods of its tone.
struct Gate {
  int tone = 0;
  Dual start;
  Dual duty;
  Dual on;  ///< The conductance from `start` for as long as `duty`.
};

/// i = G(t)·v, i = d(C(t)·v)/dt or v = d(L(t)·i)/dt. With a `law` it is that device's answer to a
/// small signal. A junction's sidebands modulate the inverse, which stays finite at its critical
/// current: 1/L(t) = (value + Σ sidebands)/value².
struct Lumped {
  enum class Kind { conductance, capacitance, inductance };

  Kind kind = Kind::conductance;
  Reference from;
  Reference to;
  Dual value;  ///< The mean, or that of a switch while it is off.
  std::vector<Sideband> sidebands = {};
  double least = 0;  ///< The modulated value's minimum over time, less what couplings can cancel.
  bool port = false;
  Owner owner = {};
  std::optional<Gate> gate = {};
  std::optional<Dual> reflection = {};  ///< The largest |Γ| that a port must bear.
  std::shared_ptr<const DeviceLaw> law = {};
  std::vector<Sideband> swing = {};   ///< What the pumps add to the law's u, at 0 Hz too.
  std::vector<Sideband> source = {};  ///< The current that a pump drives into a port's `from`.

  [[nodiscard]] bool is_junction() const { return law && kind == Kind::inductance; }
};

/// Mutual inductance between two entries of Netlist::lumped.
struct Mutual {
  Reference first;
  Reference second;
  Dual value;
  Owner owner = {};
};

struct WeightedNode {
  Reference node;
  Dual weight;
};

/// One propagating mode. At each end its voltage is Σ weight·v, and it draws weight·i from a node.
struct Line {
  std::array<std::vector<WeightedNode>, 2> ends;
  Dual impedance;
  Dual delay;
  Dual transmission = 1;  ///< The amplitude that is left after one pass.
  Owner owner = {};
};

/// An ideal transformer: it holds Σ weight·v at zero, and draws weight·i from each node.
struct Tie {
  std::vector<WeightedNode> nodes;
  Owner owner = {};
};

/// The S-parameters of its element, each port between a node and ground: see block_equations.hpp.
struct Block {
  std::vector<Reference> nodes;
  Dual efficiency = 1;  ///< The share of what it absorbs that it radiates.
  Owner owner = {};
};

/// A modulated value stays physical while its margin is positive.
struct Margin {
  Dual value;
  int element = 0;
  /// It is that of a device under a pump through a port. Beyond it a design is solved, but unmet.
  bool soft = false;
};

struct NetlistNode {
  int node = -1;  ///< In Model::nodes; −1 inside an element.
  int cell = 0;
  bool repeated = false;
  int element = -1;  ///< That it is inside of.
};

/// How finely a netlist is going to be solved.
struct Resolution {
  /// Decides which relations between the tones count. With no orders, none does.
  Truncation harmonics = {};
  /// The total order up to which a nonlinear law's series is needed. If absent, as far as is
  /// affordable.
  std::optional<int> series = 0;
  /// Keep the period though locked tones break the symmetry. A frequency may then stand in several
  /// harmonics, one for each azimuthal order.
  bool one_cell = false;
  /// Take every cell to be like the first, though it is not.
  bool as_cell_zero = false;
};

/// For a driven solve: the series joins any two harmonics, and so rises with the order.
Resolution resolution_for(const Truncation& truncation);

struct Netlist {
  const Model* model = nullptr;
  int cells = 1;   ///< How often the repeated part occurs: 1 where the whole loop is written out.
  int copies = 1;  ///< How many of the model's cells are written out.
  bool unrolled = false;  ///< Nothing is repeated.
  bool fitted = false;    ///< See Values.
  int active = 0;
  std::vector<NetlistNode> nodes;
  std::vector<Dual> tone_frequencies;  ///< Hz
  std::vector<int> tone_steps;         ///< p of Ωt₀ = 2πp/cells
  Clock clock;
  ToneLocks locks;            ///< Among the tones that are not on the clock.
  std::optional<int> series;  ///< See Resolution.
  std::vector<Lumped> lumped;
  std::vector<Mutual> mutuals;
  std::vector<Line> lines;
  std::vector<Tie> ties;
  std::vector<Block> blocks;
  std::vector<Margin> margins;
  std::vector<PumpLoad> pump_loads;  ///< See Values.
  /// Per node of the model: where in `nodes` its copies after the first begin.
  std::vector<int> later_copies;

  /// A node of the model in a given cell, as this netlist numbers it.
  [[nodiscard]] Reference node_in_cell(const Reference& node, int cell) const;
  /// Which written-out cell stands for a cell, and how many repeats on that lies.
  [[nodiscard]] Reference copy_of(int cell) const;
  /// The index in `lumped` of an element's first primitive in a given cell; −1 if it has none.
  [[nodiscard]] int lumped_of(int element, int cell) const;
  /// Whether all margins but the soft ones are positive.
  [[nodiscard]] bool physical() const;
  /// Of all margins; 1 if that is less.
  [[nodiscard]] double least_margin() const;
  /// Of a primitive's element, as "D[2]" where it stands for that cell alone.
  [[nodiscard]] std::string name_of(const Owner& owner, std::optional<int> repeat = {}) const;
  /// Whether two harmonics are one.
  [[nodiscard]] bool same(const Harmonic& a, const Harmonic& b) const {
    return clock.turns(a) == clock.turns(b) && locks.same(clock.rest(a), clock.rest(b));
  }
};

/// The elements' primitives. A pump through a port is still a source, and modulates nothing: see
/// make_netlist(). Throws InputError for a value that its element cannot take, or a phase that does
/// not close.
Netlist lower_model(const Model& model, const Values& values, const Resolution& resolution = {});

/// In Hz.
std::vector<double> tone_frequencies(const Model& model, const Values& values);

/// Those that decide which tones are in a relation.
std::vector<double> locking_frequencies(const Model& model, const Values& values);

/// Those that join two of the kept harmonics, whatever their azimuthal orders.
ToneLocks frequency_locks(const Model& model, const Values& values, const Truncation& kept);

/// Throws InputError if a modulated value leaves its physical range.
void require_physical(const Netlist& netlist);

}  // namespace loopsynth
