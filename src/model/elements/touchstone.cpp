#include "model/elements/elements.hpp"

namespace loopsynth::elements {

ElementType touchstone() {
  return {.name = "touchstone",
          .wiring = ElementType::Wiring::data_ports,
          .over_ground = true,
          .keys = {temperature_key},
          .lower = [](Site& site) {
            Block part;
            for (int i = 0; i < count(site.element().nodes); ++i)
              part.nodes.push_back(site.node(i));
            site.add(std::move(part));
          }};
}

}  // namespace loopsynth::elements
