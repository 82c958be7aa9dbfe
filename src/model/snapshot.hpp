// A switched circuit within one period of its clock. Times are in such periods.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

/// Each time at which a switch opens or closes, in no order and not yet reduced to one period.
std::vector<Dual> switching_times(const Netlist& netlist);

/// The circuit with its switches as they are at `state`, and the tones on the clock as they are at
/// `time`. Only the other tones' sidebands are left.
Netlist snapshot(const Netlist& netlist, double state, const Dual& time);

}  // namespace loopsynth
