#include "model/modulation.hpp"

#include <fmt/core.h>

#include "model/waveform.hpp"

namespace loopsynth {
namespace {

/// Appends the sidebands of base(t)·drive(t), where base(t) is a single sideband.
void mix(const Sideband& base, const Drive& drive, std::vector<Sideband>& sidebands) {
  for (int k = 1; k <= count(drive.coefficients); ++k) {
    const ComplexDual half = drive.coefficients[k - 1] * 0.5;
    for (const int sign : {1, -1}) {
      Harmonic offset = base.offset;
      offset[drive.tone] += sign * k;
      sidebands.push_back({offset, base.coefficient * (sign > 0 ? half : conj(half))});
    }
  }
}

}  // namespace

std::vector<Drive> drives_at(const Site& site) {
  const bool by_depth = site.element().type->pump == ElementType::Pump::depth;
  std::vector<Drive> drives;
  for (const int index : site.element().tones) {
    const auto own = [&](std::string_view key, double fallback) {
      return site.has(key) ? site.evaluate(site.element().values.find(key)->second[drives.size()])
                           : fallback;
    };
    const Tone& tone = site.netlist().model->tones[index];
    const Expression& size = by_depth ? *tone.depth : *tone.voltage;
    const Dual amplitude = site.evaluate(size) * ((by_depth ? 2 : 1) * site.pump_factor());
    if (amplitude.value < 0) {
      fail(size.where(), fmt::format("the {} of tone {} must not be negative",
                                     by_depth ? "depth" : "voltage", tone.name));
    }
    Drive drive{index, {}, {}};
    for (const ComplexExpression& c : tone.coefficients) {
      drive.coefficients.push_back({site.evaluate(c.re), site.evaluate(c.im)});
      if (site.has(tone_scale_key))
        drive.coefficients.back() = drive.coefficients.back() * own(tone_scale_key, 1);
    }
    drive.least = amplitude * wave_value(drive.coefficients, wave_trough(drive.coefficients));
    const Dual lag = site.lag(tone) + own(tone_phase_key, 0) * radians_per_degree;
    const bool lags = lag.value != 0 || !lag.slopes.empty();
    for (int k = 1; k <= count(drive.coefficients); ++k) {
      ComplexDual& c = drive.coefficients[k - 1];
      c = lags ? c * phasor(lag * -k) * amplitude : c * amplitude;
    }
    drives.push_back(std::move(drive));
  }
  return drives;
}

void modulate(Site& site, Lumped& part, double slack) {
  const bool product = site.element().product;
  const Sideband mean{{}, {part.value, 0}};
  Dual margin = 1;
  double least = 1;
  for (const Drive& drive : drives_at(site)) {
    const int earlier = product ? count(part.sidebands) : 0;
    if (earlier * 2 * count(drive.coefficients) > limits::harmonics) {
      fail(site.element().where, fmt::format("{} has more sidebands than the limit of {}",
                                             site.element().name, limits::harmonics));
    }
    for (int i = 0; i < earlier; ++i) mix(Sideband(part.sidebands[i]), drive, part.sidebands);
    mix(mean, drive, part.sidebands);
    if (!product) {
      margin = margin + drive.least;
    } else if (1 + drive.least.value <= margin.value) {
      margin = 1 + drive.least;
    }
    least = product ? least * (1 + drive.least.value) : margin.value;
  }
  part.least = least * part.value.value;
  if (!part.sidebands.empty()) site.add_margin(margin + slack);
}

}  // namespace loopsynth
