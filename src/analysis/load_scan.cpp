#include "analysis/load_scan.hpp"

#include "balance/operating_point.hpp"
#include "model/sampled_network.hpp"

#include <numeric>
#include <set>

namespace loopsynth {
namespace {

int fastest_tone(const Model& model, const std::vector<double>& frequencies) {
  int fastest = 0;
  for (int tone = 1; tone < count(frequencies); ++tone) {
    if (!is_in_use(model, fastest) ||
        (is_in_use(model, tone) && frequencies[tone] > frequencies[fastest]))
      fastest = tone;
  }
  return fastest;
}

PortWaves waves_for(const Model& model, const Values& values, Loaded loaded,
                    std::span<const Pole> poles, int widening) {
  if (model.tones.empty()) return {model, values, loaded, {}, {}};
  const std::vector<double> frequencies = tone_frequencies(model, values);
  double highest = 0;
  for (const Pole& pole : poles) {
    if (two_pi * std::abs(pole.frequency) > -pole.growth_rate)
      highest = std::max(highest, std::abs(pole.frequency));
  }
  const int tones = count(model.tones);
  const double widest = load_options.widest[std::min(tones, 3) - 1];
  const auto reach = static_cast<int>(std::clamp(
      std::ceil(highest / frequencies[fastest_tone(model, frequencies)]) + 1, 2.0, widest));
  Truncation window{std::vector<int>(tones), tones > 1};
  Truncation solved = window;
  for (int tone = 0; tone < tones; ++tone) {
    if (!is_in_use(model, tone)) continue;
    const int terms = count(model.tones[tone].coefficients);
    window.order[tone] = std::max(reach, (terms + 1) / 2) + widening;
    solved.order[tone] = window.order[tone] + std::max(load_options.unloaded, terms) + widening;
  }
  return {model, values, loaded, std::move(window), solved};
}

/// Towards the least of a function that rises by these shares at the two ends of a bracket; 0 if
/// less than the share `enough` is to be gained.
double next_move(double below, double above, const std::array<double, 2>& rises, double enough) {
  constexpr double golden = 0.38;
  constexpr double trusted = 0.02;  // A parabola through higher ends may only chance to fit.
  const double falling = -rises[0] / below;
  const double curvature = (rises[1] / above - falling) / (below + above);
  const double far_side = rises[1] > rises[0] ? above : -below;
  if (!(curvature > 0))
    return rises[0] == rises[1] ? 0 : golden * (rises[1] < rises[0] ? above : -below);
  const double move = std::clamp(-(falling / curvature + below) / 2, -0.9 * below, 0.9 * above);
  if (curvature * move * move > enough) return move;
  const double highest = std::max(rises[0], rises[1]);
  return highest > trusted ? far_side * std::sqrt(trusted / highest) / 2 : 0;
}

}  // namespace

bool can_amplify(const Model& model, const Values& values) {
  if (std::ranges::any_of(model.elements, [](const Element& element) {
        return element.data && !element.data->fitted().passive();
      }))
    return true;
  return std::ranges::any_of(
      make_netlist(model, values, {.series = 2}).lumped, [](const Lumped& part) {
        return part.kind != Lumped::Kind::conductance &&
               std::ranges::any_of(part.sidebands, [](const Sideband& sideband) {
                 return sideband.coefficient.value() != 0.0;
               });
      });
}

LoadScan::LoadScan(const Model& model, const Values& values, Loaded loaded,
                   std::span<const Pole> poles, int widening, Rigour rigour,
                   const LoadEffort& effort)
    : rigour_(rigour),
      zoom_gain_(effort.zoom_gain),
      waves_(waves_for(model, values, loaded, poles, widening)) {}

Dual LoadScan::fastest_pump() const {
  const Netlist& netlist = waves_.netlist();
  if (netlist.tone_frequencies.empty()) {
    double highest = 0;
    for (const Element& element : netlist.model->elements)
      highest = std::max(highest, element.data ? element.data->fitted().hertz() : 0);
    return 2 * highest;
  }
  std::vector<double> frequencies;
  for (const Dual& frequency : netlist.tone_frequencies) frequencies.push_back(frequency.value);
  return netlist.tone_frequencies[fastest_tone(*netlist.model, frequencies)];
}

std::vector<double> LoadScan::grid(std::span<const Pole> poles) const {
  const double pump = fastest_pump().value;
  const Range range{load_options.lowest * pump, pump / 2};
  const bool plain = waves_.netlist().tone_frequencies.size() == 1 && !poles.empty();
  const std::vector<double> even = linspace(
      range.min, range.max, plain ? load_options.points : load_options.points_of_several_tones);
  std::set<double> points(even.begin(), even.end());
  const auto add = [&](double frequency, double close) {
    const auto next = points.lower_bound(frequency - close);
    if (frequency > range.min && frequency<range.max&& * next> frequency + close)
      points.insert(frequency);
  };
  for (const double away : {0.0, -1.5, 1.5}) {
    for (const Pole& pole : poles) {
      const double half_width = std::max(std::abs(pole.growth_rate) / two_pi, 1e-9 * pump);
      if (half_width > even[1] - even[0]) continue;
      add(std::abs(std::remainder(pole.frequency, pump)) + away * half_width, half_width / 2);
    }
  }
  return {points.begin(), points.end()};
}

LoadPeak LoadScan::at(double frequency, std::vector<double> scale, double enough) {
  scale.resize(waves_.channels().size(), 1);
  return {frequency, least_scaled_gain(waves_.at(std::array{frequency})[0], std::move(scale),
                                       rigour_, enough)};
}

// Beside a resonance 1/μ² is a parabola.
LoadPeak LoadScan::zoom(LoadPeak best) {
  constexpr double inside = 0.02;  // Of the bracket: where a peak on its end is tried.
  const auto depth = [](double gain) { return 1 / (gain * gain + 1e-30); };
  const Range bracket = best.bracket;
  std::array<double, 2> ends{bracket.min, bracket.max};
  std::array<double, 2> sides{};
  const std::vector<std::vector<GainBlock>> at_ends = waves_.at(ends);
  for (const int side : {0, 1})
    sides[side] = least_scaled_gain(at_ends[side], best.gain.scale, rigour_, 1).bound;
  for (int step = 0; step < load_options.zoom_steps; ++step) {
    const double below = best.frequency - ends[0];
    const double above = ends[1] - best.frequency;
    const bool on_end = below == 0 || above == 0;
    const std::array rises{depth(sides[0]) / depth(best.gain.bound) - 1,
                           depth(sides[1]) / depth(best.gain.bound) - 1};
    const double move =
        on_end ? inside * (above - below) : next_move(below, above, rises, zoom_gain_);
    if (move == 0) break;
    LoadPeak next = at(best.frequency + move, best.gain.scale);
    const bool higher = next.gain.bound > best.gain.bound;
    if (on_end && !higher) break;
    if (higher) std::swap(best, next);
    const int side = next.frequency > best.frequency ? 1 : 0;
    ends[side] = next.frequency;
    sides[side] = next.gain.bound;
  }
  best.bracket = bracket;
  return best;
}

std::vector<LoadPeak> LoadScan::peaks(const std::vector<double>& grid, int wanted, double floor) {
  constexpr int at_once = 4 * most_lanes;  // Bounds the memory of large matrices.
  std::vector<double> gains;
  for (int first = 0; first < count(grid); first += at_once) {
    for (const std::vector<GainBlock>& blocks :
         waves_.at(std::span(grid).subspan(first, std::min(at_once, count(grid) - first))))
      gains.push_back(plain_gain(blocks, rigour_));
  }
  // Those are upper bounds. Only the points that could lie on a peak get better ones.
  std::vector<int> ranked(grid.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, {}, [&](int point) { return -gains[point]; });
  std::map<int, LoadPeak> scaled;
  double least = std::max(floor, load_options.passive);
  for (const int point : ranked) {
    if (gains[point] <= least) break;
    const LoadPeak& found = scaled[point] = at(grid[point], {}, least);
    gains[point] = found.gain.bound;
    least = std::max(least, 1 + (gains[point] - 1) / (wanted * load_options.rise));
  }
  std::vector<LoadPeak> found;
  for (auto& [point, peak] : scaled) {
    const int before = std::max(point - 1, 0);
    const int after = std::min(point + 1, count(grid) - 1);
    if (gains[point] <= least || gains[after] > gains[point] ||
        (point > 0 && gains[before] >= gains[point]))
      continue;
    peak.bracket = {grid[before], grid[after]};
    found.push_back(zoom(peak));
  }
  std::ranges::stable_sort(found, {}, [](const LoadPeak& peak) { return -peak.gain.bound; });
  found.resize(std::min(count(found), wanted));
  return found;
}

}  // namespace loopsynth
