#include "model/snapshot.hpp"

namespace loopsynth {

std::vector<Dual> switching_times(const Netlist& netlist) {
  std::vector<Dual> times;
  for (const Lumped& part : netlist.lumped) {
    if (!part.gate) continue;
    const int multiple = netlist.clock.multiples[part.gate->tone];
    for (int turn = 0; turn < multiple; ++turn) {
      times.push_back((part.gate->start + turn) / multiple);
      times.push_back((part.gate->start + part.gate->duty + turn) / multiple);
    }
  }
  return times;
}

Netlist snapshot(const Netlist& netlist, double state, const Dual& time) {
  const Clock& clock = netlist.clock;
  Netlist now = netlist;
  for (Lumped& part : now.lumped) {
    if (const std::optional<Gate> gate = std::exchange(part.gate, {})) {
      const double since = state * clock.multiples[gate->tone] - gate->start.value;
      if (since - std::floor(since) < gate->duty.value) part.value = gate->on;
    }
    for (Sideband& sideband : std::exchange(part.sidebands, {})) {
      if (const int turns = clock.turns(sideband.offset); turns != 0)
        sideband.coefficient = sideband.coefficient * phasor(time * (two_pi * turns));
      sideband.offset = clock.rest(sideband.offset);
      if (netlist.locks.same(sideband.offset, {})) {
        part.value = part.value + sideband.coefficient.re;
      } else {
        part.sidebands.push_back(std::move(sideband));
      }
    }
  }
  return now;
}

}  // namespace loopsynth
