#include "analysis/pump_state.hpp"

#include "analysis/scattering.hpp"
#include "balance/operating_point.hpp"
#include "balance/pump.hpp"
#include "model/symmetry.hpp"

namespace loopsynth {

DeviceSwing swing_of(const Netlist& netlist, const Lumped& device) {
  const DeviceLaw& law = *device.law;
  const auto [least, most] = swing_range(netlist, device);
  DeviceSwing swing{netlist.name_of(device.owner), "V", least.value, most.value};
  if (least.value < law.lowest.at.value - 1e-12 * law.unit.value) swing.passes = law.lowest.cause;
  if (law.highest && most.value > law.highest->at.value) swing.passes = law.highest->cause;
  if (!device.is_junction()) return swing;
  swing.unit = "deg";
  swing.current = std::sin(std::min(std::max(-least.value, most.value) / flux_per_radian, pi / 2));
  for (double* end : {&swing.least, &swing.most}) *end /= flux_per_radian * radians_per_degree;
  return swing;
}

std::optional<PumpState> pump_state(const Model& model, const Values& values) {
  if (!has_port_pump(model)) return std::nullopt;
  const std::shared_ptr<const PumpSolution> solution = solve_pump(model, values);
  PumpState state;
  for (int index = 0; index < count(model.tones); ++index) {
    const Tone& tone = model.tones[index];
    if (!tone.port) continue;
    Terminal port = *tone.port;
    if (port.address == Terminal::Address::order)
      port.position = closing_step(values(tone.phase).value, model.cells).value_or(port.position);
    state.tones.push_back({tone.name, terminal_name(model, port), values(tone.frequency).value,
                           values(*tone.power).value, solution->taken[index]});
  }
  const Netlist netlist = make_netlist(model, values);
  for (const Lumped& part : netlist.lumped) {
    if (part.law) state.swings.push_back(swing_of(netlist, part));
  }
  state.harmonics = {solution->truncation.order, count(model.tones) > 1, true, solution->error};
  const std::shared_ptr<const PumpCourse> course = follow_pump(model, values);
  state.jumps = course->jumps;
  state.followed = course->followed;
  state.bistable = std::ranges::any_of(state.jumps, [](const Jump& jump) {
    return jump.rising > 1 && jump.falling.value_or(infinity) < 1;
  });
  return state;
}

}  // namespace loopsynth
