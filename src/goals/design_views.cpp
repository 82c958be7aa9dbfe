#include "goals/design_views.hpp"

#include "analysis/sweep.hpp"
#include "goals/assessment.hpp"
#include "goals/telling_points.hpp"
#include "model/builds.hpp"
#include "model/probe_level.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

constexpr int fine_points = 401;   ///< About one for every second pixel.
constexpr int coarse_points = 81;  ///< For views that cost many solves a point.

/// Absent if it cannot be solved.
template <class View>
auto if_solvable(const View& view) -> std::optional<decltype(view())> {
  try {
    return view();
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// Those that the wide view and the spread draw. The others can cost far more.
std::vector<int> plain_ratios(const Model& model) {
  std::vector<int> probes;
  for (int probe = 0; probe < count(model.probes); ++probe) {
    if (model.probes[probe].dimension == dimensions::none) probes.push_back(probe);
  }
  return probes;
}

Design swept(const Model& model, Design design, std::vector<double> frequencies,
             std::span<const int> wanted = {}) {
  const Response response =
      sweep_probes(model, model.probes, truncation_of(design),
                   make_values(model, numbers_of(design)), frequencies, 0, wanted);
  set_sweep(model, std::move(frequencies), response, design);
  return design;
}

/// The design over another list of frequencies. Those that its own sweep has are not solved again.
Design reswept(const Model& model, const Design& design, std::vector<double> frequencies) {
  std::vector<double> fresh;
  std::ranges::set_difference(frequencies, design.frequency, std::back_inserter(fresh));
  if (fresh.size() == frequencies.size() || design.probes.size() != model.probes.size())
    return swept(model, design, std::move(frequencies));
  const Design added = fresh.empty() ? design : swept(model, design, fresh);
  Design whole = design;
  for (Trace& trace : whole.probes) trace.values.clear();
  for (const double at : frequencies) {
    const Design& from = std::ranges::binary_search(design.frequency, at) ? design : added;
    const auto point = std::ranges::lower_bound(from.frequency, at) - from.frequency.begin();
    for (int probe = 0; probe < count(whole.probes); ++probe)
      whole.probes[probe].values.push_back(from.probes[probe].values[point]);
  }
  whole.frequency = std::move(frequencies);
  return whole;
}

/// Even steps, and more points where a sharp mode would fall between them.
std::vector<double> wide_grid(const Model& model, const Design& design, const Range& range) {
  constexpr int sharp_modes = 12;
  std::vector<double> grid = linspace(range.min, range.max, fine_points);
  const double step = grid[1] - grid[0];
  std::vector<double> offsets{0};
  for (const double tone : tone_frequencies(model, make_values(model, numbers_of(design))))
    offsets.insert(offsets.end(), {tone, -tone});
  std::vector<Pole> poles = design.stability.poles;
  std::ranges::sort(poles, {}, [](const Pole& pole) { return std::abs(pole.growth_rate); });
  poles.resize(std::min(count(poles), sharp_modes));
  for (const Pole& pole : poles) {
    const double width = std::abs(pole.growth_rate) / two_pi;
    if (width == 0 || width >= step) continue;
    for (const double offset : offsets) {
      for (const double side : {-4, -1, 0, 1, 4})
        grid.push_back(std::abs(pole.frequency + offset) + side * width);
    }
  }
  const int stride = 1 + count(design.frequency) / coarse_points;
  for (int i = 0; i < count(design.frequency); i += stride) grid.push_back(design.frequency[i]);
  std::erase_if(grid, [&](double at) { return at < range.min || at > range.max; });
  std::ranges::sort(grid);
  return grid;
}

std::optional<Design> out_of_band_view(const Model& model, const Design& design) {
  if (model.sweep && model.sweep->logarithmic) return std::nullopt;
  const Range shown{design.frequency.front(), design.frequency.back()};
  double top = shown.max;
  for (const Range& band : goal_bands(model, design)) top = std::max(top, band.max);
  // Sampled data may end sooner, for the signal or for its sidebands.
  for (const double share : {1.0, 0.3, 0.1}) {
    const Range range{std::lerp(shown.min, std::min(shown.min, top / 100), share),
                      std::lerp(shown.max, 2 * top, share)};
    if (auto view = if_solvable([&] {
          return swept(model, design, wide_grid(model, design, range), plain_ratios(model));
        }))
      return view;
  }
  return std::nullopt;
}

/// Fewer where each is costly, as with switches, lest one plot take longer than the analysis.
int points_of_spread(const Model& model, const Truncation& truncation, const Values& values) {
  constexpr double multiplications = 1e7;
  const ProbeSolver solver(model, model.probes, truncation, values);
  const Plan& plan = solver.system().plan();
  const double each = plan.work() + 1.0 * count(plan.with_hub.updates) * plan.basis.size();
  const int batches = static_cast<int>(std::clamp(multiplications / each / most_lanes, 3.0, 1e3));
  return std::min(batches * most_lanes, coarse_points);
}

Spread spread_of(const Model& model, const Design& design, const Range& range) {
  constexpr int builds = 40;
  constexpr double tail = 0.05;
  const Values nominal = make_values(model, numbers_of(design));
  const Truncation truncation = truncation_of_builds(model, nominal, truncation_of(design));
  const std::vector<double> frequencies =
      spaced_like_sweep(model, range, points_of_spread(model, truncation, nominal));
  const std::vector<int> varied = toleranced(model);
  std::vector<std::optional<Response>> responses(builds);
  parallel_for(builds, 0, [&](int build, int /*worker*/) {
    Random random({static_cast<std::uint64_t>(build), 7});
    responses[build] = if_solvable([&] {
      const Values values = built(model, nominal, draw_errors(model, varied, random));
      require_physical(lower_model(model, values));
      return sweep_probes(model, model.probes, truncation, values, frequencies, 1,
                          plain_ratios(model));
    });
  });
  std::erase_if(responses, [](const std::optional<Response>& response) { return !response; });
  Spread spread{count(responses), frequencies};
  const int outside = static_cast<int>(tail * spread.builds);
  for (int probe = 0; probe < count(model.probes) && spread.builds > 0; ++probe) {
    std::vector<Range>& own = spread.levels.emplace_back();
    const bool power_ratio = is_power_ratio(model.probes[probe]);
    for (int point = 0; point < count(frequencies); ++point) {
      std::vector<double> levels;
      levels.reserve(responses.size());
      for (const std::optional<Response>& response : responses) {
        if (response) levels.push_back(level_of(response->value(probe, point), power_ratio));
      }
      std::ranges::sort(levels);
      own.push_back({levels[outside], levels[spread.builds - 1 - outside]});
    }
  }
  return spread;
}

}  // namespace

Design on_whole_band(const Model& circuit, Design design) {
  constexpr double skirt = 0.25;  // Of a band, on either side: enough to show how it ends.
  if (design.status == Status::interrupted || circuit.probes.empty()) return design;
  const bool has_sweep = design.frequency.size() > 1;
  const Range sweep =
      has_sweep ? Range{design.frequency.front(), design.frequency.back()} : Range{infinity, 0};
  Range range = sweep;
  for (const Range& band : goal_bands(circuit, design)) {
    // A band that lies wholly elsewhere, such as a stop band, shows in the wide view.
    const bool apart = has_sweep && (band.max < sweep.min || band.min > sweep.max) &&
                       (circuit.signal_frequency < band.min || circuit.signal_frequency > band.max);
    if (apart) continue;
    const double room = skirt * (band.max - band.min);
    const double lowest = std::max({band.min - room, band.min / 2, band.max / 1000});
    if (band.min < sweep.min) range.min = std::min(range.min, lowest);
    if (band.max > sweep.max) range.max = std::max(range.max, band.max + room);
  }
  if (range.max <= range.min || (range.min == sweep.min && range.max == sweep.max)) return design;
  std::vector<double> grid = spaced_like_sweep(circuit, range, fine_points);
  if (count(design.frequency) > fine_points) {
    std::erase_if(grid, [&](double at) { return at >= sweep.min && at <= sweep.max; });
    grid.insert(std::ranges::lower_bound(grid, sweep.min), design.frequency.begin(),
                design.frequency.end());
  }
  return if_solvable([&] { return reswept(circuit, design, grid); }).value_or(design);
}

DesignViews views_of(const Model& circuit, const Design& design, const Model& problem,
                     const Design* start) {
  DesignViews views{on_whole_band(circuit, design)};
  const std::vector<double>& shown = views.whole.frequency;
  if (start != nullptr) views.before = *start;
  if (shown.empty() || views.whole.probes.empty()) return views;
  const Values values = make_values(circuit, numbers_of(design));
  const Terminal& drive = circuit.probes[0].in;
  if (!circuit.tones.empty()) {
    views.spectrum = if_solvable([&] {
      return output_spectrum(circuit, values, truncation_of(design), drive,
                             std::clamp(circuit.signal_frequency, shown.front(), shown.back()));
    });
  }
  if (design.status == Status::interrupted || shown.size() < 2) return views;
  if (start != nullptr && start->status != Status::interrupted && start->frequency != shown)
    views.before = if_solvable([&] { return reswept(problem, *start, shown); });
  const bool has_ratios = !plain_ratios(circuit).empty();
  if (has_ratios) views.out_of_band = out_of_band_view(circuit, views.whole);
  const std::vector<double> grid =
      spaced_like_sweep(circuit, {shown.front(), shown.back()}, coarse_points);
  if (!circuit.tones.empty()) {
    views.sidebands = if_solvable([&] {
                        return output_spectra(circuit, values, truncation_of(design), drive, grid);
                      }).value_or(std::vector<OutputSpectrum>());
  }
  if (has_ratios && !toleranced(circuit).empty()) {
    views.spread = if_solvable([&] {
      return spread_of(circuit, design, {shown.front(), shown.back()});
    });
  }
  return views;
}

}  // namespace loopsynth
