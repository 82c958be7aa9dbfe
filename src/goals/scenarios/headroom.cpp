// The pumps raised by up to [search] headroom. The circuit must stay physical and stable, and a
// pump through a port must stay clear of a jump.
#include <fmt/format.h>

#include "balance/operating_point.hpp"
#include "balance/pump.hpp"
#include "goals/scenarios/growth.hpp"
#include "goals/scenarios/jump.hpp"
#include "goals/scenarios/scenario.hpp"

namespace loopsynth {
namespace {

constexpr double lost_headroom = 0.1;  // The violation where no growth rate measures it.
constexpr const char* short_of_headroom = "short of headroom";

Failure not_shown(const Model& model, double violation) {
  return {violation, Failure::Remedy::back_off, short_of_headroom,
          fmt::format(
              "the design is not shown to be physical and stable with its pump raised by {:g} %",
              100 * model.search.headroom)};
}

Failure::Remedy remedy_at(const Model& model, double factor) {
  return factor > 1 && factor < 1 + model.search.headroom ? Failure::Remedy::track_window
                                                          : Failure::Remedy::track_closer;
}

/// At a cusp, a loop may be found on one way up and not on another. So both count: the search's
/// way, and the one that the report tells.
std::optional<Jump> any_jump_within(const Model& model, const Values& values, double highest) {
  if (std::optional<Jump> jump = jump_within(model, values, highest)) return jump;
  const std::shared_ptr<const PumpCourse> course = follow_pump(model, values);
  for (const Jump& jump : course->jumps) {
    if (lies_within(jump, highest)) return jump;
  }
  return std::nullopt;
}

/// Whether the raised pump leaves a value's range or a device's law, or passes a jump.
std::optional<Failure> obstacle(const Model& model, const Values& values) {
  const double highest = 1 + model.search.headroom;
  Values raised = values;
  raised.pump *= highest;
  if (!lower_model(model, raised).physical()) return not_shown(model, lost_headroom);
  if (!has_port_pump(model)) return std::nullopt;
  try {
    if (const std::optional<Jump> jump = any_jump_within(model, values, highest)) {
      return Failure{
          lost_headroom, remedy_at(model, jump->rising), short_of_headroom,
          fmt::format("the pump's steady state jumps with its amplitude {} by {:.3g} %, which is "
                      "within its headroom of {:g} %",
                      jump->rising > 1 ? "raised" : "lowered", 100 * std::abs(jump->rising - 1),
                      100 * model.search.headroom)};
    }
    if (make_netlist(model, raised).least_margin() > 0) return std::nullopt;
  } catch (const NumericalError&) {
    return not_shown(model, lost_headroom);
  }
  return not_shown(model, lost_headroom);
}

std::optional<Failure> judge_headroom(const Inspection& circuit, Stability& report) {
  const Model& model = circuit.model;
  if (circuit.subject == Subject::build || model.search.headroom == 0 ||
      instability(model, circuit.judgement.stability) > 0)
    return std::nullopt;
  if (std::optional<Failure> failure = obstacle(model, circuit.values)) return failure;
  const auto [factor, there] = circuit.judgement.verdict_up_to(1 + model.search.headroom);
  const double violation = instability(model, there) / 10;
  if (there.verdict == Verdict::stable && circuit.for_report) report.headroom_searched = factor;
  if (violation == 0) return std::nullopt;
  if (there.verdict == Verdict::unknown) return not_shown(model, violation);
  return Failure{violation,
                 remedy_at(model, factor),
                 short_of_headroom,
                 fmt::format("the design oscillates with its pump raised by {:.3g} %, which is "
                             "within its headroom of {:g} %",
                             100 * (factor - 1), 100 * model.search.headroom),
                 {factor, there.frequency, factor}};
}

ConstraintList formulate_headroom(const Model& model, Subject subject, const Tracking& tracking,
                                  int /*limit*/) {
  ConstraintList list;
  const auto add = [&](const Range& factors) {
    list.push_back(std::make_unique<GrowthConstraints>(model, subject, tracking, factors));
  };
  const double raised = subject == Subject::design ? 1 + model.search.headroom : 1;
  add({raised, raised});
  if (raised == 1) return list;
  if (has_port_pump(model)) list.push_back(std::make_unique<JumpConstraint>(model));
  if (tracking.levels != Tracking::Levels::raised) add({1, 1});
  if (tracking.levels >= Tracking::Levels::worst) add({1, raised});
  return list;
}

}  // namespace

Scenario headroom_scenario() {
  return {judge_headroom, formulate_headroom};
}

}  // namespace loopsynth
