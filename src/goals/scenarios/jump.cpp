#include "goals/scenarios/jump.hpp"

#include "balance/pump.hpp"
#include "model/parameter_step.hpp"

namespace loopsynth {
namespace {

struct Intrusion {
  double share = 0;   ///< Of the headroom. It is negative outside.
  double easing = 0;  ///< Its slope by the headroom.
};

/// There are two ways out, and the shorter counts: the jump moves away, or its loop closes. Near
/// that cusp the loop's width goes as the power 3/2 of the way.
std::optional<Intrusion> intrusion_of(const Model& model, const Values& values) {
  const double raised = 1 + model.search.headroom;
  const std::optional<Jump> jump = jump_in_sight(model, values, raised);
  if (!jump) return std::nullopt;
  const double room = std::log(raised);
  const double away = std::abs(std::log(jump->rising)) / room;
  const double loop =
      jump->falling
          ? std::pow(std::max(std::log(jump->rising / *jump->falling), 0.0) / room, 2.0 / 3)
          : infinity;
  return loop < 1 - away ? Intrusion{loop} : Intrusion{1 - away, away / room / raised};
}

}  // namespace

Terms JumpConstraint::terms(const TrialPoint& point) {
  constexpr double reserve = 0.01;  // So that a step to a cusp goes past it.
  constexpr double step_share = 1e-6;
  Terms terms;
  const std::optional<Intrusion> here = intrusion_of(model_, point.values);
  Dual share = here ? here->share + reserve : -1;
  for (int index = 0; here && index < point.values.active; ++index) {
    const ParameterStep step = parameter_step(point.values, index, step_share);
    double move = step.size;
    std::optional<Intrusion> there = intrusion_of(model_, moved_along(point.values, index, move));
    if (!there && !step.from_zero) {
      move = -move;
      there = intrusion_of(model_, moved_along(point.values, index, move));
    }
    share.slopes.push_back(there ? (there->share - here->share) / move : 0);
  }
  terms.constrain(share, {headroom_limit, here ? here->easing : 0});
  return terms;
}

}  // namespace loopsynth
