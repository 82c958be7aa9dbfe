// A junction's small-signal capacitance under a pump: C(t) = cj0/(1 + V(t)/potential)^grading,
// with the reverse voltage V(t) = bias − Σ voltage·w(θ). The sign puts C's peak where a
// capacitor's is. Its sidebands come from a DFT over the tones' angles.
#include <fmt/core.h>

#include "model/elements/elements.hpp"
#include "model/modulation.hpp"
#include "model/waveform.hpp"

namespace loopsynth::elements {
namespace {

constexpr int most_tones = 3;

/// Steps through a box of indices like an odometer. False after the last.
bool advance(std::vector<int>& indices, int low, int high) {
  for (int& index : indices) {
    if (++index <= high) return true;
    index = low;
  }
  return false;
}

/// Samples of C on a grid of the tones' angles, the first tone running fastest.
template <class Law>
std::vector<Dual> sample(const std::vector<Drive>& drives, int points, const Law& law) {
  std::vector<std::vector<Dual>> waves(drives.size());
  for (int tone = 0; tone < count(drives); ++tone) {
    for (int i = 0; i < points; ++i) {
      waves[tone].push_back(wave_value(drives[tone].coefficients, two_pi * i / points));
    }
  }
  std::vector<Dual> samples;
  std::vector<int> at(drives.size());
  do {
    Dual pump;
    for (int tone = 0; tone < count(drives); ++tone) pump = pump + waves[tone][at[tone]];
    samples.push_back(law(pump));
  } while (advance(at, 0, points - 1));
  return samples;
}

ComplexDual fourier_term(const std::vector<Dual>& samples, const std::vector<int>& offset,
                         const std::vector<Complex>& turns, int active) {
  const int points = count(turns);
  ComplexDual term;
  term.re.slopes.resize(active);
  term.im.slopes.resize(active);
  std::vector<int> at(offset.size());
  for (const Dual& value : samples) {
    int turn = 0;
    for (int tone = 0; tone < count(offset); ++tone) turn += offset[tone] * at[tone];
    const Complex weight = turns[modulo(turn, points)];
    term.re.value += weight.real() * value.value;
    term.im.value += weight.imag() * value.value;
    for (int i = 0; i < count(value.slopes); ++i) {
      term.re.slopes[i] += weight.real() * value.slopes[i];
      term.im.slopes[i] += weight.imag() * value.slopes[i];
    }
    advance(at, 0, points - 1);
  }
  return term * (1.0 / count(samples));
}

void add_spectrum(const std::vector<Dual>& samples, const std::vector<Drive>& drives, int points,
                  int terms, int active, Lumped& part) {
  std::vector<Complex> turns(points);
  for (int i = 0; i < points; ++i) turns[i] = std::polar(1.0, -two_pi * i / points);
  std::vector<int> offset(drives.size(), -terms);
  do {
    Harmonic harmonic{};
    int total = 0;
    for (int i = 0; i < count(drives); ++i) {
      harmonic[drives[i].tone] = offset[i];
      total += std::abs(offset[i]);
    }
    if (total > terms) continue;
    ComplexDual term = fourier_term(samples, offset, turns, active);
    if (total == 0) {
      part.value = term.re;
    } else {
      part.sidebands.push_back({harmonic, std::move(term)});
    }
  } while (advance(offset, -terms, terms));
}

void lower_varactor(Site& site) {
  const std::vector<Drive> drives = drives_at(site);
  if (count(drives) > most_tones) {
    fail(site.element().where, fmt::format("a varactor takes at most {} tones", most_tones));
  }
  const Dual bias = site.value("bias");
  const Dual potential = site.value_or("potential", 0.7);
  const Dual grading = site.value_or("grading", 0.5);
  const Dual zero_bias = site.value("cj0");
  const Dual package = site.value_or("package", 0);
  const auto law = [&](const Dual& pump) {
    const Dual depletion = 1 + (bias - pump) / potential;
    // Beyond forward bias the margin is already negative; this only keeps the numbers finite.
    return package + zero_bias * pow(depletion.value > 0.1 ? depletion : 0.1, -grading);
  };

  Dual least_reverse = bias;
  Dual least_pump;
  int wave_terms = 1;
  for (const Drive& drive : drives) {
    std::vector<ComplexDual> inverted;
    for (const ComplexDual& c : drive.coefficients) inverted.push_back(c * -1.0);
    least_reverse = least_reverse + wave_value(inverted, wave_trough(inverted));
    least_pump = least_pump + drive.least;
    wave_terms = std::max(wave_terms, count(inverted));
  }
  constexpr std::array<int, most_tones + 1> total_order{0, 16, 8, 4};
  const int terms = std::max(total_order[count(drives)], count(drives) == 1 ? 2 * wave_terms : 0);
  const int points = 3 * terms + 1;
  Lumped part{Lumped::Kind::capacitance, {}, {}, 0};
  add_spectrum(sample(drives, points, law), drives, points, terms, site.netlist().active, part);
  part.least = law(least_pump).value;
  site.add_margin(least_reverse / (bias + potential) + 1e-12);
  add_behind(site, std::move(part),
             site.has("esr") ? std::optional(site.value("esr")) : std::nullopt);
}

}  // namespace

ElementType varactor() {
  return {.name = "varactor",
          .pump = ElementType::Pump::voltage,
          .keys = {{"cj0", dimensions::capacitance},
                   {"bias", dimensions::voltage, true, KeySpec::Sign::not_negative},
                   {"potential", dimensions::voltage, false},
                   {"grading", dimensions::none, false},
                   {"package", dimensions::capacitance, false, KeySpec::Sign::not_negative},
                   esr_key,
                   temperature_key},
          .lower = lower_varactor,
          .unphysical =
              "the pump drives the junction into forward bias; raise the bias or lower "
              "the pump voltage"};
}

}  // namespace loopsynth::elements
