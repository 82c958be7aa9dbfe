#include "io/build_digest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace loopsynth {
namespace {

std::string impedance_text(Complex impedance) {
  return fmt::format("{:.3g} {} j{:.3g} Ω", impedance.real(), impedance.imag() < 0 ? "−" : "+",
                     std::abs(impedance.imag()));
}

/// Near the degenerate point a signal and its idler take more digits to tell apart.
std::string frequency_text(const LoadPoint& point, const std::vector<LoadPoint>& all) {
  constexpr int most_digits = 10;
  int digits = 4;
  const auto prints_alike = [&](const LoadPoint& other) {
    return other.port == point.port && other.frequency != point.frequency &&
           engineering(other.frequency, "Hz", digits) == engineering(point.frequency, "Hz", digits);
  };
  while (digits < most_digits && std::ranges::any_of(all, prints_alike)) ++digits;
  return engineering(point.frequency, "Hz", digits);
}

std::string error_text(double error) {
  constexpr double least_shown = 1e-5;
  if (std::abs(error) < least_shown) return "under 0.001 %";
  const int decimals =
      std::max(1 - static_cast<int>(std::floor(std::log10(100 * std::abs(error)))), 0);
  return fmt::format("{:+.{}f} %", 100 * error, decimals);
}

}  // namespace

std::string percent(double share) {
  return fmt::format("{:.1f} %", 100 * share);
}

void add_loads(const Stability& stability, TextTable& table) {
  constexpr int most_points = 4;
  constexpr double most_share = 0.9;
  if (!stability.max_vswr || stability.verdict == Verdict::unstable ||
      stability.ramp == Verdict::unstable)
    return;
  const double vswr = *stability.max_vswr;
  std::string borne = vswr == infinity ? "stable with any passive load"
                      : vswr > 1
                          ? fmt::format("stable up to a VSWR of {:.{}f}", vswr, vswr < 1e3 ? 2 : 0)
                          : "no mismatch is known to be safe";
  if (!stability.bears_mismatch.value_or(true)) borne += ", which is TOO LITTLE";
  if (!stability.load_note.empty()) borne += ": " + stability.load_note;
  table.rows.push_back({"loads", borne});
  if (!stability.worst_load) return;
  std::vector<std::string> points;
  double share = 0;
  for (const LoadPoint& point : stability.worst_load->points) {
    if (share > most_share || count(points) > most_points) break;
    points.push_back(count(points) == most_points
                         ? "and more"
                         : fmt::format("{} at {} on {}", impedance_text(point.impedance),
                                       frequency_text(point, stability.worst_load->points),
                                       point.port));
    share += point.share;
  }
  for (const LoadPoint& point : stability.worst_load->pump_points) {
    if (point.frequency > stability.worst_load->pump_points.front().frequency ||
        count(points) > 2 * most_points)
      break;
    points.push_back(fmt::format("{} at the pump's {} on {}", impedance_text(point.impedance),
                                 engineering(point.frequency, "Hz", 4), point.port));
  }
  if (stability.worst_load->pump_factor < 1)
    points.push_back(fmt::format("under {:.3g} times the pump", stability.worst_load->pump_factor));
  if (stability.worst_load->vswr > 1.005 * vswr)
    points.push_back(fmt::format("a VSWR of {:.2f}", stability.worst_load->vswr));
  table.rows.push_back({"worst load", fmt::format("{}", fmt::join(points, "; "))});
}

TextTable fragility_table(const Fragility& fragility) {
  TextTable table{fmt::format("Fragility: the least error that does harm{}",
                              fragility.estimated ? ", estimated" : ""),
                  {"part", "breaks a goal", "starts oscillation"}};
  for (const FragilePart& part : fragility.parts) {
    table.rows.push_back(
        {part.name,
         !part.goal_error
             ? ""
             : error_text(*part.goal_error) + (part.goal.empty() ? "" : " (" + part.goal + ")"),
         !part.oscillation_error
             ? ""
             : fmt::format("{} ({})", error_text(*part.oscillation_error),
                           engineering(part.oscillation_frequency.value_or(0), "Hz", 4))});
  }
  if (!table.rows.empty()) return table;
  return {
      table.title,
      {},
      {{"parts",
        fmt::format("none was found within {:g} %{}", 100 * fragility.searched,
                    fragility.estimated ? ", but the circuit is too large to try them all" : "")}}};
}

TextTable yield_table(const Yield& yield) {
  const std::string share =
      yield.range.size() == 2
          ? fmt::format("{} to {}, as the samples of unknown stability fail or pass",
                        percent(yield.range[0]), percent(yield.range[1]))
          : percent(yield.yield);
  TextTable table{fmt::format("Yield of {} samples", yield.samples),
                  {},
                  {{"yield", fmt::format("{} (95 % interval {} to {})", share, percent(yield.low),
                                         percent(yield.high))},
                   {"oscillates", percent(yield.oscillating)}}};
  if (yield.required)
    table.rows.insert(table.rows.begin() + 1, {"asked for", percent(*yield.required)});
  if (yield.untuned) {
    table.title += ", after retuning";
    table.rows.insert(table.rows.begin() + 1,
                      {{"before retuning", percent(*yield.untuned)},
                       {"retuned by", fmt::format("{}", fmt::join(yield.trims, ", "))}});
  }
  if (yield.oscillating_on_ramp > 0) {
    table.rows.push_back(
        {"oscillates only under a weaker pump", percent(yield.oscillating_on_ramp)});
  }
  if (yield.oscillating_on_load > 0)
    table.rows.push_back({"oscillates only into a mismatch", percent(yield.oscillating_on_load)});
  if (yield.undecided > 0) table.rows.push_back({"stability unknown", percent(yield.undecided)});
  if (yield.unphysical > 0) table.rows.push_back({"not physical", percent(yield.unphysical)});
  for (const GoalSamples& goal : yield.goals)
    table.rows.push_back({"meets " + goal.name, percent(goal.yield)});
  for (const NamedValue& share : yield.importance) {
    table.rows.push_back({"tolerance of " + share.name,
                          fmt::format("explains {} of the spread", percent(share.value))});
  }
  return table;
}

}  // namespace loopsynth
