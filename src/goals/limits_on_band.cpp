#include "goals/limits_on_band.hpp"

namespace loopsynth {

Span Span::read(GoalFields& fields) {
  const bool wide = fields.one_of({"at", "band"}) == "band";
  const std::vector<Expression> ends = wide
                                           ? fields.pair("band", dimensions::frequency, false)
                                           : std::vector{fields.value("at", dimensions::frequency)};
  Span span{{ends.front(), ends.back()}, wide};
  const Range range = span.at(fields.start());
  if (range.min < 0) fail(ends.front().where(), "a goal's frequency must not be negative");
  if (range.min > range.max)
    fail(ends.front().where(), "a band runs from its lower to its higher frequency");
  return span;
}

std::array<Dual, 2> Limit::nepers(const Values& values) const {
  const auto convert = [&](const Dual& given) {
    return vswr ? log((given - 1) / (given + 1)) : given / decibels_per_neper;
  };
  return {convert(values(bound[0])), convert(values(bound[1]))};
}

std::vector<Limit> read_limits(GoalFields& fields, bool may_slope) {
  const int probe = fields.probe();
  std::vector<Limit> limits;
  for (const std::string_view key : {"min", "max", "max_vswr"}) {
    if (!fields.has(key)) continue;
    const bool vswr = key == "max_vswr";
    const std::vector<Expression> bound =
        fields.pair(key, vswr ? dimensions::none : dimensions::level, true);
    if (bound.size() > 1 && !may_slope) fail(bound[0].where(), "only a mask over a band may slope");
    for (const Expression& end : bound) {
      if (vswr && !(fields.start()(end).value > 1)) fail(end.where(), "max_vswr must be above 1");
    }
    limits.push_back({probe, key != "min", vswr, {bound.front(), bound.back()}});
  }
  if (limits.empty()) fields.reject("needs min, max or max_vswr");
  for (int end = 0; end < 2 && fields.has("min") && fields.has("max"); ++end) {
    if (fields.start()(limits[0].bound[end]).value > fields.start()(limits[1].bound[end]).value) {
      fail(limits[0].bound[end].where(), "min is above max");
    }
  }
  return limits;
}

std::vector<Marking> mark_limits(const std::vector<Limit>& limits, const Values& values,
                                 const Range& band) {
  std::vector<Marking> markings;
  for (const Limit& limit : limits) {
    const std::array<Dual, 2> bound = limit.nepers(values);
    markings.push_back(
        {band,
         limit.probe,
         limit.upper,
         {bound[0].value * decibels_per_neper, bound[1].value * decibels_per_neper}});
  }
  return markings;
}

Measure margin_to(const std::vector<Limit>& limits, const Values& values, const Range& band) {
  Measure measure;
  for (const Limit& limit : limits) {
    if (std::ranges::count(measure.probes, limit.probe) == 0) measure.probes.push_back(limit.probe);
  }
  measure.value = [lines = mark_limits(limits, values, band), band](const Response& response,
                                                                    int point, double frequency) {
    const double along = band.max > band.min ? (frequency - band.min) / (band.max - band.min) : 0;
    double least = infinity;
    for (const Marking& line : lines) {
      const double above = decibels(response.value(line.probe, point)) -
                           std::lerp(line.level[0], line.level[1], along);
      least = std::min(least, line.upper ? -above : above);
    }
    return least;
  };
  return measure;
}

void add_worst_points(const std::vector<Limit>& limits, const Values& values, double frequency,
                      Score& score) {
  for (const Limit& limit : limits) {
    const std::array<Dual, 2> bound = limit.nepers(values);
    score.worst.push_back(
        {frequency, limit.probe, std::exp(std::min(bound[0].value, bound[1].value))});
  }
}

// Ripples crowd towards a band's edges, so the points do too.
BandPoints::BandPoints(int points) : fractions_(linspace(0, 1, points)) {
  for (double& fraction : fractions_)
    fraction = 0.5 * fraction + 0.25 * (1 - std::cos(pi * fraction));
}

void BandPoints::add_frequencies(const Dual& low, const Dual& high,
                                 std::vector<Dual>& frequencies) const {
  for (const double t : fractions_)
    frequencies.push_back(chain(std::lerp(low.value, high.value, t), 1 - t, low, t, high));
}

void BandPoints::add_constraints(const std::vector<Limit>& limits, const Values& values,
                                 const Samples& samples, Terms& terms) const {
  for (const Limit& limit : limits) {
    const std::array<Dual, 2> bound = limit.nepers(values);
    for (int point = 0; point < size(); ++point) {
      const double t = fractions_[point];
      Dual excess = samples.nepers(limit.probe, point);
      excess.value -= std::lerp(bound[0].value, bound[1].value, t);
      for (int i = 0; i < count(excess.slopes); ++i)
        excess.slopes[i] -= std::lerp(bound[0].slope(i), bound[1].slope(i), t);
      const double sign = limit.upper ? 1 : -1;
      const double over = sign * excess.value + safety_margin / decibels_per_neper;
      // Far inside a limit the logarithm is steep, as at a null, and would hem in every step.
      const double slope = over < 0 ? std::exp(over) : 1;
      excess.value = over < 0 ? slope - 1 : over;
      for (double& derivative : excess.slopes) derivative *= sign * slope;
      terms.constraints.push_back(std::move(excess));
    }
  }
}

bool BandPoints::refine(Scanner& scanner, const Measure& measure, const Range& band, double floor) {
  if (band.max <= band.min) return false;
  bool added = false;
  for (const Sample& dip : scanner.minima(measure, band, floor)) {
    const double t = (dip.frequency - band.min) / (band.max - band.min);
    double gap = 1;
    for (const double fraction : fractions_) gap = std::min(gap, std::abs(fraction - t));
    if (dip.value >= floor || gap < 1e-7) continue;
    // The dip moves as the design does; neighbours catch it.
    for (const double side : {0.0, -0.3, 0.3})
      fractions_.push_back(std::clamp(t + side * gap, 0.0, 1.0));
    added = true;
  }
  return added;
}

}  // namespace loopsynth
