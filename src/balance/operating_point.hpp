// The linear circuit that a small signal sees. A pump through a port is solved first, and then
// modulates each varactor and junction as an ideal one would. All that follows is the same for
// both.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

/// lower_model(), linearised about the pumps' steady state, with exact slopes. Throws InputError as
/// that does, and NumericalError if there is no such state.
Netlist make_netlist(const Model& model, const Values& values, const Resolution& resolution = {});

/// The same for a netlist of lower_model(), about given swings: one list for each of its devices.
Netlist linearised(Netlist netlist, std::vector<std::vector<Sideband>> swings);

/// The least and the most of a device's u under the pumps.
std::array<Dual, 2> swing_range(const Netlist& netlist, const Lumped& device);

}  // namespace loopsynth
