#include <fmt/format.h>

#include "loopsynth/network.hpp"
#include "model/numbers.hpp"
#include "model/text.hpp"

namespace loopsynth {

std::string to_touchstone(const Network& network) {
  const int ports = count(network.reference);
  const bool version_1 = std::ranges::count(network.reference, network.reference.at(0)) == ports;
  std::string text = "! S-parameters, written by loopsynth\n";
  auto out = std::back_inserter(text);
  for (int port = 0; port < count(network.port_names); ++port) {
    fmt::format_to(out, "! Port[{}] = {}\n", port + 1, single_line(network.port_names[port]));
  }
  fmt::format_to(out, "{}# Hz S RI R {}\n", version_1 ? "" : "[Version] 2.0\n",
                 network.reference[0]);
  if (!version_1) {
    fmt::format_to(
        out, "[Number of Ports] {}\n{}[Number of Frequencies] {}\n[Reference] {}\n[Network Data]\n",
        ports, ports == 2 ? "[Two-Port Data Order] 21_12\n" : "", network.frequency.size(),
        fmt::join(network.reference, " "));
  }
  for (int point = 0; point < count(network.frequency); ++point) {
    fmt::format_to(out, "{}", network.frequency[point]);
    for (int row = 0; row < ports; ++row) {
      for (int column = 0; column < ports; ++column) {
        if (ports > 2 && column % 4 == 0 && row + column > 0) text += "\n ";
        // Two-ports alone run down the columns: S11 S21 S12 S22.
        const Complex value =
            ports == 2 ? network.at(point, column, row) : network.at(point, row, column);
        fmt::format_to(out, " {} {}", value.real(), value.imag());
      }
    }
    if (!network.port_impedance.empty()) text += "\n! Port Impedance";
    for (int port = 0; port < ports && !network.port_impedance.empty(); ++port) {
      const Complex impedance = network.port_impedance[point * ports + port];
      fmt::format_to(out, " {} {}", impedance.real(), impedance.imag());
    }
    text += '\n';
  }
  return version_1 ? text : text + "[End]\n";
}

}  // namespace loopsynth
