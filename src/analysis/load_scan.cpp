#include "analysis/load_scan.hpp"

#include "analysis/climb.hpp"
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

/// The plain gain over frequency, as a bound that also holds between the points.
///
/// Over three neighbours SᴴS is nearly a parabola, which lies within the convex hull of its ends
/// and its Bézier control point. The largest eigenvalue is convex, so those three bound it. Where
/// the control point's is much the highest, the intervals are halved.
class GainCurve {
 public:
  GainCurve(PortWaves& waves, double floor) : waves_(waves), floor_(floor) {}

  /// At `frequencies`, which rise, and wherever else it takes.
  void add(std::span<const double> frequencies) {
    const std::vector<Point> points = points_at(frequencies);
    for (int last = 2; last <= count(points); last += 2) {
      const Point* first = &points[std::min(last, count(points) - 1) - 2];
      resolve(first[0], first[1], first[2], load_options.most_halvings);
    }
  }

  std::map<double, double> gains;  ///< By frequency. None is below the floor.

 private:
  struct Point {
    double frequency = 0;
    Grams grams;
    double gain = 0;
  };

  std::vector<Point> points_at(std::span<const double> frequencies) {
    std::vector<Point> points;
    for (const std::vector<GainBlock>& blocks : waves_.at(frequencies)) {
      Point& point = points.emplace_back(Point{frequencies[points.size()], grams_of(blocks)});
      gains[point.frequency] = point.gain = plain_gain(point.grams, floor_);
    }
    return points;
  }

  void resolve(const Point& left, const Point& middle, const Point& right, int halvings) {
    const double u = (middle.frequency - left.frequency) / (right.frequency - left.frequency);
    Grams control = middle.grams;
    for (int m = 0; m < count(control); ++m) {
      control[m] = (control[m] - (1 - u) * (1 - u) * left.grams[m] - u * u * right.grams[m]) /
                   (2 * u * (1 - u));
    }
    const double top = std::max({left.gain, middle.gain, right.gain});
    const double room = load_options.resolved * std::max(top - 1, load_options.least_excess);
    if (halvings == 0 || is_below(control, top + room)) return;
    const std::vector<Point> halves =
        points_at(std::array{std::midpoint(left.frequency, middle.frequency),
                             std::midpoint(middle.frequency, right.frequency)});
    resolve(left, halves[0], middle, halvings - 1);
    resolve(middle, halves[1], right, halvings - 1);
  }

  PortWaves& waves_;
  double floor_;
};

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

ScaledGain LoadScan::scaled_gain(std::span<const GainBlock> blocks, std::vector<double> scale,
                                 double enough) {
  if (work_left_ != nullptr && *work_left_ < 0)
    throw NumericalError("the loads take too long to search");
  ScaledGain gain = least_scaled_gain(blocks, std::move(scale), rigour_, enough);
  if (work_left_ != nullptr) *work_left_ -= gain.work;
  return gain;
}

LoadPeak LoadScan::at(double frequency, std::vector<double> scale, double enough) {
  scale.resize(waves_.channels().size(), 1);
  return {frequency, scaled_gain(waves_.at(std::array{frequency})[0], std::move(scale), enough)};
}

LoadPeak LoadScan::zoom(LoadPeak best) {
  const Range bracket = best.bracket;
  std::array<PeakPoint, 2> sides{{{bracket.min}, {bracket.max}}};
  const std::vector<std::vector<GainBlock>> at_ends =
      waves_.at(std::array{bracket.min, bracket.max});
  for (const int side : {0, 1})
    sides[side].height = scaled_gain(at_ends[side], best.gain.scale, 1).bound;
  const auto height = [&](double frequency) {
    LoadPeak next = at(frequency, best.gain.scale);
    const double gain = next.gain.bound;
    if (gain > best.gain.bound) best = std::move(next);
    return gain;
  };
  climb(height, {best.frequency, best.gain.bound}, sides, zoom_gain_);
  best.bracket = bracket;
  return best;
}

std::map<double, double> LoadScan::plain_gains(std::span<const double> grid, double floor) {
  constexpr int at_once = 4 * most_lanes - 1;  // Bounds the memory of large matrices.
  GainCurve curve(waves_, floor);
  // The parts share their ends, and the last has three points too.
  for (int first = 0; first + 1 < count(grid); first += at_once - 1) {
    first = std::min(first, count(grid) - 3);
    const auto part = grid.subspan(first, std::min(at_once, count(grid) - first));
    if (rigour_ == Rigour::exact) {
      curve.add(part);
      continue;
    }
    auto frequency = part.begin();
    for (const std::vector<GainBlock>& blocks : waves_.at(part))
      curve.gains[*frequency++] = estimated_gain(blocks);
  }
  return std::move(curve.gains);
}

bool LoadScan::stays_below(std::span<const double> grid, double gain) {
  return std::ranges::all_of(plain_gains(grid, gain),
                             [&](const auto& point) { return point.second <= gain; });
}

std::vector<LoadPeak> LoadScan::peaks(std::span<const double> first_grid, int wanted,
                                      double floor) {
  double least = std::max(floor, load_options.passive);
  std::vector<double> grid;
  std::vector<double> gains;
  for (const auto& [frequency, gain] : plain_gains(first_grid, least)) {
    grid.push_back(frequency);
    gains.push_back(gain);
  }
  // Those are upper bounds. Only the points that could lie on a peak get better ones.
  std::vector<int> ranked(grid.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, {}, [&](int point) { return -gains[point]; });
  std::map<int, LoadPeak> scaled;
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
