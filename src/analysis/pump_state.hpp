// What the pumps that enter through ports do: the power that they give, the devices' swings, and
// where their steady state jumps.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Absent without such a pump.
std::optional<PumpState> pump_state(const Model& model, const Values& values);

}  // namespace loopsynth
