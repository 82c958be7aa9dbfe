#include "goals/scenarios/jump.hpp"

#include "balance/pump.hpp"
#include "model/parameter_step.hpp"

namespace loopsynth {
namespace {

struct Intrusion {
  double share = 0;   ///< Of the headroom. It is negative outside.
  double easing = 0;  ///< Its slope by the headroom; 0 where the loop would close first.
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

Dual share_with_slopes(const Model& model, const Values& values, const Intrusion& here) {
  constexpr double step_share = 1e-6;
  Dual share = here.share;
  for (int index = 0; index < values.active; ++index) {
    const ParameterStep step = parameter_step(values, index, step_share);
    double move = step.size;
    std::optional<Intrusion> there = intrusion_of(model, moved_along(values, index, move));
    if (!there && !step.from_zero) {
      move = -move;
      there = intrusion_of(model, moved_along(values, index, move));
    }
    share.slopes.push_back(there ? (there->share - here.share) / move : 0);
  }
  return share;
}

/// A design that a search has taken to the cusp has no jump to measure, though the cusp holds it
/// back. Its constraint is then that of a neighbour whose loop has just opened, with the value 0.
std::optional<Dual> at_cusp(const Model& model, const Values& values) {
  constexpr double step_share = 2e-3;  // A narrower loop than this opens can be passed over.
  constexpr double touching = 0.3;     // Of the loop's growth over that step.
  for (int index = 0; index < values.active; ++index) {
    const ParameterStep step = parameter_step(values, index, step_share);
    for (const double move : {step.size, step.from_zero ? 0 : -step.size}) {
      const Values neighbour = moved_along(values, index, move);
      const std::optional<Intrusion> there = intrusion_of(model, neighbour);
      if (!there || there->easing != 0) continue;
      Dual share = share_with_slopes(model, neighbour, *there);
      if (share.value < (1 - touching) * share.slope(index) * move) continue;
      share.value = 0;
      return share;
    }
  }
  return std::nullopt;
}

}  // namespace

Terms JumpConstraint::terms(const TrialPoint& point) {
  constexpr double reserve = 0.01;  // So that a step to a cusp goes past it.
  Terms terms;
  if (const std::optional<Intrusion> here = intrusion_of(model_, point.values)) {
    terms.constrain(share_with_slopes(model_, point.values, *here) + reserve,
                    {here->easing == 0 ? stability_limit : headroom_limit, here->easing});
  } else if (point.detail == Detail::origins) {
    terms.constrain(at_cusp(model_, point.values).value_or(-1), {stability_limit});
  } else {
    terms.constrain(-1);
  }
  return terms;
}

}  // namespace loopsynth
