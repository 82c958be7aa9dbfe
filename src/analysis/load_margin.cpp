#include "analysis/load_margin.hpp"

#include "analysis/load_scan.hpp"
#include "analysis/scattering.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

double vswr_at(double gain) {
  return gain > load_options.passive ? (gain + 1) / (gain - 1) : infinity;
}

/// The names of the ports that a channel stands for.
std::vector<std::string> ports_of(const Netlist& netlist, Terminal terminal) {
  const Model& model = *netlist.model;
  if (netlist.copies == 1) return {model.elements[terminal.index].name};
  terminal.harmonic = {};
  std::vector<std::string> names;
  for (; terminal.position < (terminal.address == Terminal::Address::hub ? 1 : model.cells);
       terminal.position += netlist.copies)
    names.push_back(terminal_name(model, terminal));
  return names;
}

std::optional<WorstLoad> load_at(PortWaves& waves, const LoadPeak& peak) {
  constexpr double least_share = 1e-6;
  const std::vector<GainBlock> blocks = waves.at(std::array{peak.frequency})[0];
  const Upset upset = find_upset(blocks, peak.gain);
  if (!(upset.gain > load_options.passive)) return std::nullopt;
  WorstLoad load{vswr_at(upset.gain)};
  for (int i = 0; i < upset.share.size(); ++i) {
    const PortWaves::Channel& channel = waves.channels()[blocks[upset.block].channels[i]];
    if (upset.share[i] < least_share) continue;
    const double frequency = peak.frequency + channel.offset;
    const Complex reflection = frequency > 0 ? upset.reflection[i] : std::conj(upset.reflection[i]);
    const double conductance = waves.netlist().lumped[channel.attachment.lumped].value.value;
    const std::vector<std::string> ports = ports_of(waves.netlist(), channel.attachment.terminal);
    for (const std::string& port : ports) {
      // At half a pump a harmonic meets the image of another.
      const auto twin = std::ranges::find_if(load.points, [&](const LoadPoint& point) {
        return point.port == port && std::abs(point.frequency / std::abs(frequency) - 1) < 1e-9;
      });
      if (twin != load.points.end()) {
        twin->share += upset.share[i] / count(ports);
        continue;
      }
      load.points.push_back({port, std::abs(frequency), reflection,
                             (1.0 + reflection) / (1.0 - reflection) / conductance,
                             upset.share[i] / count(ports)});
    }
  }
  std::ranges::stable_sort(load.points, std::greater(), &LoadPoint::share);
  load.frequency = load.points.front().frequency;
  return load;
}

/// The largest μ, from above.
struct Borne {
  double gain = infinity;
  std::optional<WorstLoad> load = {};
  std::string note = {};
};

/// Raises the harmonics at the highest peak until they no longer move it.
Borne largest_gain(const Model& model, const Values& values, Loaded loaded,
                   std::span<const Pole> poles) {
  const LoadEffort& effort = has_mismatch(model) ? load_options.if_asked : load_options.unasked;
  std::unique_ptr<LoadScan> scan;
  LoadPeak peak;
  double change = infinity;
  double tolerance = effort.converged;
  double left = effort.more_work;
  for (int widening = 0; widening <= load_options.most_widenings && change > tolerance;
       ++widening) {
    auto wider =
        std::make_unique<LoadScan>(model, values, loaded, poles, widening, Rigour::exact, effort);
    if (wider->waves().channels().empty()) return {0};
    const std::vector<double> grid = wider->grid(poles);
    const double work = wider->waves().work();
    const double scan_work = work * (count(grid) + 4 * load_options.zoom_points);
    if (scan ? work * load_options.zoom_points > left : work * count(grid) > effort.most_work)
      break;
    if (scan) {
      left -= work * load_options.zoom_points;
      LoadPeak there = wider->at(peak.frequency);
      there.bracket = peak.bracket;
      // A gain that falls may only have moved aside.
      if (there.gain.bound < (1 - tolerance / 2) * peak.gain.bound)
        there = wider->zoom(std::move(there));
      change = std::abs(there.gain.bound / peak.gain.bound - 1);
      peak = std::move(there);
    }
    if (!scan || (change > std::max(load_options.moved, tolerance) && scan_work <= left)) {
      left -= scan ? scan_work : 0;
      const std::vector<LoadPeak> found = wider->peaks(grid, 1, 0);
      if (found.empty()) return {0};
      peak = found[0];
    }
    scan = std::move(wider);
    // Near a VSWR of 1, its third digit takes fewer of the gain.
    if (!has_mismatch(model)) tolerance = effort.converged * std::max(peak.gain.bound / 2, 1.0);
  }
  if (!scan) {
    return {.note = has_mismatch(model)
                        ? "the circuit is too large to search its loads"
                        : "to search the loads of so large a circuit, give a port a mismatch"};
  }
  // What the last harmonics changed is kept in hand for all the further ones.
  return {peak.gain.bound * (1 + (std::isfinite(change) ? change : load_options.moved)),
          load_at(scan->waves(), peak),
          change > std::max(tolerance, load_options.unasked.converged)
              ? "it keeps a reserve, as the harmonics have not converged for it"
              : ""};
}

Borne borne_by(const Model& model, const Values& values, Loaded loaded,
               const Stability& stability) {
  if (stability.verdict != Verdict::stable) return {};
  if (!can_amplify(model, values)) return {0};
  try {
    return largest_gain(model, values, loaded, stability.poles);
  } catch (const Error&) {
    return {.note = "the circuit could not be solved at the harmonics that a load reaches"};
  }
}

}  // namespace

double judge_loads(const Model& model, const Values& values, Stability& stability) {
  Borne borne = borne_by(model, values, Loaded::alike, stability);
  stability.max_vswr = std::isfinite(borne.gain) ? vswr_at(borne.gain) : 1;
  stability.worst_load = std::move(borne.load);
  stability.load_note = std::move(borne.note);
  if (stability.load_note.empty() && stability.verdict == Verdict::stable && has_port_pump(model))
    stability.load_note = "the pump itself is taken to see no mismatch";
  if (!has_mismatch(model) || stability.verdict == Verdict::unknown) return 0;
  Range stated{1, 0};
  for (const Lumped& part : lower_model(model, values).lumped) {
    if (!part.reflection) continue;
    stated = {std::min(stated.min, part.reflection->value),
              std::max(stated.max, part.reflection->value)};
  }
  if (stated.min < stated.max && borne.gain * stated.max > 1)
    borne.gain = borne_by(model, values, Loaded::as_stated, stability).gain;
  const double miss = stated.max > 0 ? std::max(1 - 1 / (borne.gain * stated.max), 0.0) : 0;
  stability.bears_mismatch = miss == 0 && stability.verdict == Verdict::stable;
  return miss;
}

}  // namespace loopsynth
