#include <fmt/format.h>
#include <fmt/ranges.h>

#include "loopsynth/network.hpp"
#include "model/numbers.hpp"
#include "model/stop.hpp"
#include "model/text.hpp"
#include "model/utf8.hpp"

namespace loopsynth {

std::string to_touchstone(const Network& network) {
  const int ports = count(network.reference);
  // Version 1 marks its noise data only by a frequency that does not rise.
  const bool noise_apart =
      !network.noise.empty() &&
      (network.frequency.empty() || network.noise[0].frequency > network.frequency.back());
  const bool version_1 =
      std::ranges::count(network.reference, network.reference.at(0)) == ports && !noise_apart;
  std::string text = "! S-parameters, written by loopsynth\n";
  auto out = std::back_inserter(text);
  for (int port = 0; port < count(network.port_names); ++port) {
    fmt::format_to(out, "! Port[{}] = {}\n", port + 1, escaped_ascii(network.port_names[port]));
  }
  fmt::format_to(out, "{}# Hz S RI R {}\n", version_1 ? "" : "[Version] 2.0\n",
                 network.reference[0]);
  if (!version_1) {
    fmt::format_to(
        out,
        "[Number of Ports] {}\n{}[Number of Frequencies] {}\n{}[Reference] {}\n[Network Data]\n",
        ports, ports == 2 ? "[Two-Port Data Order] 21_12\n" : "", network.frequency.size(),
        network.noise.empty()
            ? ""
            : fmt::format("[Number of Noise Frequencies] {}\n", network.noise.size()),
        fmt::join(network.reference, " "));
  }
  text.reserve(text.size() + (network.frequency.size() + 2 * network.s.size()) * number_width);
  for (int point = 0; point < count(network.frequency); ++point) {
    check_stop();
    append_number(text, network.frequency[point]);
    for (int row = 0; row < ports; ++row) {
      for (int column = 0; column < ports; ++column) {
        if (ports > 2 && column % 4 == 0 && row + column > 0) text += "\n ";
        // Two-ports alone run down the columns: S11 S21 S12 S22.
        const Complex value =
            ports == 2 ? network.at(point, column, row) : network.at(point, row, column);
        for (const double part : {value.real(), value.imag()}) append_number(text += ' ', part);
      }
    }
    if (!network.port_impedance.empty()) text += "\n! Port Impedance";
    for (int port = 0; port < ports && !network.port_impedance.empty(); ++port) {
      const Complex impedance = network.port_impedance[point * ports + port];
      fmt::format_to(out, " {} {}", impedance.real(), impedance.imag());
    }
    text += '\n';
  }
  if (!version_1 && !network.noise.empty()) text += "[Noise Data]\n";
  for (const NoisePoint& point : network.noise) {
    fmt::format_to(out, "{} {} {} {} {}\n", point.frequency, point.least_figure,
                   std::abs(point.best_reflection),
                   std::arg(point.best_reflection) / radians_per_degree,
                   point.resistance / (version_1 ? network.reference[0] : 1));
  }
  if (!version_1) text += "[End]\n";
  return text;
}

}  // namespace loopsynth
