// What the commands return: plain values in SI units, degrees and dB.
// docs/outputs.md gives the JSON form of each field.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "loopsynth/network.hpp"

namespace loopsynth {

enum class Status { met, unmet, interrupted };
enum class Verdict { stable, unstable, unknown };

struct NamedValue {
  std::string name;
  double value = 0;
};

/// A Floquet exponent, at the harmonic that holds most of its mode.
struct Pole {
  double growth_rate = 0;              ///< 1/s; positive grows.
  double frequency = 0;                ///< Hz.
  std::optional<int> azimuthal_order;  ///< Absent where the loop has no symmetry.
};

/// What a load presents to one port at one frequency.
struct LoadPoint {
  std::string port;  ///< Without an index it is that port in every cell.
  double frequency = 0;
  std::complex<double> reflection;  ///< Against the port's own impedance.
  std::complex<double> impedance;
  double share = 0;  ///< Its part in the oscillation; all add up to 1.
};

/// The least mismatch that was found to make a design oscillate.
struct WorstLoad {
  double vswr = 1;       ///< Stability::max_vswr, or above it where that is only a bound.
  double frequency = 0;  ///< Of the point with the largest share, which is the first.
  std::vector<LoadPoint> points = {};
  double pump_factor = 1;  ///< On all pumps' amplitudes. Below 1, it oscillates on the way up.
  /// What the load presents to a pump that enters through a port, and to that pump's harmonics.
  std::vector<LoadPoint> pump_points = {};
};

struct Stability {
  Verdict verdict = Verdict::unknown;
  std::optional<double> growth_rate;  ///< Of the critical mode, 1/s.
  std::optional<double> frequency;    ///< Of the critical mode, Hz.
  std::optional<int> azimuthal_order;
  /// The least factor on all pumps' amplitudes at which the circuit oscillates, which can be below
  /// 1; or the next at which the steady state of a pump through a port jumps. Absent if none was
  /// found.
  std::optional<double> headroom;
  std::optional<double> headroom_searched;  ///< The largest factor that was tried.
  std::string reason;                       ///< Why the verdict is unknown, or a caveat.
  std::vector<Pole> poles;
  /// The circuit stays stable with any passive loads below this VSWR, at every pump from none to
  /// its own. That covers the ports that have a `mismatch`, or else all. Infinite if any passive
  /// load is safe, and 1 if none is known to be. Absent in maps, and where a search began.
  std::optional<double> max_vswr = {};
  std::optional<WorstLoad> worst_load = {};
  std::string load_note = {};  ///< Why `max_vswr` may be too low, or what it leaves out.
  std::optional<bool> bears_mismatch = {};  ///< Absent if no port states one, or it is unknown.
  /// The verdict over every pump from none to the circuit's own. Absent unless `verdict` is stable.
  std::optional<Verdict> ramp = {};
  std::optional<double> headroom_frequency = {};  ///< Hz, of the mode that starts at `headroom`.
  std::string headroom_note = {};                 ///< What ended the search for the headroom.
};

struct GoalScore {
  std::string name;
  std::string type;
  std::string unit;
  double value = 0;
  bool met = false;
  std::string miss;          ///< For an unmet goal: by how much, in words.
  std::vector<double> band;  ///< For a bandwidth goal: its two edges, Hz.
  /// Set where `value` is what the share [search] yield of the builds reaches: the value on paper.
  std::optional<double> nominal = {};
};

struct Harmonics {
  std::vector<int> order;  ///< One per tone.
  bool diamond = false;    ///< Truncated by total order.
  bool converged = false;
  double error = 0;  ///< The largest change of a probe when the order is raised.
};

struct Trace {
  std::string name;
  std::vector<std::complex<double>> values;
  bool power_ratio = false;  ///< The values are ratios of powers, as those of QE, not amplitudes.

  /// The level of a point: 20·log10 of its magnitude, or 10·log10 for a `power_ratio`.
  [[nodiscard]] double db(std::size_t point) const;
};

/// A limit or a bound that a design touches, and that holds its objective back.
struct BindingLimit {
  /// "goal", "bound", "headroom", "stability", "mismatch", "yield", or "depth" where the search
  /// backed off a pump that no affordable order could follow.
  std::string kind;
  std::string goal;  ///< For the kind "goal": whose limit it is.
  std::string name;  ///< What is limited, such as a probe or a parameter.
  bool upper = false;
  std::optional<double> value;  ///< Absent for a sloping mask.
  std::string unit = {};
  /// By how much the objective improves as the limit is relaxed by one unit, to first order.
  std::optional<double> gain = {};
};

/// How the search for one design went.
struct SearchSummary {
  /// Why it ended: "confirmed", "no gain", "round limit", "time limit", "interrupted",
  /// "enumerated", or "followed" for a design that was carried over from its neighbours.
  std::string stopped;
  int rounds = 0;
  int samples = 0;             ///< Independent points that were fitted.
  int starts = 0;              ///< The best of those, from which a local search ran.
  int reached = 0;             ///< How many of these came within 1 % of the best value.
  std::string objective = {};  ///< What the limits' gains are of, and in which unit.
  std::string unit = {};
  std::vector<BindingLimit> limits = {};
};

struct GoalSamples {
  std::string name;
  double yield = 0;
  std::vector<double> values;
};

struct Yield {
  int samples = 0;
  double yield = 0;  ///< The share that meets every goal and is stable.
  double low = 0;    ///< The 95 % Wilson interval.
  double high = 0;
  double oscillating = 0;  ///< At the build's own pump, on the way up to it, or into a load.
  double undecided = 0;    ///< The share whose stability is unknown.
  double unphysical = 0;
  std::vector<GoalSamples> goals;
  std::vector<NamedValue> importance;  ///< Share of variance explained, largest first.
  /// Where samples of unknown stability meet the goals: the yield if none of those is stable, and
  /// if all are. The interval then spans both. `yield` is the first or, with
  /// allow_unknown_stability, the second.
  std::vector<double> range = {};
  /// The share that [search] yield asks for. A build then passes only if it also reaches the values
  /// that the design claims for its objectives.
  std::optional<double> required = {};
  std::vector<std::string> trims = {};  ///< The parameters that were retuned in each build.
  std::optional<double> untuned = {};   ///< With `trims`: the yield of the same builds before that.
  double oscillating_on_ramp = 0;  ///< The part of `oscillating` that does so only below its pump.
  double oscillating_on_load = 0;  ///< The part that does so only into its ports' `mismatch`.
};

/// The least errors in one value, alike in all cells, that do harm. They are shares, with their
/// sign.
struct FragilePart {
  std::string name;  ///< "C", "T1.impedance" or "pump.depth"
  /// At which `goal` is no longer met or, as an objective, has lost a tenth.
  std::optional<double> goal_error = {};
  std::string goal = {};
  std::optional<double> oscillation_error = {};
  std::optional<double> oscillation_frequency = {};  ///< Hz, of the mode that then grows.
};

struct Fragility {
  std::vector<FragilePart> parts;  ///< The few that matter most, the least error first.
  double searched = 0;             ///< The largest error that was looked at.
  /// The circuit is so large that only the likeliest parts were tried, and that the errors which
  /// break a goal are extrapolated.
  bool estimated = false;
};

/// The form that a synthesis has given one of the problem's [networks].
struct NetworkArms {
  std::string name;
  /// From the port inward: "series" or "shunt", then "L", "C", "parallel-LC" or "series-LC".
  std::vector<std::string> arms = {};
};

/// A pump that enters through a port.
struct PumpPower {
  std::string name;  ///< Of its tone.
  std::string port;
  double frequency = 0;
  double available = 0;  ///< W
  double taken = 0;      ///< What does not come back out of that port at that frequency.
};

/// How far the pumps drive a varactor's reverse voltage, or a junction's phase.
struct DeviceSwing {
  std::string name;  ///< With its cell, as "J[2]", where the cells differ.
  std::string unit;  ///< "V" or "deg"
  double least = 0;
  double most = 0;
  std::optional<double> current = {};  ///< A junction's largest, over its critical current.
  std::string passes = {};             ///< The end of its law that it passes: see Compression.
};

/// Where a steady state ends as its drive rises, and gives way to another.
struct Jump {
  double rising = 0;
  std::optional<double> falling = {};  ///< Where the other one ends as the drive falls, if found.
};

/// The steady state of the pumps that enter through ports: the one reached from no power.
struct PumpState {
  std::vector<PumpPower> tones;
  std::vector<DeviceSwing> swings;
  Harmonics harmonics;      ///< Its `error` is the relative change of the swings.
  std::vector<Jump> jumps;  ///< In factors on these pumps' amplitudes, up to `followed`.
  double followed = 1;
  bool bistable = false;  ///< There is another steady state at this power.
};

/// P1DB at one frequency, and what sets it.
struct Compression {
  std::string probe;
  double frequency = 0;
  double power = 0;  ///< dBm
  /// "compression" or "expansion" by 1 dB. Where the steady state ends before that, "jump", and
  /// where the signal starts an oscillation, "oscillation". Where a device leaves its law first:
  /// "conduction", "breakdown", "end of table" or "critical current". With "none" the signal hardly
  /// reaches a device, and `power` is the most that was tried. With "null" the probe is zero, and
  /// `power` is the floor of all levels, −400.
  std::string limit = {};
  std::string device = {};
  Harmonics harmonics = {};  ///< The tones' orders, and last the signal's.
  /// Whether the circuit is stable under every signal below `power`, which pumps it too: stable or
  /// unknown. Absent where the circuit is not stable without a signal, or no device limits it.
  std::optional<Verdict> verdict = {};
  std::optional<double> oscillates_from = {};  ///< Equal to `power`, if the limit is "oscillation".
  /// dBm. Where the verdict is unknown: the most signal under which it is shown to be stable.
  std::optional<double> stable_up_to = {};
};

/// One set of parameter values and how it performs.
struct Design {
  Status status = Status::unmet;
  std::vector<NamedValue> parameters;
  std::vector<double> frequency;  ///< The sweep; empty in tables and maps.
  std::vector<Trace> probes;
  std::vector<GoalScore> goals;
  std::optional<double> cost;  ///< Σ weight·|error|² over the targets.
  Stability stability;
  Harmonics harmonics;
  std::vector<std::string> flags;  ///< "jump", "unmet" or "unphysical", in tables and maps.
  std::optional<SearchSummary> search = {};  ///< For a design that a search found.
  std::optional<double> nominal_cost = {};   ///< As GoalScore::nominal.
  /// Under [search] yield, for a point of a front or a row of a table; see Result::yield. The
  /// samples' own values are left out.
  std::optional<Yield> yield = {};
  std::optional<Fragility> fragility = {};  ///< For a command's own design, unless it oscillates.
  /// Set by synthesize(): the inductors and capacitors that were added, those of a cell counted
  /// once. Their values follow the problem's own `parameters`.
  std::optional<int> elements = {};
  std::string topology = {};  ///< In words.
  std::vector<NetworkArms> networks = {};
  std::optional<PumpState> pump = {};  ///< Where a pump enters through a port, but not in maps.
  /// Of each P1DB probe: where it decides each goal, or else in the middle of the sweep.
  std::vector<Compression> compression = {};
  /// S between all ports over the sweep, if RunOptions::with_network asked for it and it is not too
  /// large. It has no JSON form: write_result() solves for it where it is missing.
  std::shared_ptr<const Network> network = {};
  /// What a stable design does not withstand, in words, such as "it is short of headroom".
  std::vector<std::string> failures = {};

  /// These throw std::out_of_range for an unknown name. An interrupted design may lack its goals
  /// and probes.
  [[nodiscard]] double parameter(const std::string& name) const;
  [[nodiscard]] const GoalScore& goal(const std::string& name) const;
  [[nodiscard]] const Trace& probe(const std::string& name) const;
};

struct Map {
  std::string x;
  std::string y;
  std::vector<double> x_values;
  std::vector<double> y_values;
  std::vector<Design> points;  ///< Indexed [y][x].
};

struct FittedValue {
  std::string name;
  double value = 0;
  std::optional<double> uncertainty;  ///< One standard deviation.
  bool determined = true;
  bool at_bound = false;
};

struct Fit {
  std::vector<FittedValue> values;
  std::vector<FittedValue> delays;  ///< One way, in seconds, per port.
  double residual = 0;              ///< RMS of |S measured − S fitted|.
  double noise = 0;                 ///< The part of the residual that looks like noise.
  bool good = false;
  std::vector<double> frequency;
  std::vector<Trace> measured;  ///< The first column of S.
  std::vector<Trace> fitted;
};

struct Mode {
  int azimuthal_order = 0;
  double frequency = 0;
  std::optional<double> q;  ///< Absent for a lossless mode.
};

struct DispersionPoint {
  double phase = 0;  ///< Degrees per cell.
  double frequency = 0;
  double weight = 1;  ///< The harmonic's share of its mode's energy.
};

struct Modes {
  std::vector<Mode> resonances;
  std::vector<DispersionPoint> unmodulated;
  std::vector<DispersionPoint> modulated;
};

/// A pump that couples a signal mode to an idler mode.
struct Pairing {
  Mode signal;
  Mode idler;  ///< Its frequency is negative where the pair amplifies.
  double frequency = 0;
  double phase = 0;
  bool amplifies = false;
};

/// The rational model of a touchstone element, from which its verdict, modes and SPICE form come.
struct PartModel {
  std::string name;
  int poles = 0;
  double error = 0;  ///< Against the data: RMS over all entries and points.
  bool passive = true;
  std::vector<double> delays = {};  ///< Taken out at each port, in seconds.
  /// Of a multiport whose ports are alike on all cells: the RMS by which it differs from its mean
  /// over all turns of the ring.
  std::optional<double> asymmetry = {};
  bool cyclic = false;  ///< That mean is used, so that one cell stands for the loop.
};

/// The most that any lossless ladder could do for a goal, on the unpumped circuit behind it.
struct BodeFano {
  std::string goal;
  std::string probe;  ///< The reflection that is bounded.
  /// For a bandwidth the widest band, in Hz. For a goal on a given band the least that the largest
  /// reflection in it can be, in dB.
  double limit = 0;
  std::string unit;
  double reached = 0;  ///< The same figure of the best design.
};

/// What synthesize() finds beside its front.
struct Synthesis {
  std::vector<Design> runners_up;  ///< By `elements`, and then best first. They have no sweep.
  std::vector<BodeFano> bode_fano;
  int topologies = 0;  ///< How many were tried.
};

/// One probe against the input power.
struct PowerCurve {
  std::string name;
  double small_signal = 0;  ///< dB
  /// Per input power, in dB and degrees. Absent where the point has a flag other than "jump".
  std::vector<std::optional<double>> level = {};
  std::vector<std::optional<double>> phase = {};
  /// Per input power: empty, "jump" for the first point after one, "not converged", "oscillates",
  /// or the end of a law that a device has passed: see Compression.
  std::vector<std::string> flags = {};
  std::vector<Jump> jumps = {};          ///< dBm
  std::optional<Compression> p1db = {};  ///< Absent if it did not converge.
  std::optional<double> iip3 = {};       ///< dBm
  Harmonics harmonics = {};              ///< As in Compression.
  double iip3_spacing = 0;               ///< Hz between the two tones of `iip3`.
};

struct PowerSweep {
  double frequency = 0;
  std::vector<double> input;  ///< Available power, dBm.
  std::vector<PowerCurve> curves;
};

struct Result {
  std::string command;
  std::string title;
  Design design;                ///< The analysed, best or corrected design.
  std::optional<Design> start;  ///< Where a search began.
  std::vector<Design> front;
  std::vector<Design> table;
  std::optional<Map> map;
  std::optional<Fit> fit;
  std::optional<Yield> yield;  ///< Of `design`, from yield() or under [search] yield.
  std::optional<Modes> modes;
  std::vector<Pairing> pairings;
  std::vector<std::string> warnings;
  std::vector<PartModel> models = {};
  std::optional<Synthesis> synthesis = {};
  std::optional<PowerSweep> power = {};
};

/// The text of result.json.
std::string to_json(const Result& result);

/// Reads the result.json of this or an earlier release. Throws InputError.
Result result_from_json(const std::string& text);

std::string to_string(Status status);
std::string to_string(Verdict verdict);

}  // namespace loopsynth
