// A circuit at one set of parameter values, in the few primitives that every element lowers to.
// The solvers, the noise analysis and the SPICE export know these primitives, not element types.
#pragma once

#include "model/tone_locks.hpp"

namespace loopsynth {

/// The element that a primitive belongs to.
struct Owner {
  int element = 0;
  int cell = 0;
  bool repeated = false;     ///< It stands for one copy in every cell.
  double temperature = 290;  ///< K
};

/// A term c·e^{j(ℓ·Ω)t} of a modulated value. Each comes with its conjugate at −ℓ.
struct Sideband {
  Harmonic offset{};
  ComplexDual coefficient;
};

/// i = G(t)·v, i = d(C(t)·v)/dt or v = d(L(t)·i)/dt.
struct Lumped {
  enum class Kind { conductance, capacitance, inductance };

  Kind kind = Kind::conductance;
  Reference from;
  Reference to;
  Dual value;  ///< The mean.
  std::vector<Sideband> sidebands = {};
  double least = 0;  ///< The modulated value's minimum over time, less what couplings can cancel.
  bool port = false;
  Owner owner = {};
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

/// Sampled S-parameters, each port between a node and ground.
struct Block {
  std::vector<Reference> nodes;
  Owner owner = {};
};

/// A modulated value stays physical while its margin is positive.
struct Margin {
  Dual value;
  int element = 0;
};

struct NetlistNode {
  int node = -1;  ///< In Model::nodes; −1 inside an element.
  int cell = 0;
  bool repeated = false;
};

/// How finely a netlist is going to be solved.
struct Resolution {
  /// Decides which relations between the tones count. With no orders, none does.
  Truncation harmonics = {};
  /// The total order up to which a nonlinear law's series is needed. If absent, as far as is
  /// affordable.
  std::optional<int> series = 0;
  /// Keep to one cell though locked tones break the symmetry. A frequency may then stand in several
  /// harmonics, one for each azimuthal order.
  bool one_cell = false;
};

/// For a driven solve: the series joins any two harmonics, and so rises with the order.
Resolution resolution_for(const Truncation& truncation);

struct Netlist {
  const Model* model = nullptr;
  int cells = 1;  ///< How often the repeated part occurs: 1 where the whole loop is written out.
  bool unrolled = false;
  int active = 0;
  std::vector<NetlistNode> nodes;
  std::vector<Dual> tone_frequencies;  ///< Hz
  std::vector<int> tone_steps;         ///< p of Ωt₀ = 2πp/cells
  ToneLocks locks;
  std::optional<int> series;  ///< See Resolution.
  std::vector<Lumped> lumped;
  std::vector<Mutual> mutuals;
  std::vector<Line> lines;
  std::vector<Block> blocks;
  std::vector<Margin> margins;

  /// A node of the model in a given cell, as this netlist numbers it.
  [[nodiscard]] Reference node_in_cell(const Reference& node, int cell) const;
  /// The index in `lumped` of an element's first primitive in a given cell.
  [[nodiscard]] int lumped_of(int element, int cell) const;
  [[nodiscard]] bool physical() const;
};

/// Whether one cell cannot stand for the loop, even if no tones are locked.
bool needs_whole_loop(const Model& model, const Values& values);

/// Throws InputError for a value that its element cannot take, or a phase that does not close.
Netlist make_netlist(const Model& model, const Values& values, const Resolution& resolution = {});

/// In Hz.
std::vector<double> tone_frequencies(const Model& model, const Values& values);

/// Those that join two of the kept harmonics, whatever their azimuthal orders.
ToneLocks frequency_locks(const Model& model, const Values& values, const Truncation& kept);

/// Throws InputError if a modulated value leaves its physical range.
void require_physical(const Netlist& netlist);

/// p of a phase 360°·p/cells, if it is one.
std::optional<int> closing_step(double degrees, int cells);

}  // namespace loopsynth
