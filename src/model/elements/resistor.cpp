// Resistors, ports and pumped conductances.
#include "model/elements/elements.hpp"
#include "model/modulation.hpp"

namespace loopsynth::elements {
namespace {

Lumped conductance_at(const Site& site, const Dual& value) {
  return {Lumped::Kind::conductance, site.node(0), site.node(1), value};
}

}  // namespace

ElementType resistor() {
  return {.name = "resistor",
          .keys = {{"value", dimensions::resistance}, temperature_key},
          .lower = [](Site& site) { site.add(conductance_at(site, 1 / site.value("value"))); }};
}

ElementType port() {
  return {.name = "port",
          .keys = {{"impedance", dimensions::resistance}, temperature_key},
          .lower = [](Site& site) {
            Lumped termination = conductance_at(site, 1 / site.value("impedance"));
            termination.port = true;
            site.add(std::move(termination));
          }};
}

ElementType conductance() {
  return {.name = "conductance",
          .pump = ElementType::Pump::depth,
          .keys = {{"value", dimensions::conductance}, temperature_key},
          .lower =
              [](Site& site) {
                Lumped part = conductance_at(site, site.value("value"));
                modulate(site, part, 1e-12);  // G = 0 is physical.
                site.add(std::move(part));
              },
          .unphysical =
              "the depths make G(t) negative; lower them, give the tone smooth = true, or use a "
              "switch"};
}

}  // namespace loopsynth::elements
