#include "analysis/scattering.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/sweep.hpp"
#include "model/dense.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// From a response that has the scattering_probes() of those ports, from index `first` on.
Network network_of(const Model& model, const Values& values, const std::vector<Terminal>& ports,
                   const std::vector<double>& frequencies, const Response& response, int first) {
  Network network{frequencies};
  for (const Dual& impedance : port_impedances(model, values, ports))
    network.reference.push_back(impedance.value);
  for (const Terminal& port : ports) network.port_names.push_back(terminal_name(model, port));
  network.s.reserve(frequencies.size() * ports.size() * ports.size());
  for (int point = 0; point < count(frequencies); ++point) {
    for (int entry = 0; entry < count(ports) * count(ports); ++entry)
      network.s.push_back(response.value(first + entry, point));
  }
  return network;
}

}  // namespace

std::vector<Terminal> port_terminals(const Model& model) {
  std::vector<Terminal> ports;
  for (int index = 0; index < count(model.elements); ++index) {
    const Element& element = model.elements[index];
    for (int cell = 0; is_port(element) && cell < (element.hub ? 1 : model.cells); ++cell) {
      ports.push_back(
          {true, index, element.hub ? Terminal::Address::hub : Terminal::Address::cell, cell});
    }
  }
  return ports;
}

std::string terminal_name(const Model& model, const Terminal& terminal) {
  std::string name =
      terminal.port ? model.elements[terminal.index].name : model.nodes[terminal.index].name;
  if (terminal.address != Terminal::Address::hub) {
    name += fmt::format("[{}{}]", terminal.address == Terminal::Address::order ? "m=" : "",
                        terminal.position);
  }
  if (terminal.harmonic == Harmonic{}) return name;
  const std::string indices = fmt::format(
      "{}",
      fmt::join(terminal.harmonic.begin(), terminal.harmonic.begin() + count(model.tones), ","));
  return model.tones.size() == 1 ? fmt::format("{}@{}", name, indices)
                                 : fmt::format("{}@({})", name, indices);
}

std::vector<Dual> port_impedances(const Model& model, const Values& values,
                                  const std::vector<Terminal>& ports) {
  std::vector<Dual> impedances;
  impedances.reserve(ports.size());
  for (const Terminal& port : ports) {
    impedances.push_back(values(model.elements[port.index].values.at("impedance")[0],
                                port.address == Terminal::Address::cell ? port.position : 0));
  }
  return impedances;
}

std::vector<Probe> scattering_probes(const std::vector<Terminal>& ports) {
  std::vector<Probe> probes;
  for (const Terminal& out : ports) {
    for (const Terminal& in : ports) probes.push_back({"S", {}, Probe::Kind::scattering, out, in});
  }
  return probes;
}

Network scattering_matrix(const Model& model, const Values& values, const Truncation& truncation,
                          const std::vector<Terminal>& ports,
                          const std::vector<double>& frequencies, int threads) {
  const double entries = std::pow(count(ports), 2);
  if (entries * (1000 + 150.0 * count(frequencies)) > limits::memory_bytes) {
    throw InputError(fmt::format(
        "an S-matrix of {} ports at {} frequencies needs more memory than the limit of {:g} GB",
        ports.size(), frequencies.size(), limits::memory_bytes / 1e9));
  }
  return network_of(
      model, values, ports, frequencies,
      sweep_probes(model, scattering_probes(ports), truncation, values, frequencies, threads), 0);
}

std::vector<Terminal> recorded_ports(const Model& model, int points) {
  constexpr int most_ports = 64;
  constexpr double most_values = 2e6;
  std::vector<Terminal> ports = port_terminals(model);
  if (points == 0 || count(ports) > most_ports || std::pow(count(ports), 2) * points > most_values)
    ports.clear();
  return ports;
}

SweepWithNetwork sweep_with_network(const Model& model, const Values& values,
                                    const Truncation& truncation,
                                    const std::vector<Terminal>& ports,
                                    const std::vector<double>& frequencies, int threads) {
  std::vector<Probe> probes = model.probes;
  std::ranges::move(scattering_probes(ports), std::back_inserter(probes));
  SweepWithNetwork sweep;
  try {
    sweep.probes = sweep_probes(model, probes, truncation, values, frequencies, threads);
  } catch (const Error&) {
    if (ports.empty()) throw;
    // The fault may lie with a port that no probe drives.
    return {sweep_probes(model, model.probes, truncation, values, frequencies, threads), nullptr};
  }
  if (!ports.empty()) {
    sweep.network = std::make_shared<Network>(
        network_of(model, values, ports, frequencies, sweep.probes, count(model.probes)));
  }
  return sweep;
}

// With r = √(old/new), the new waves are a′ = (p·a + q·b) and b′ = (q·a + p·b), p, q = (r ± 1/r)/2.
Network renormalized(Network network) {
  const std::vector<double>& reference = network.reference;
  const std::vector<Complex> own_impedance = std::exchange(network.port_impedance, {});
  if (own_impedance.empty()) return network;
  const int ports = count(reference);
  for (int point = 0; point < count(network.frequency); ++point) {
    ComplexMatrix incident(ports, ports);
    ComplexMatrix outgoing(ports, ports);
    for (int out = 0; out < ports; ++out) {
      const Complex r = std::sqrt(own_impedance[point * ports + out] / reference[out]);
      for (int in = 0; in < ports; ++in) {
        const double own = in == out ? 1 : 0;
        incident(in, out) = (r + 1.0 / r) * own + (r - 1.0 / r) * network.at(point, out, in);
        outgoing(in, out) = (r - 1.0 / r) * own + (r + 1.0 / r) * network.at(point, out, in);
      }
    }
    const ComplexMatrix transposed = solve_dense(incident, outgoing);
    std::copy_n(transposed.data(), ports * ports,
                network.s.begin() + std::ptrdiff_t{point} * ports * ports);
  }
  return network;
}

// As above, S′ = (q + p·S)·(p + q·S)⁻¹.
void renormalize(Response& response, const std::vector<Dual>& from, const std::vector<double>& to) {
  const int ports = count(to);
  if (std::ranges::equal(from, to,
                         [](const Dual& a, double b) { return a.value == b && a.slopes.empty(); }))
    return;
  // Layer 0 holds values, and those after it slopes.
  const auto diagonal = [&](int layer, double sign) {
    ComplexMatrix matrix = ComplexMatrix::Zero(ports, ports);
    for (int port = 0; port < ports; ++port) {
      const Dual r = sqrt(from[port] / to[port]);
      const Dual sum = r + sign / r;
      matrix(port, port) = layer == 0 ? sum.value : sum.slope(layer - 1);
    }
    return matrix;
  };
  const ComplexMatrix p = diagonal(0, 1);
  const ComplexMatrix q = diagonal(0, -1);
  for (int point = 0; point < response.points(); ++point) {
    std::vector<ComplexMatrix> layers(response.slope_count() + 1, ComplexMatrix(ports, ports));
    const auto for_each_entry = [&](const auto& visit) {
      for (int i = 0; i < ports * ports * count(layers); ++i) {
        const int entry = i / count(layers);
        visit(response.entry(entry, point)[i % count(layers)],
              layers[i % count(layers)](entry / ports, entry % ports));
      }
    };
    for_each_entry([](Complex stored, Complex& own) { own = stored; });
    const ComplexMatrix s = layers[0];
    const ComplexMatrix inverse =
        solve_dense(p + multiply(q, s), ComplexMatrix::Identity(ports, ports));
    layers[0] = multiply(q + multiply(p, s), inverse);
    for (int layer = 1; layer < count(layers); ++layer) {
      const auto change = [&](double sign, const ComplexMatrix& factor) -> ComplexMatrix {
        return diagonal(layer, -sign) + multiply(diagonal(layer, sign), s) +
               multiply(factor, layers[layer]);
      };
      layers[layer] = multiply(change(1, p) - multiply(layers[0], change(-1, q)), inverse);
    }
    for_each_entry([](Complex& stored, Complex own) { stored = own; });
  }
}

}  // namespace loopsynth
