#include "model/elements/elements.hpp"

namespace loopsynth::elements {
namespace {

void lower_line(Site& site) {
  Line part;
  part.ends[0] = {{site.node(0), 1}};
  part.ends[1] = {{site.node(1), 1}};
  part.impedance = site.value("impedance");
  part.delay = site.value("angle") / (360 * site.value("at"));
  part.transmission = transmission_at(site);
  site.add(std::move(part));
}

}  // namespace

ElementType line() {
  return {.name = "line",
          .over_ground = true,
          .keys = {{"impedance", dimensions::resistance},
                   {"angle", dimensions::angle},
                   {"at", dimensions::frequency},
                   loss_key,
                   temperature_key},
          .lower = lower_line};
}

}  // namespace loopsynth::elements
