#include "goals/scanner.hpp"

#include <numeric>

#include "model/sampled_network.hpp"
#include "stability/data_doubt.hpp"

namespace loopsynth {
namespace {

std::vector<double> between(double a, double b) {
  std::vector<double> points = linspace(a, b, most_lanes + 2);
  return {points.begin() + 1, points.end() - 1};
}

/// With n parts that store energy a response can have n ripples, of which those at a band's edge
/// are only 1/n² of it wide.
int density_for(const Netlist& netlist, const Values& values) {
  constexpr double parts_at_first = 12;  // What the plain grid resolves.
  constexpr double most = 64;
  const auto parts =
      netlist.lines.size() + std::ranges::count_if(netlist.lumped, [](const Lumped& part) {
        return part.kind != Lumped::Kind::conductance;
      });
  // A build of a ring has its design's ripples. What else its errors bring up are resonances.
  const int alike = values.per_cell.empty() || netlist.model->chain ? 1 : netlist.copies;
  return static_cast<int>(
      std::clamp(std::ceil(std::pow(parts / parts_at_first / alike, 2)), 1.0, most));
}

/// Sampled data can peak at any of their points. Where a model follows them its poles tell of that,
/// and only their noise is left, which shows in the strongest sidebands alone.
void add_data_points(const ProbeSolver& solver, const Range& band,
                     std::vector<double>& frequencies) {
  const ModalSystem& system = solver.system();
  for (const Element& element : solver.model().elements) {
    if (!element.data) continue;
    const std::vector<double>& f = element.data->network().frequency;
    const bool followed = poor_fit(element).empty();
    for (int h = 0; h < system.harmonics(); ++h) {
      if (followed && total_order(system.plan().basis[h]) > 1) continue;
      const double offset = system.offset(h) * system.circuit().hertz();
      for (const double sign : {1, -1}) {
        const auto [low, high] =
            std::minmax({sign * (band.min + offset), sign * (band.max + offset)});
        for (auto at = std::ranges::upper_bound(f, low); at != f.end() && *at < high; ++at)
          frequencies.push_back(std::clamp(sign * *at - offset, band.min, band.max));
      }
    }
  }
}

/// Points at and beside each of the rising `resonances` that a grid of this spacing could miss.
void add_resonance_points(const std::vector<Sample>& resonances, const Range& band, double spacing,
                          std::vector<double>& frequencies) {
  const auto add = [&](double frequency) {
    if (frequency > band.min && frequency < band.max) frequencies.push_back(frequency);
  };
  auto near = std::ranges::lower_bound(resonances, band.min - 2 * spacing, {}, &Sample::frequency);
  for (const Sample* previous = nullptr;
       near != resonances.end() && near->frequency < band.max + 2 * spacing; ++near) {
    const bool repeat = previous != nullptr &&
                        near->frequency - previous->frequency < 0.1 * near->value &&
                        near->value > 0.5 * previous->value;
    if (near->value > 2 * spacing || repeat) continue;
    previous = &*near;
    add(near->frequency);
    for (double away = near->value / 2; away > 0 && away < 2 * spacing;
         away *= 2.5) {  // NOLINT(cert-flp30-c)
      add(near->frequency - away);
      add(near->frequency + away);
    }
  }
}

}  // namespace

Scanner::Scanner(ProbeSolver& solver, std::span<const Pole> poles, std::span<const GoalScore> known)
    : solver_(solver), density_(density_for(solver.netlist(), solver.values())) {
  // Two spans then reach a little beyond that band, and are as dense as the last of many would be.
  constexpr double of_band = 0.28;
  for (const GoalScore& goal : known) {
    if (goal.band.empty()) continue;
    const double span = of_band * (goal.band[1] - goal.band[0]);
    first_span_ = first_span_ == 0 ? span : std::min(first_span_, span);
  }
  const ModalSystem& system = solver.system();
  const double hertz = system.circuit().hertz();
  const Clock& clock = solver.netlist().clock;
  const int folds = clock.turns(solver.truncation());
  for (const Pole& pole : poles) {
    const double half_width =
        std::max(std::abs(pole.growth_rate) / two_pi, 1e-10 * std::abs(pole.frequency));
    if (pole.frequency != 0) modes_.push_back({std::abs(pole.frequency), half_width});
    for (int h = 0; h < system.harmonics(); ++h) {
      for (int turns = -folds; turns <= folds; ++turns) {
        resonances_.push_back(
            {pole.frequency - system.offset(h) * hertz - turns * clock.frequency.value,
             half_width});
      }
    }
  }
  std::ranges::sort(resonances_, {}, &Sample::frequency);
  std::ranges::sort(modes_, {}, &Sample::frequency);
  const auto mirrored = [](const Sample& a, const Sample& b) {
    return std::abs(b.frequency - a.frequency) < 1e-3 * std::min(a.value, b.value);
  };
  modes_.erase(std::unique(modes_.begin(), modes_.end(), mirrored), modes_.end());
}

std::vector<Sample> Scanner::sample(const Measure& measure,
                                    const std::vector<double>& frequencies) {
  solver_.evaluate(frequencies, false, response_, measure.probes);
  std::vector<Sample> samples(frequencies.size());
  for (int i = 0; i < count(samples); ++i)
    samples[i] = {frequencies[i], measure.value(response_, i, frequencies[i])};
  return samples;
}

/// Between two samples whose phases differ much, a probe has passed near zero or through a peak. A
/// ripple can hide there, though no pole is near.
std::vector<Sample> Scanner::resolve(const Measure& measure, const Range& band, int points) {
  constexpr int halvings = 3;
  std::map<double, std::pair<double, std::vector<Complex>>> known;
  std::vector<double> frequencies = grid(measure, band, points * density_);
  for (int pass = 0; pass <= halvings && !frequencies.empty(); ++pass) {
    const std::vector<Sample> fresh = sample(measure, frequencies);
    for (int point = 0; point < count(fresh); ++point) {
      auto& [value, probes] = known[fresh[point].frequency];
      value = fresh[point].value;
      probes.clear();
      for (const int probe : measure.probes) probes.push_back(response_.value(probe, point));
    }
    frequencies.clear();
    for (auto left = known.begin(), right = std::next(left); right != known.end(); left = right++) {
      const auto same_side = [](Complex a, Complex b) { return (a * std::conj(b)).real() >= 0; };
      if (!std::ranges::equal(left->second.second, right->second.second, same_side))
        frequencies.push_back(std::midpoint(left->first, right->first));
    }
  }
  std::vector<Sample> samples;
  samples.reserve(known.size());
  for (const auto& [frequency, entry] : known) samples.push_back({frequency, entry.first});
  return samples;
}

std::vector<Sample> Scanner::product_resonances(const Measure& measure, const Range& band) const {
  constexpr int most_pump_order = 2;
  const ModalSystem& system = solver_.system();
  const std::vector<double> tones = tone_frequencies(solver_.model(), values());
  std::vector<Sample> found;
  const auto add = [&](const Probe& probe, int multiple, const Sample& resonance) {
    for (int h = 0; h < system.harmonics(); ++h) {
      if (total_order(system.plan().basis[h]) > most_pump_order) continue;
      for (const double sign : {1, -1}) {
        const double frequency =
            (sign * resonance.frequency - system.offset(h) * system.circuit().hertz()) / multiple -
            frequency_of(probe.in.harmonic, tones);
        if (frequency > band.min && frequency < band.max)
          found.push_back({frequency, resonance.value / multiple});
      }
    }
  };
  for (const int index : measure.probes) {
    for (const Probe* probe : solved_probes({&solver_.model().probes[index], 1})) {
      const bool pumps = probe->kind == Probe::Kind::compression;
      if (!pumps && probe->kind != Probe::Kind::intercept) continue;
      for (auto one = modes_.begin(); one != modes_.end(); ++one) {
        for (const int multiple : {2, 3}) add(*probe, multiple, *one);
        // A varactor is modulated at the signal's frequency, and a junction or a pair at twice
        // that.
        for (auto other = one; pumps && other != modes_.end(); ++other) {
          for (const int multiple : {1, 2})
            add(*probe, multiple, {one->frequency + other->frequency, one->value + other->value});
        }
      }
    }
  }
  std::ranges::sort(found, {}, &Sample::frequency);
  return found;
}

std::vector<double> Scanner::grid(const Measure& measure, const Range& band, int points) const {
  std::vector<double> frequencies = linspace(band.min, band.max, points);
  const double spacing = (band.max - band.min) / (points - 1);
  add_resonance_points(resonances_, band, spacing, frequencies);
  add_resonance_points(
      product_resonances(measure, {band.min - 2 * spacing, band.max + 2 * spacing}), band, spacing,
      frequencies);
  add_data_points(solver_, band, frequencies);
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end()), frequencies.end());
  return frequencies;
}

Sample Scanner::zoom(const Measure& measure, Sample left, Sample best, Sample right,
                     double relevant) {
  for (int level = 0; level < 12; ++level) {
    // A null falls without limit, but only between neighbours that are already several dB apart.
    const double rise = std::max(left.value, right.value) - best.value;
    if (rise <= 1e-8 || (rise <= 3 && best.value - 3 * rise >= relevant)) break;
    std::vector<Sample> samples = sample(measure, between(left.frequency, right.frequency));
    samples.insert(samples.begin(), left);
    samples.push_back(right);
    const int at =
        static_cast<int>(std::ranges::min_element(samples, {}, &Sample::value) - samples.begin());
    if (samples[at].value < best.value) best = samples[at];
    left = samples[std::max(at - 1, 0)];
    right = samples[std::min(at + 1, count(samples) - 1)];
    if (level == 0 && left.frequency == best.frequency) break;  // It rises from the band's end.
    if (level == 0 && right.frequency == best.frequency) break;
  }
  return best;
}

std::vector<Sample> Scanner::minima_of(const Measure& measure, const std::vector<Sample>& samples,
                                       double relevant) {
  std::vector<Sample> found;
  for (int i = 0; i < count(samples); ++i) {
    const Sample& left = samples[std::max(i - 1, 0)];
    const Sample& right = samples[std::min(i + 1, count(samples) - 1)];
    if ((i > 0 && left.value <= samples[i].value) || right.value < samples[i].value) continue;
    found.push_back(zoom(measure, left, samples[i], right, relevant));
  }
  return found;
}

std::vector<Sample> Scanner::minima(const Measure& measure, const Range& band, double relevant) {
  if (band.min >= band.max) return sample(measure, {band.min});
  return minima_of(measure, resolve(measure, band, 8 * most_lanes), relevant);
}

Sample Scanner::least(const Measure& measure, const Range& band) {
  return std::ranges::min(minima(measure, band), {}, &Sample::value);
}

/// After a first even division, the points crowd around where a straight line crosses zero.
double Scanner::crossing(const Measure& measure, Sample inside, Sample outside) {
  constexpr int most_levels = 6;
  constexpr std::array<double, most_lanes> crowd{-0.2, -0.03, -4e-3, -5e-4, 5e-4, 4e-3, 0.03, 0.2};
  const auto width = [&] { return outside.frequency - inside.frequency; };
  const auto estimate = [&] {
    return std::lerp(inside.frequency, outside.frequency,
                     inside.value / (inside.value - outside.value));
  };
  const double fine = 4e-4 * std::abs(width());  // The line's own error is the square of that.
  for (int level = 0; level < most_levels && std::abs(width()) > fine; ++level) {
    std::vector<double> points = between(inside.frequency, outside.frequency);
    if (level % 2 != 0 && std::isfinite(estimate())) {
      const Range room{std::min(inside.frequency, outside.frequency),
                       std::max(inside.frequency, outside.frequency)};
      for (int i = 0; i < most_lanes; ++i)
        points[i] = std::clamp(estimate() + crowd[i] * width(), room.min, room.max);
    }
    for (const Sample& next : sample(measure, points)) {
      (next.value < 0 ? outside : inside) = next;
      if (next.value < 0) break;
    }
  }
  return estimate();
}

/// Walks out in spans that double, until the measure first falls below zero.
double Scanner::edge(const Measure& measure, double centre, double end) {
  const double direction = end > centre ? 1 : -1;
  double from = centre;
  for (int doubling = 0; from != end; ++doubling) {
    const double to =
        centre + direction * std::ldexp(std::max(0.004 * centre, first_span_), doubling);
    const double stop = direction * (to - end) > 0 ? end : to;
    std::vector<Sample> samples =
        resolve(measure, {std::min(from, stop), std::max(from, stop)}, 2 * most_lanes);
    const auto outward = [&](const Sample& s) { return direction * s.frequency; };
    const auto fails = [](const Sample& s) { return s.value < 0; };
    std::ranges::sort(samples, {}, outward);
    const auto first_failure = std::ranges::find_if(samples, fails);
    const std::vector<Sample> dips = minima_of(measure, {samples.begin(), first_failure}, 0);
    samples.insert(samples.end(), dips.begin(), dips.end());
    std::ranges::sort(samples, {}, outward);
    const auto outside = std::ranges::find_if(samples, fails);
    if (outside == samples.begin()) return from;
    if (outside != samples.end()) return crossing(measure, *(outside - 1), *outside);
    from = stop;
  }
  return end;
}

std::optional<Range> Scanner::band_around(const Measure& measure, double frequency) {
  if (!(sample(measure, {frequency})[0].value >= 0)) return std::nullopt;
  return Range{edge(measure, frequency, 0), edge(measure, frequency, band_reach * frequency)};
}

}  // namespace loopsynth
