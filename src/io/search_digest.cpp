#include "io/search_digest.hpp"

#include <fmt/format.h>

#include "model/text.hpp"

namespace loopsynth {
namespace {

std::string reason_text(const std::string& stopped) {
  const std::map<std::string, std::string> reasons{
      {"confirmed", "more rounds gained nothing, and independent starts agree"},
      {"no gain", "many more rounds gained nothing"},
      {"round limit", "it was still gaining at the limit of its rounds"},
      {"time limit", "at the time limit"},
      {"enumerated", "every choice was tried"},
      {"best topology", "more rounds among the topologies of this size gained nothing"},
      {"followed", "this design was carried over from its neighbours"}};
  const auto found = reasons.find(stopped);
  return found == reasons.end() ? stopped : found->second;
}

/// A relaxation that is small enough for a slope to describe it.
struct Step {
  double size = 0;
  std::string text;
};

bool is_share(const BindingLimit& limit) {
  return limit.kind == "headroom" || limit.kind == "depth" || limit.kind == "yield";
}

Step step_for(const BindingLimit& limit) {
  if (is_share(limit)) return {0.01, "1 point"};
  if (limit.unit == "dB") return {0.1, "0.1 dB"};
  const double value = std::abs(limit.value.value_or(0));
  return value > 0 ? Step{0.01 * value, "1 %"} : Step{0.01, engineering(0.01, limit.unit)};
}

std::string limit_text(const BindingLimit& limit) {
  const bool share = is_share(limit);
  const std::string value = !limit.value ? "its slope"
                            : share      ? fmt::format("{:.3g} %", 100 * *limit.value)
                                         : engineering(*limit.value, limit.unit, 4);
  return fmt::format("{} {} {}", limit.name, limit.upper ? "at most" : "at least", value);
}

}  // namespace

TextTable search_table(const SearchSummary& search) {
  TextTable table{"Search", {}, {{"stopped", reason_text(search.stopped)}}};
  if (search.starts == 0) return table;
  table.rows.push_back({"work", fmt::format("{}, {} fitted", counted(search.rounds, "round"),
                                            counted(search.samples, "point"))});
  table.rows.push_back(
      {"agreement",
       fmt::format("{} of {} {}starts reached the best value", search.reached, search.starts,
                   search.stopped == "best topology" ? "" : "independent ")});
  return table;
}

TextTable limit_table(const SearchSummary& search) {
  TextTable table{"What holds it back",
                  {"limit", "set by", "relaxed by", search.objective + " improves by"}};
  std::vector<BindingLimit> limits = search.limits;
  std::ranges::stable_sort(limits, {}, [](const BindingLimit& limit) {
    return -limit.gain.value_or(infinity) * step_for(limit).size;
  });
  for (const BindingLimit& limit : limits) {
    const Step step = step_for(limit);
    const std::string source = limit.kind == "goal"    ? "goal " + limit.goal
                               : limit.kind == "bound" ? "its range"
                               : limit.kind == "depth" ? "the harmonic order"
                               : is_share(limit)       ? "[search]"
                                                       : limit.kind;
    table.rows.push_back({limit_text(limit), source, limit.gain ? step.text : "",
                          limit.gain ? engineering(*limit.gain * step.size, search.unit, 3) : ""});
  }
  return table;
}

}  // namespace loopsynth
