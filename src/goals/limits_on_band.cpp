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
    return vswr ? log((given - 1) / (given + 1)) : gauge.nepers(given);
  };
  return {convert(values(bound[0])), convert(values(bound[1]))};
}

double Limit::easing(const Values& values, int end) const {
  const double given = values(bound[end]).value;
  return vswr ? 2 / (given * given - 1) : gauge.slope_at(given);
}

std::vector<Limit> read_limits(GoalFields& fields, bool may_slope, double frequency) {
  const int probe = fields.probe();
  const Gauge gauge(fields.probe_at(probe), frequency);
  if (!gauge.is_amplitude_ratio() && fields.has("max_vswr"))
    fields.reject("limits the VSWR of a probe that is no reflection; give it min or max");
  std::vector<Limit> limits;
  for (const std::string_view key : {"min", "max", "max_vswr"}) {
    if (!fields.has(key)) continue;
    const bool vswr = key == "max_vswr";
    const std::vector<Expression> bound =
        fields.pair(key, vswr ? dimensions::none : gauge.dimension(), true);
    if (bound.size() > 1 && !may_slope) fail(bound[0].where(), "only a mask over a band may slope");
    for (const Expression& end : bound) {
      if (vswr && !(fields.start()(end).value > 1)) fail(end.where(), "max_vswr must be above 1");
      if (!gauge.is_ratio() && !gauge.is_signed() && !(fields.start()(end).value > 0))
        fail(end.where(), "this limits a magnitude, and so must be positive");
    }
    limits.push_back(
        {probe,
         key != "min",
         vswr,
         {bound.front(), bound.back()},
         Gauge(fields.probe_at(probe), frequency, fields.start()(bound.front()).value)});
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
         {limit.gauge.limit_at(bound[0].value), limit.gauge.limit_at(bound[1].value)}});
  }
  return markings;
}

Measure margin_to(const std::vector<Limit>& limits, const Values& values, const Range& band) {
  Measure measure;
  for (const Limit& limit : limits) {
    if (std::ranges::count(measure.probes, limit.probe) == 0) measure.probes.push_back(limit.probe);
  }
  struct Bound {
    int probe = 0;
    double sign = 1;
    Gauge gauge;
    std::array<double, 2> level{};
  };
  std::vector<Bound> bounds;
  for (const Limit& limit : limits) {
    const std::array<Dual, 2> ends = limit.nepers(values);
    bounds.push_back({limit.probe,
                      limit.upper ? -1.0 : 1.0,
                      limit.gauge,
                      {ends[0].value * decibels_per_neper, ends[1].value * decibels_per_neper}});
  }
  measure.value = [bounds = std::move(bounds), band](const Response& response, int point,
                                                     double frequency) {
    const double along = band.max > band.min ? (frequency - band.min) / (band.max - band.min) : 0;
    double least = infinity;
    for (const Bound& bound : bounds) {
      const double above = bound.gauge.level(response.value(bound.probe, point)) -
                           std::lerp(bound.level[0], bound.level[1], along);
      least = std::min(least, bound.sign * above);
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
        {frequency, limit.probe, limit.gauge.size_at(std::min(bound[0].value, bound[1].value))});
  }
}

std::vector<StatedLimit> state_limits(const std::vector<Limit>& limits, const Model& model,
                                      const Values& values) {
  std::vector<StatedLimit> stated;
  for (const Limit& limit : limits) {
    const double first = values(limit.bound[0]).value;
    const bool level = first == values(limit.bound[1]).value;
    stated.push_back({(limit.vswr ? "VSWR of " : "") + model.probes[limit.probe].name, limit.upper,
                      level ? std::optional(first) : std::nullopt,
                      limit.vswr ? "" : limit.gauge.unit()});
  }
  return stated;
}

// The misfit is the distance from the allowed disc, or ring, in the complex plane. Unlike a miss in
// dB it is smooth through nulls, and has wide basins. Far above a low limit, as in a stop band, it
// turns logarithmic. The second residual is 0: its slopes give least squares the curvature that
// |S| has across its own direction, without which a null is approached only slowly.
//
// A passive reflection stays at 1 however far off the circuit is. Its mismatch loss goes on rising,
// and is added. Where 1 − |S|² is lost in rounding, the wave that is passed on still tells it.
void BandPoints::add_misfit(const Samples& samples, int probe, int point, const FitBound& bound,
                            Terms& terms) const {
  constexpr double linear_range = 10;    // Times a low limit.
  constexpr double least_taken = 1e-12;  // Of the incident power; less is mostly rounding error.
  const double weight = 1 / std::sqrt(size());
  const Dual level = exp(bound.gauge.nepers(samples, probe, point));
  const Dual limit = exp(bound.nepers);
  const Dual scale = limit.value > 1 || !bound.gauge.is_ratio() ? limit
                     : limit.value * linear_range < 1           ? limit * linear_range
                                                                : 1;
  const Dual miss = (bound.to_zero ? level : bound.upper ? level - limit : limit - level) / scale;
  if (miss.value <= 0 || !bound.upper) {
    terms.residuals.push_back(miss.value > 0 ? miss * weight : 0);
    terms.residuals.emplace_back();
    return;
  }
  Dual distance = log(miss + 1);
  if (form_.passive_reflection[probe] && (bound.to_zero || limit.value < 1)) {
    const Dual taken = 1 - level * level;
    const Dual wanted = bound.to_zero ? 1 : 1 - limit * limit;
    const int passed = form_.passed_on[probe];
    distance = distance + 0.5 * log(wanted) -
               (taken.value > least_taken ? 0.5 * log(taken)
                : passed >= 0             ? samples.nepers(passed, point)
                                          : 0.5 * std::log(least_taken));
  }
  const double fading = 1 / (miss.value + 1);
  const double curvature = std::log1p(miss.value) * fading * level.value / scale.value;
  terms.residuals.push_back(distance * weight);
  terms.residuals.push_back(samples.turn(probe, point) * (weight * fading * std::sqrt(curvature)));
}

// Far inside a limit the logarithm is steep, as at a null, and would hem in every step. So there
// the constraint levels off at −1.
void constrain_level(Dual over, const Samples& samples, int probe, int point, const Origin& origin,
                     bool near_null, Terms& terms) {
  std::vector<Dual> parts;
  if (near_null && terms.discs) {
    const ComplexDual share =
        samples.value(probe, point) * exp(over - samples.nepers(probe, point));
    parts = {share.re, share.im};
  }
  const double slope = std::exp(std::min(over.value, 0.0));
  if (over.value < 0) {
    over.value = slope - 1;
    for (double& derivative : over.slopes) derivative *= slope;
  }
  if (terms.turns) terms.turns->push_back(samples.turn(probe, point) * slope);
  terms.constrain(std::move(over), origin);
  if (!parts.empty()) terms.add_disc(std::move(parts));
}

// Ripples crowd towards a band's edges, and the more so the more there are. So the points lie
// between even ones and Chebyshev's.
BandPoints::BandPoints(const Form& form, bool wide)
    : fractions_(linspace(0, 1, wide ? form.points : 1)), form_(form) {
  constexpr double even_points = 8;  // How many of them an even spacing is worth.
  const double even = std::min(even_points / size(), 0.5);
  for (double& fraction : fractions_)
    fraction = even * fraction + (1 - even) * (1 - std::cos(pi * fraction)) / 2;
}

void BandPoints::add_frequencies(const Dual& low, const Dual& high,
                                 std::vector<Dual>& frequencies) const {
  for (const double t : fractions_)
    frequencies.push_back(chain(std::lerp(low.value, high.value, t), 1 - t, low, t, high));
}

void BandPoints::add_limits(const std::vector<Limit>& limits, const Values& values,
                            const Samples& samples, const Dual& margin, Terms& terms) const {
  for (int index = 0; index < count(limits); ++index) {
    const Limit& limit = limits[index];
    const double sign = limit.upper ? 1 : -1;
    std::array<Dual, 2> bound = limit.nepers(values);
    const double stated = std::max(bound[0].value, bound[1].value);
    for (Dual& end : bound) end = end - (margin + safety_margin) * (sign / decibels_per_neper);
    std::array<double, 2> easing{};
    if (!fit()) easing = {limit.easing(values, 0), limit.easing(values, 1)};
    for (int point = 0; point < size(); ++point) {
      const double t = fractions_[point];
      const Dual here =
          chain(std::lerp(bound[0].value, bound[1].value, t), 1 - t, bound[0], t, bound[1]);
      if (fit()) {
        add_misfit(samples, limit.probe, point, {here, limit.upper, false, limit.gauge}, terms);
        continue;
      }
      const Dual level = limit.gauge.nepers(samples, limit.probe, point);
      constrain_level(chain(sign * (level.value - here.value), sign, level, -sign, here), samples,
                      limit.probe, point, {index, std::lerp(easing[0], easing[1], t)},
                      limit.upper && limit.gauge.is_ratio() && stated < 0, terms);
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
