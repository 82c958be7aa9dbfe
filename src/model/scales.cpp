#include "model/scales.hpp"

#include "model/sampled_network.hpp"

#include <numeric>

namespace loopsynth {
namespace {

/// The values of one cell and the hub, which are the same however the loop is written out.
struct Inventory {
  std::vector<double> resistances;  ///< Ports' too.
  std::vector<double> capacitances;
  std::vector<double> inductances;
  std::vector<double> wave_impedances;  ///< Of ports, lines and sampled data.
  std::vector<const Line*> lines;
  std::vector<const Network*> data;
};

Inventory inventory_of(const Netlist& netlist) {
  Inventory parts;
  for (const Lumped& part : netlist.lumped) {
    if (part.owner.cell != 0) continue;
    const double value = part.value.value;
    if (part.kind == Lumped::Kind::conductance) parts.resistances.push_back(1 / value);
    if (part.gate) parts.resistances.push_back(1 / part.gate->on.value);
    if (part.kind == Lumped::Kind::capacitance) parts.capacitances.push_back(value);
    if (part.kind == Lumped::Kind::inductance) parts.inductances.push_back(value);
    if (part.port) parts.wave_impedances.push_back(1 / value);
  }
  for (const Line& line : netlist.lines) {
    if (line.owner.cell != 0) continue;
    parts.lines.push_back(&line);
    parts.wave_impedances.push_back(line.impedance.value);
  }
  for (const Element& element : netlist.model->elements) {
    if (!element.data) continue;
    parts.data.push_back(&element.data->network());
    parts.wave_impedances.push_back(element.data->network().reference.front());
  }
  return parts;
}

/// A median, because a bias choke or a stray capacitance would drag a mean along by decades.
double median(std::vector<double> values, double fallback = 1) {
  if (values.empty()) return fallback;
  const auto middle = values.begin() + count(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// A port can be a voltmeter or a short, many decades from the voltages and currents within.
double typical_impedance(const Inventory& parts) {
  constexpr double widest_ratio = 1e3;
  std::vector<double> candidates = parts.wave_impedances;
  if (parts.inductances.empty() || parts.capacitances.empty())
    return median(candidates.empty() ? parts.resistances : candidates);
  const double resonant = std::sqrt(median(parts.inductances) / median(parts.capacitances));
  candidates.push_back(resonant);
  return std::clamp(median(candidates), resonant / widest_ratio, resonant * widest_ratio);
}

double natural_omega(const Inventory& parts, double impedance, double fallback) {
  std::vector<double> corners;
  corners.reserve(parts.capacitances.size() + parts.inductances.size() + parts.lines.size());
  for (const double value : parts.capacitances) corners.push_back(1 / (impedance * value));
  for (const double value : parts.inductances) corners.push_back(impedance / value);
  for (const Line* line : parts.lines) corners.push_back(pi / 2 / line->delay.value);
  for (const Network* data : parts.data) {
    if (data->frequency.back() > 0)
      corners.push_back(two_pi * data->frequency[data->frequency.size() / 2]);
  }
  if (corners.empty()) return fallback;
  // Corners come in pairs about a resonance, so the two in the middle both count.
  std::ranges::sort(corners);
  return std::sqrt(corners[(corners.size() - 1) / 2] * corners[corners.size() / 2]);
}

/// From the longest time constant that the parts could make together.
double slowest_omega(const Inventory& parts, const Scales& scales, int cells) {
  Range resistance{scales.impedance, scales.impedance};
  for (const double value : parts.resistances)
    resistance = {std::min(resistance.min, value), std::max(resistance.max, value)};
  double capacitance = std::reduce(parts.capacitances.begin(), parts.capacitances.end());
  double inductance = std::reduce(parts.inductances.begin(), parts.inductances.end());
  for (const Line* line : parts.lines) {
    capacitance += line->delay.value / line->impedance.value;
    inductance += line->delay.value * line->impedance.value;
  }
  // Sampled data can hide a reactance whose corner lies at their first point.
  for (const Network* data : parts.data) {
    const auto first = std::ranges::upper_bound(data->frequency, 0.0);
    if (first == data->frequency.end()) continue;
    capacitance += 1 / (two_pi * *first * data->reference.front());
    inductance += data->reference.front() / (two_pi * *first);
  }
  const double longest = std::max(resistance.max * capacitance, inductance / resistance.min);
  return std::min(scales.natural, 1 / (cells * longest));
}

}  // namespace

Scales scales_of(const Netlist& netlist) {
  const Inventory parts = inventory_of(netlist);
  double pump = 0;
  for (const Dual& frequency : netlist.tone_frequencies)
    pump = std::max(pump, two_pi * frequency.value);
  Scales scales;
  scales.impedance = typical_impedance(parts);
  scales.natural = natural_omega(parts, scales.impedance, pump > 0 ? pump : 1);
  scales.omega = pump > 0 ? std::clamp(scales.natural, pump, 1e3 * pump) : scales.natural;
  scales.slowest = slowest_omega(parts, scales, netlist.model->cells);
  scales.fastest = scales.natural;
  if (!parts.inductances.empty() && !parts.capacitances.empty()) {
    const double least = std::ranges::min(parts.inductances) * std::ranges::min(parts.capacitances);
    scales.fastest = std::max(scales.natural, 1 / std::sqrt(least));
  }
  for (const Network* data : parts.data)
    scales.fastest = std::max(scales.fastest, two_pi * data->frequency.back());
  return scales;
}

double shortest_time(const Netlist& netlist) {
  Range resistance{infinity, 0};
  const auto include = [&](double value) {
    resistance = {std::min(resistance.min, value), std::max(resistance.max, value)};
  };
  double capacitance = infinity;
  double inductance = infinity;
  for (const Lumped& part : netlist.lumped) {
    if (part.kind == Lumped::Kind::conductance) include(1 / part.value.value);
    if (part.gate) include(1 / part.gate->on.value);
    if (part.kind == Lumped::Kind::capacitance)
      capacitance = std::min(capacitance, part.value.value);
    if (part.kind == Lumped::Kind::inductance) inductance = std::min(inductance, part.value.value);
  }
  for (const Line& line : netlist.lines) include(line.impedance.value);
  return std::min(resistance.min * capacitance, inductance / resistance.max);
}

}  // namespace loopsynth
