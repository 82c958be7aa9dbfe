// A problem as its file states it: plain values, with expressions not yet evaluated.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "loopsynth/network.hpp"
#include "model/expression.hpp"
#include "model/limits.hpp"
#include "model/memo.hpp"

namespace loopsynth {

/// One index per tone: the harmonic at f + Σ ℓ·Ω/2π.
using Harmonic = std::array<int, limits::tones>;

struct Range {
  double min = 0;
  double max = 0;
};

struct Tolerance {
  double size = 0;
  bool relative = false;
  bool per_cell = false;
  bool normal = false;  ///< `size` is three standard deviations; otherwise a uniform half-width.
};

struct Parameter {
  std::string name;
  Location where;
  std::optional<Dimension> dimension;
  double value = 0;
  std::optional<Expression> formula;  ///< Set where it follows other parameters.
  std::optional<Range> range;
  std::vector<double> choices;  ///< Given, or the phases in `range` that close the loop.
  std::optional<Tolerance> tolerance;
  std::optional<Range> fit;
  Typing typing;
  std::string series = {};
  std::vector<double> preferred = {};  ///< The values of `series` in `range`, rising.
  /// With `each_cell`, each cell has a parameter of its own, such as "C0[1]". They stand in a row.
  std::optional<int> cell = {};

  /// As [parameters] has it, without a cell.
  [[nodiscard]] std::string key() const { return cell ? name.substr(0, name.rfind('[')) : name; }
  [[nodiscard]] bool searched() const { return range || !choices.empty(); }
  [[nodiscard]] bool continuous() const { return range && choices.empty(); }
  /// Whether it may be given a value of its own. A tolerance shows that a follower stands for a
  /// part.
  [[nodiscard]] bool settable() const { return !formula || tolerance; }
  [[nodiscard]] std::string unit() const { return dimension ? unit_symbol(*dimension) : ""; }
};

struct ComplexExpression {
  Expression re;
  Expression im;
};

/// One end of a probe, or where a pump enters.
struct Terminal {
  enum class Address { hub, cell, order };

  bool port = true;  ///< Whether `index` is of an element or of a node.
  int index = 0;
  Address address = Address::hub;
  int position = 0;  ///< The cell or the azimuthal order.
  Harmonic harmonic{};

  bool operator==(const Terminal&) const = default;
};

struct Tone {
  std::string name;
  Expression frequency;
  Expression phase;  ///< From one cell to the next.
  std::optional<Expression> depth;
  std::optional<Expression> voltage;  ///< The pump's amplitude at varactors.
  /// Set for a pump that enters at a port, whose element then lists the tone.
  std::optional<Terminal> port;
  std::optional<Expression> power;  ///< Available there, in all cells together.
  bool closed = true;
  double advance = 0;  ///< Of its waveform, in radians: one moment of a slow drift.
  /// c₁, c₂, … of the waveform Σ Re(c_k·e^{jkθ}). A cosine is c₁ = 1.
  std::vector<ComplexExpression> coefficients;
};

struct NodeInfo {
  std::string name;
  bool hub = false;  ///< One for the whole loop: shared, or the hub's own.
  Location where;
  /// The cells that have it. At a chain's ends these may lie beyond the first and the last.
  int first = 0;
  int last = 0;
};

/// A node, or an element, of the cell that lies `shift` cells on; the hub counts from cell 0. Index
/// −1 is ground.
struct Reference {
  int index = -1;
  int shift = 0;

  bool operator==(const Reference&) const = default;
};

/// The keys of Element::values that hold, for each of its tones, the element's own lag and factor.
inline constexpr std::string_view tone_phase_key = "tones.phase";
inline constexpr std::string_view tone_scale_key = "tones.scale";

class SampledNetwork;
struct ElementType;
struct Subcircuit;

struct Element {
  std::string name;
  Location where;
  const ElementType* type = nullptr;
  bool hub = false;
  std::vector<Reference> nodes;
  /// By key. A scalar has one entry; a matrix has all of its own, row by row.
  std::map<std::string, std::vector<Expression>, std::less<>> values;
  std::vector<int> tones;
  bool product = false;
  std::vector<Reference> partners;  ///< The elements that it couples.
  std::shared_ptr<const SampledNetwork> data;
  std::shared_ptr<const Subcircuit> subcircuit = {};
};

/// How many amplitudes, and how many ratios of powers, are multiplied or divided in a probe. A root
/// counts half. See probe_level.hpp.
struct ProbeDegree {
  double amplitudes = 1;
  double powers = 0;
};

struct Probe {
  enum class Kind {
    scattering,
    voltage,
    noise_figure,
    absorbed,  ///< By `element`; `out` is that element if it is a port, and else `in`.
    radiated,  ///< By `element`, in the harmonic of `in`.
    quantum_efficiency,
    intercept,
    impedance,
    group_delay,
    spur,
    compression,
    formula  ///< `in` and `out` are those of its first part.
  };

  std::string name;
  Location where;
  Kind kind = Kind::scattering;
  Terminal out;
  Terminal in;
  int element = -1;
  std::optional<int> cell = {};  ///< The element's; absent for all of its copies together.
  /// The model's parameters in it are followed by `parts`.
  std::shared_ptr<const Expression> formula = {};
  std::vector<std::shared_ptr<const Probe>> parts = {};
  Dimension dimension = dimensions::none;
  ProbeDegree degree = {};
  std::optional<Expression> spacing = {};  ///< Between the tones of an IIP3, if the file states it.
};

class Goal;

/// The harmonics kept: |ℓ| ≤ order for each tone, or Σ |ℓ|/order ≤ 1 in a diamond.
struct Truncation {
  std::vector<int> order;
  bool diamond = false;

  bool operator==(const Truncation&) const = default;
};

struct SolverSettings {
  std::optional<std::vector<int>> order;  ///< Absent for "auto".
  Location order_where;
  std::optional<bool> diamond;
  double tolerance = 1e-3;
  bool whole_loop = false;
};

enum class Algorithm { automatic, slsqp, ccsaq };

struct SearchSettings {
  std::uint64_t seed = 1;
  std::optional<double> time_limit;
  Algorithm algorithm = Algorithm::automatic;
  double headroom = 0.01;
  double effort = 1;
  bool allow_unknown_stability = false;
  double yield = 0;  ///< The share of builds that must pass; 0 designs for the nominal circuit.
  std::optional<int> samples = {};  ///< Builds from which that is judged.
};

struct Sweep {
  Expression start;
  Expression stop;
  int points = 0;
  bool logarithmic = false;
};

struct RetuneSettings {
  int parameter = 0;
  std::vector<double> values;
};

/// A place that a synthesis fills with inductors and capacitors: see topology.hpp.
struct OpenNetwork {
  std::string name;
  Location where;
  int port = -1;  ///< The element that a ladder leads from; −1 for a network across two nodes.
  bool hub = false;
  int most_parts = 0;
  std::optional<Range> inductance = {};  ///< Absent if it takes no such part.
  std::optional<Range> capacitance = {};
  bool toleranced = false;

  [[nodiscard]] const std::optional<Range>& range_of(bool inductor) const {
    return inductor ? inductance : capacitance;
  }
};

class CircuitBuilder;
struct PumpSolution;
struct PumpCourse;
struct Compression;

struct Model {
  std::string title;
  Location where;
  std::vector<Parameter> parameters;
  std::vector<int> formula_order;  ///< The parameters with formulas, each after those it uses.
  int cells = 1;
  bool chain = false;  ///< The cells stand in a row, not in a ring.
  std::vector<NodeInfo> nodes;
  std::vector<Tone> tones;
  std::vector<Element> elements;
  std::vector<Probe> probes;
  std::vector<std::shared_ptr<const Goal>> goals;
  std::optional<Sweep> sweep;
  SolverSettings solver;
  SearchSettings search;
  std::optional<RetuneSettings> retune;
  /// Hz: the first goal's, or the sweep's centre. It is the default of views and seeds the search,
  /// but must never enter a numerical threshold: see scales.hpp.
  double signal_frequency = 1e9;
  std::vector<std::string> warnings;
  std::vector<OpenNetwork> networks;              ///< They are empty in `elements`.
  std::shared_ptr<const CircuitBuilder> builder;  ///< Set if there are any.
  /// It is compared with other topologies, so its objectives count though no parameter moves them.
  bool competes = false;
  /// One assessment asks for the same pump dozens of times, and for each point of a sweep of P1DB
  /// once for each order that it tries.
  Memo<PumpSolution, 24> pumps = {};
  Memo<PumpCourse, 4> courses = {};
  Memo<Compression, 4096> compressions = {};
};

/// What the load of one port presents to one harmonic of the pumps that enter through ports. The
/// incident wave is transmission·a + reflection·b, where a is that of a matched source and b the
/// outgoing wave.
struct PumpLoad {
  int element = 0;
  int cell = 0;
  Harmonic harmonic{};  ///< Its frequency is positive.
  ComplexDual reflection = {};
  Dual transmission = 1;
};

/// What an oscillation under a large signal does to a P1DB.
enum class SignalOscillation {
  limits,   ///< It ends the P1DB where it is found.
  ignored,  ///< It is not looked for. That is far cheaper, and gives an upper bound.
  feared    ///< The P1DB also ends where an oscillation cannot be ruled out.
};

/// The parameters' values at one point.
struct Values {
  std::vector<Dual> common;
  std::vector<std::vector<Dual>> per_cell;  ///< And last the hub's. Empty where all are alike.
  int active = 0;                           ///< How many slopes the values carry.
  double pump = 1;                          ///< A factor on the amplitudes of all pumps.
  bool whole_loop = false;                  ///< Do not rely on the loop's symmetry.
  int period = 1;                           ///< Write out a multiple of so many cells.
  bool fitted = false;  ///< Touchstone elements are their models, not their samples.
  /// If set, the tones are locked as they would be at these frequencies.
  std::vector<double> locked_as_at = {};
  std::vector<PumpLoad> pump_loads = {};  ///< They need the whole loop. Small signals see none.
  SignalOscillation signal_oscillation = SignalOscillation::limits;

  [[nodiscard]] Dual operator()(const Expression& expression, int cell = 0) const {
    return expression.evaluate(common, cell);
  }
  [[nodiscard]] std::vector<double> numbers() const;
  /// All that a circuit depends on, for a Memo.
  [[nodiscard]] std::vector<double> key(bool with_slopes) const;
  [[nodiscard]] Values without_slopes() const;
  /// Calls `visit` on the common values, on each cell's, and on the pumps' loads.
  template <class Visit>
  void for_each(const Visit& visit) {
    std::ranges::for_each(common, visit);
    for (std::vector<Dual>& own : per_cell) std::ranges::for_each(own, visit);
    for (PumpLoad& load : pump_loads) {
      for (Dual* part : {&load.reflection.re, &load.reflection.im, &load.transmission})
        visit(*part);
    }
  }
};

/// The file's own values.
std::vector<double> start_numbers(const Model& model);

/// Evaluates formulas over `numbers`, with slopes by the parameters listed in `active`. Those take
/// their numbers even if they have a formula.
Values make_values(const Model& model, const std::vector<double>& numbers,
                   const std::vector<int>& active = {});

inline Values start_values(const Model& model) {
  return make_values(model, start_numbers(model));
}

/// Flags the parameters that an expression depends on, through formulas too.
void mark_dependencies(const Model& model, const Expression& expression, std::vector<bool>& used);

/// Calls `visit` on each expression that an element's value in a cell depends on, but for its
/// tones' frequencies and steps. The key is empty for those of a tone.
void visit_expressions(const Model& model, const Element& element,
                       const std::function<void(std::string_view key, const Expression&)>& visit);

/// The probes that are solved for: these, with each formula replaced by its parts.
std::vector<const Probe*> solved_probes(std::span<const Probe> probes);

/// Whether one of those is of that kind.
bool has_probe(std::span<const Probe> probes, Probe::Kind kind);

/// Flags the parameters that a probe's formulas and spacings depend on.
void mark_dependencies(const Model& model, const Probe& probe, std::vector<bool>& used);

/// Flags the parameters that the circuit depends on.
std::vector<bool> circuit_dependencies(const Model& model);

/// Flags the parameters that the tones' frequencies, or their phases, depend on.
std::vector<bool> tone_dependencies(const Model& model, Expression Tone::*key);

/// In even steps, or in even ratios where the file's sweep is logarithmic.
std::vector<double> spaced_like_sweep(const Model& model, const Range& range, int points);

std::vector<double> sweep_frequencies(const Model& model, const Values& values);

/// The same, with each touchstone element as its model. Only that exists off the frequency axis.
inline Values with_models(Values values) {
  values.fitted = true;
  return values;
}

bool has_sampled_data(const Model& model);

bool has_port_pump(const Model& model);

/// Whether some element lists the tone.
bool is_in_use(const Model& model, int tone);

}  // namespace loopsynth
