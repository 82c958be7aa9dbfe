#include "stability/headroom.hpp"

#include <fmt/format.h>

#include "balance/pump.hpp"
#include "model/netlist.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

/// The factor at which a modulated value first leaves its physical range, and its element.
std::pair<double, int> physical_limit(const Model& model, const Values& values) {
  Values unpumped = values;
  unpumped.pump = 0;
  const std::vector<Margin> off = lower_model(model, unpumped).margins;
  const std::vector<Margin> on = lower_model(model, values).margins;
  std::pair limit(infinity, -1);
  for (int i = 0; i < count(on); ++i) {
    const double used = off[i].value.value - on[i].value.value;
    if (used > 0) limit = std::min(limit, {off[i].value.value / used, on[i].element});
  }
  return limit;
}

}  // namespace

HeadroomSteps headroom_steps(const Model& model, const Values& values) {
  HeadroomSteps steps;
  const auto [limit, element] = physical_limit(model, values);
  double last = pump_scan_options.deepest * limit;
  if (element >= 0) {
    steps.end = fmt::format("{} reaches the end of its range at {:.4g}",
                            model.elements[element].name, limit);
  }
  if (has_port_pump(model)) {
    const std::shared_ptr<const PumpCourse> course = follow_pump(model, values);
    steps.jump = course->next_jump();
    if (course->followed < last) steps.end = course->end;
    last = std::min({last, course->followed,
                     (1 - pump_scan_options.beside_jump) * steps.jump.value_or(infinity)});
  }
  if (!std::isfinite(last)) return steps;
  last = std::max(last, 1.0);
  const int size = static_cast<int>(
      std::ceil(pump_scan_options.most_steps * std::min(2 * std::sqrt(last - 1), 1.0)));
  for (int step = 1; step <= size; ++step)
    steps.factors.push_back(1 + (last - 1) * step * step / (size * size));
  return steps;
}

void note_headroom(const HeadroomSteps& steps, const Onset& onset, Stability& stability) {
  stability.headroom = onset.factor;
  stability.headroom_frequency = onset.frequency;
  stability.headroom_searched = onset.searched;
  if (onset.factor) return;
  if (steps.jump && onset.searched > 0.99 * *steps.jump) {
    stability.headroom = stability.headroom_searched = steps.jump;
  } else {
    const bool whole = steps.factors.empty() || onset.searched == steps.factors.back();
    stability.headroom_note = whole ? steps.end : "a stronger pump could not be judged";
  }
}

}  // namespace loopsynth
