#include "analysis/power_sweep.hpp"

#include <fmt/format.h>

#include "analysis/convergence.hpp"
#include "analysis/intercept.hpp"
#include "analysis/large_signal.hpp"
#include "analysis/sweep.hpp"
#include "model/element_type.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

bool is_wave(const Probe& probe) {
  return probe.kind == Probe::Kind::scattering || probe.kind == Probe::Kind::compression ||
         probe.kind == Probe::Kind::intercept;
}

/// The IIP3 that goes with a probe's curve: the probe itself, or else the file's first IIP3 between
/// the same terminals, or else one with the default spacing.
Probe intercept_for(const Model& model, Probe probe) {
  if (probe.kind == Probe::Kind::intercept) return probe;
  for (const Probe* other : solved_probes(model.probes)) {
    if (other->kind == Probe::Kind::intercept && other->in == probe.in && other->out == probe.out)
      return *other;
  }
  probe.kind = Probe::Kind::intercept;
  probe.dimension = dimensions::power_level;
  return probe;
}

bool same_curve(const Model& model, const Probe& a, const Probe& b) {
  const auto spacing = [&](const Probe& probe) {
    const std::optional<Expression> stated = intercept_for(model, probe).spacing;
    return stated ? start_values(model)(*stated).value : 0;
  };
  return a.in == b.in && a.out == b.out && spacing(a) == spacing(b);
}

std::vector<const Probe*> swept_probes(const Model& model, const std::vector<std::string>& names) {
  std::vector<const Probe*> probes;
  for (const std::string& name : names) {
    const int index = index_of(model.probes, name);
    if (index < 0) throw InputError(no_such("probe", name, names_of(model.probes)));
    if (!is_wave(model.probes[index]))
      fail(model.probes[index].where, name + " is no S, P1DB or IIP3, so it has no power sweep");
    probes.push_back(&model.probes[index]);
  }
  // A curve takes the name of an S where there is one.
  for (const bool plain : {true, false}) {
    for (const Probe* probe :
         names.empty() ? solved_probes(model.probes) : std::vector<const Probe*>()) {
      const auto same = [&](const Probe* other) {
        return same_curve(model, *other, *probe) || other->name == probe->name;
      };
      if (is_wave(*probe) && plain == (probe->kind == Probe::Kind::scattering) &&
          std::ranges::none_of(probes, same))
        probes.push_back(probe);
    }
  }
  if (probes.empty()) fail(model.where, "a power sweep needs a probe such as S(out, in)");
  return probes;
}

/// Absent if its order does not converge.
std::optional<double> intercept_of(Model model, const Values& values, const Probe& probe,
                                   double frequency) {
  model.probes = {intercept_for(model, probe)};
  const std::array at{frequency};
  const Truncation truncation = converge_truncation(model, values, first_truncation(model), at);
  if (truncation_error(model, values, truncation, at) > model.solver.tolerance) return std::nullopt;
  return decibels(sweep_probes(model, model.probes, truncation, values, at, 1).value(0, 0));
}

/// In whole decibels, around the limits that were found.
Range range_around(const std::vector<PowerCurve>& curves) {
  constexpr double below = 20;
  constexpr double above = 6;
  Range limits{infinity, -infinity};
  for (const PowerCurve& curve : curves) {
    if (!curve.p1db || curve.p1db->limit == "none" || curve.p1db->limit == "null") continue;
    limits = {std::min(limits.min, curve.p1db->power), std::max(limits.max, curve.p1db->power)};
  }
  if (limits.min > limits.max)
    throw InputError("no probe has a P1dB to sweep around; give the first and the last power");
  return {std::floor(limits.min - below), std::ceil(limits.max + above)};
}

}  // namespace

void check_power_axis(const Model& model, const PowerAxis& axis) {
  require_large_signal(model, model.where, "a power sweep");
  swept_probes(model, axis.probes);
  if (axis.points < 2 || axis.points > limits::power_points) {
    throw InputError(
        fmt::format("a power sweep has from 2 points to the limit of {}", limits::power_points));
  }
  if (axis.frequency && !(std::isfinite(*axis.frequency) && *axis.frequency > 0))
    throw InputError("the frequency of a power sweep must be positive");
  constexpr double most = 300;  // dBm
  if (!(std::abs(axis.start.value_or(0)) <= most && std::abs(axis.stop.value_or(0)) <= most))
    throw InputError(fmt::format("a power sweep must lie within ±{} dBm", most));
  if (axis.start && axis.stop && *axis.start >= *axis.stop)
    throw InputError("a power sweep runs from its lower to its higher power");
}

PowerSweep sweep_power(const Model& model, const Values& values, const PowerAxis& axis, int threads,
                       std::vector<std::string>& warnings) {
  constexpr double least_span = 10;  // dB, where only one end is given.
  const std::vector<const Probe*> probes = swept_probes(model, axis.probes);
  PowerSweep sweep{
      axis.frequency.value_or(model.signal_frequency), {}, std::vector<PowerCurve>(probes.size())};
  std::vector<std::string> failures(probes.size());
  parallel_for(count(probes), threads, [&](int i, int /*worker*/) {
    sweep.curves[i].iip3 = intercept_of(model, values, *probes[i], sweep.frequency);
    try {
      sweep.curves[i].p1db = LargeSignal(model, values, *probes[i]).compression(sweep.frequency);
    } catch (const NumericalError& error) {
      failures[i] = error.what();
    }
  });
  const Range around = axis.start && axis.stop ? Range() : range_around(sweep.curves);
  const double start =
      axis.start.value_or(std::min(around.min, axis.stop.value_or(infinity) - least_span));
  sweep.input =
      linspace(start, axis.stop.value_or(std::max(around.max, start + least_span)), axis.points);
  parallel_for(count(probes), threads, [&](int i, int /*worker*/) {
    PowerCurve curve = LargeSignal(model, values, *probes[i]).curve(sweep.frequency, sweep.input);
    curve.p1db = std::move(sweep.curves[i].p1db);
    if (!curve.p1db || curve.p1db->limit != "null") curve.iip3 = sweep.curves[i].iip3;
    curve.iip3_spacing =
        tone_spacing(model, values, intercept_for(model, *probes[i]), sweep.frequency);
    sweep.curves[i] = std::move(curve);
  });
  std::ranges::copy_if(failures, std::back_inserter(warnings),
                       [](const std::string& text) { return !text.empty(); });
  return sweep;
}

}  // namespace loopsynth
