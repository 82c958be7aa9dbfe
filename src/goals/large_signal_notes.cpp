#include "goals/large_signal_notes.hpp"

#include <fmt/format.h>

#include "analysis/large_signal.hpp"
#include "analysis/pump_state.hpp"
#include "balance/operating_point.hpp"
#include "goals/assessment.hpp"

namespace loopsynth {
namespace {

/// Those that its goals name, or else the signal's. Without a goal's frequency or a sweep there are
/// none: the signal's is then a guess, such as the pump's, at which nobody asked for a P1dB.
std::vector<double> frequencies_of(const Model& model, const Values& values, const Probe& probe) {
  std::vector<double> frequencies;
  bool stated = model.sweep.has_value();
  for (const auto& goal : model.goals) {
    const bool uses = std::ranges::any_of(goal->probes, [&](int index) {
      return std::ranges::count(solved_probes({&model.probes[index], 1}), probe.name,
                                &Probe::name) > 0;
    });
    for (const double anchor : goal->anchors(values)) {
      stated = true;
      if (uses && std::ranges::count(frequencies, anchor) == 0) frequencies.push_back(anchor);
    }
  }
  return frequencies.empty() && stated ? std::vector{model.signal_frequency} : frequencies;
}

/// Where the goals on a P1dB come nearest to failing.
std::vector<double> worst_frequencies(const Model& model, const Values& values,
                                      const Design& design) {
  std::vector<double> frequencies;
  if (!has_compression_goal(model)) return frequencies;
  ProbeSolver solver(model, model.probes, truncation_of(design), values);
  Scanner scanner(solver, design.stability.poles);
  for (const auto& goal : model.goals) {
    if (!uses_compression(model, *goal)) continue;
    for (const WorstPoint& point : goal->score(scanner).worst)
      frequencies.push_back(point.frequency);
  }
  return frequencies;
}

/// A formula has a copy of each probe that it names.
std::vector<const Probe*> compression_probes(const Model& model) {
  std::vector<const Probe*> probes;
  for (const Probe* probe : solved_probes(model.probes)) {
    const auto same = [&](const Probe* other) {
      return other->name == probe->name && other->in == probe->in && other->out == probe->out;
    };
    if (probe->kind == Probe::Kind::compression && std::ranges::none_of(probes, same))
      probes.push_back(probe);
  }
  return probes;
}

/// One for each cause but a moved level, among those of one probe.
void warn_of_limits(const std::vector<Compression>& points, std::vector<std::string>& warnings) {
  std::map<std::string, std::vector<const Compression*>> by_cause;
  for (const Compression& point : points) {
    if (point.limit != "compression" && point.limit != "expansion")
      by_cause[point.limit].push_back(&point);
  }
  for (const auto& [cause, own] : by_cause) {
    const auto [low, high] = std::ranges::minmax(own, {}, &Compression::frequency);
    const Compression& least = *std::ranges::min(own, {}, &Compression::power);
    const std::string where =
        low->frequency == high->frequency
            ? "at " + engineering(low->frequency, "Hz")
            : fmt::format("at points from {} to {}", engineering(low->frequency, "Hz"),
                          engineering(high->frequency, "Hz"));
    if (cause == "oscillation") {
      warnings.push_back(
          fmt::format("THE CIRCUIT OSCILLATES under a signal {} from {:.2f} dBm on, so that power "
                      "is the P1dB of {}",
                      where, least.power, least.probe));
      continue;
    }
    warnings.push_back(
        cause == "none" || cause == "null"
            ? fmt::format("{} has no P1dB {}: {}", least.probe, where, limit_in_words(least))
            : fmt::format("{} {} before the level of {} has moved by 1 dB, so that power is its "
                          "P1dB: {}{:.2f} dBm",
                          where, limit_in_words(least), least.probe,
                          low->frequency == high->frequency ? "" : "from ", least.power));
  }
}

/// One warning for all the points of a probe whose stability under the signal is unknown.
void warn_of_doubt(const std::vector<Compression>& points, std::vector<std::string>& warnings) {
  const auto first = std::ranges::find(points, Verdict::unknown, &Compression::verdict);
  if (first == points.end()) return;
  warnings.push_back(fmt::format(
      "{} is only an upper bound at {}{}: it could not be judged whether that much signal starts "
      "an oscillation",
      first->probe, engineering(first->frequency, "Hz"),
      std::count_if(first + 1, points.end(),
                    [&](const Compression& point) {
                      return point.verdict == Verdict::unknown &&
                             point.frequency != first->frequency;
                    }) > 0
          ? " and elsewhere"
          : ""));
}

void warn_of_swings(const PumpState& pump, std::vector<std::string>& warnings) {
  std::map<std::string, std::vector<const DeviceSwing*>> by_cause;
  for (const DeviceSwing& swing : pump.swings) {
    if (!swing.passes.empty()) by_cause[swing.passes].push_back(&swing);
  }
  for (const auto& [cause, own] : by_cause) {
    const DeviceSwing& first = *own.front();
    warnings.push_back(fmt::format(
        "under this pump {} {}, with a swing from {} to {}{}; the result does not describe such a "
        "circuit, so lower the power",
        first.name, in_words(cause), engineering(first.least, first.unit, 3),
        engineering(first.most, first.unit, 3),
        count(own) > 1 ? fmt::format(", and so do {} more", count(own) - 1) : ""));
  }
}

void warn_of_jumps(const PumpState& pump, std::vector<std::string>& warnings) {
  for (const auto& [rising, falling] : pump.jumps) {
    const std::string up = pump_power_at(pump, rising);
    if (rising <= 1) {
      warnings.push_back(fmt::format(
          "on its way to this power the pump's steady state jumps, at {}{}", up,
          falling
              ? fmt::format(", and is bistable from {} up to there", pump_power_at(pump, *falling))
              : ""));
    } else if (!falling) {
      warnings.push_back(fmt::format(
          "the pump's steady state jumps at {}, to one that was not found; the circuit may be "
          "bistable at this power",
          up));
    } else if (*falling < 1) {
      warnings.push_back(fmt::format(
          "the circuit is bistable: from {} to {} its pump has a second steady state. This is the "
          "one reached from no power, which jumps at {}",
          pump_power_at(pump, *falling), up, up));
    }
  }
}

}  // namespace

std::string limit_in_words(const Compression& compression) {
  const std::string& limit = compression.limit;
  if (!compression.device.empty()) return fmt::format("{} {}", compression.device, in_words(limit));
  return limit == "compression"   ? "the level has fallen by 1 dB"
         : limit == "expansion"   ? "the level has risen by 1 dB"
         : limit == "oscillation" ? "it starts to OSCILLATE"
         : limit == "jump"        ? "the steady state jumps"
         : limit == "null"        ? "the probe is zero"
                                  : "the signal hardly reaches a nonlinear element";
}

std::string verdict_in_words(const Compression& compression) {
  if (!compression.verdict) return "";
  return compression.stable_up_to > dbm_of(0)
             ? fmt::format("unknown above {:.1f} dBm", *compression.stable_up_to)
             : to_string(*compression.verdict);
}

void require_within_laws(const Model& model, const Values& values) {
  if (!has_port_pump(model)) return;
  const Netlist netlist = make_netlist(model, values);
  for (const Lumped& part : netlist.lumped) {
    if (!part.law || netlist.least_margin() > 0) continue;
    if (const DeviceSwing swing = swing_of(netlist, part); !swing.passes.empty()) {
      fail(model.elements[part.owner.element].where,
           fmt::format("under this pump {} {}; lower its power", swing.name,
                       in_words(swing.passes)));
    }
  }
}

std::string pump_power_at(const PumpState& pump, double factor) {
  return fmt::format("{:.2f} dBm", dbm_of(pump.tones.front().available * factor * factor));
}

void fail_unjudged_goals(const Model& model, Values values, const Truncation& truncation,
                         std::span<const Pole> poles, std::vector<Score>& scores) {
  constexpr double violation = 0.5;  // As that of an unknown verdict.
  if (model.search.allow_unknown_stability || !has_compression_goal(model)) return;
  values.signal_oscillation = SignalOscillation::feared;
  ProbeSolver solver(model, model.probes, truncation, values);
  Scanner scanner(solver, poles);
  for (int index = 0; index < count(scores); ++index) {
    const Goal& goal = *model.goals[index];
    GoalScore& score = scores[index].reported;
    if (!score.met || !uses_compression(model, goal)) continue;
    const GoalScore feared = goal.score(scanner).reported;
    // A limit may hold at the power that is known to be safe. An objective's own value must.
    const bool same = std::abs(feared.value - score.value) <= 1e-3 * std::abs(score.value);
    if (feared.met && (same || goal.role == Goal::Role::constraint)) continue;
    score.met = false;
    score.miss = "an oscillation under that much signal could not be ruled out";
    scores[index].violation += violation;
  }
}

bool uses_compression(const Model& model, const Goal& goal) {
  return std::ranges::any_of(goal.probes, [&](int probe) {
    return has_probe({&model.probes[probe], 1}, Probe::Kind::compression);
  });
}

bool has_compression_goal(const Model& model) {
  return std::ranges::any_of(model.goals,
                             [&](const auto& goal) { return uses_compression(model, *goal); });
}

void add_large_signal(const Model& model, const Values& values, Design& design) {
  constexpr double apart = 0.01;  // dB. A worst point is listed if it shows in the digits.
  design.pump = pump_state(model, values);
  design.compression.clear();
  const std::vector<double> worst = worst_frequencies(model, values, design);
  for (const Probe* probe : compression_probes(model)) {
    LargeSignal solver(model, values, *probe);
    const auto at = [&](const std::vector<double>& frequencies) {
      std::vector<Compression> points(frequencies.size());
      std::ranges::transform(frequencies, points.begin(),
                             [&](double frequency) { return solver.compression(frequency); });
      return points;
    };
    std::vector<Compression> points = at(frequencies_of(model, values, *probe));
    for (Compression& point : at(worst)) {
      const auto is_above = [&](const Compression& other) {
        return other.power > point.power + apart;
      };
      if (std::ranges::all_of(points, is_above)) points.push_back(std::move(point));
    }
    std::ranges::move(points, std::back_inserter(design.compression));
  }
}

std::vector<std::string> large_signal_warnings(const Model& model, const Design& design) {
  std::vector<std::string> warnings;
  if (design.pump) {
    warn_of_swings(*design.pump, warnings);
    warn_of_jumps(*design.pump, warnings);
  }
  const Values values = make_values(model, numbers_of(design));
  for (const Probe* probe : compression_probes(model)) {
    LargeSignal solver(model, values, *probe);
    std::vector<Compression> points;
    std::ranges::copy_if(design.compression, std::back_inserter(points),
                         [&](const Compression& point) { return point.probe == probe->name; });
    for (const double frequency : design.frequency) points.push_back(solver.compression(frequency));
    warn_of_limits(points, warnings);
    warn_of_doubt(points, warnings);
  }
  return warnings;
}

std::vector<std::string> power_sweep_warnings(const PowerSweep& sweep) {
  std::vector<std::string> warnings;
  for (const PowerCurve& curve : sweep.curves) {
    if (curve.p1db) warn_of_doubt({*curve.p1db}, warnings);
    if (curve.p1db) warn_of_limits({*curve.p1db}, warnings);
    for (const auto& [rising, falling] : curve.jumps) {
      warnings.push_back(fmt::format(
          "{} jumps at {:.2f} dBm{}", curve.name, rising,
          falling ? fmt::format(", and is bistable from {:.2f} dBm up to there", *falling) : ""));
    }
    const auto lost = std::ranges::find(curve.flags, "not converged");
    if (lost == curve.flags.end()) continue;
    warnings.push_back(fmt::format(
        "harmonic balance has not converged for {} at {} of the powers, first at {:.2f} dBm; those "
        "have no level",
        curve.name, std::ranges::count(curve.flags, *lost),
        sweep.input[lost - curve.flags.begin()]));
  }
  return warnings;
}

}  // namespace loopsynth
