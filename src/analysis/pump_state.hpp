// What the pumps that enter through ports do: the power that they give, the devices' swings, and
// where their steady state jumps.
#pragma once

#include "loopsynth/result.hpp"
#include "model/netlist.hpp"

namespace loopsynth {

/// `netlist` is of make_netlist().
DeviceSwing swing_of(const Netlist& netlist, const Lumped& device);

/// Absent without such a pump.
std::optional<PumpState> pump_state(const Model& model, const Values& values);

}  // namespace loopsynth
