#include "balance/device_waves.hpp"

#include "balance/options.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

int density_for(const DeviceNetwork& network) {
  for (int device = 0; device < network.devices(); ++device) {
    if (!network.device(device).law->smooth) return torus_options.rough_density;
  }
  return torus_options.density;
}

}  // namespace

Torus torus_for(const DeviceNetwork& network) {
  return {network.harmonics(), network.basis().locks(), density_for(network)};
}

std::vector<double> base_of(const Lumped& device, const Torus& torus) {
  std::vector<double> base = torus.sample(device.swing);
  for (double& value : base) value += device.law->rest.value;
  return base;
}

DeviceWaves::DeviceWaves(const DeviceNetwork& network, int signal_order)
    : network_(network),
      torus_(torus_for(network)),
      carriers_(signal_order + 1),
      angles_(signal_order == 0 ? 1 : (density_for(network) * signal_order + 3) / 2 * 2),
      spectrum_size_(std::ptrdiff_t{carriers_} * network.basis().size()),
      sample_size_(std::ptrdiff_t{torus_.points()} * angles_) {
  const int all = network.sites() * network.devices();
  if (1.0 * all * torus_.points() * angles_ > 10 * torus_options.most_points)
    throw NumericalError("harmonic balance would need too many points in time for this circuit");
  forward_.resize(2L * carriers_ * angles_);
  backward_.resize(forward_.size());
  for (int k = 0; k < carriers_; ++k) {
    for (int q = 0; q < angles_; ++q) {
      const Complex turn = std::polar(1.0, -two_pi * k * q / angles_);
      forward_[2 * k * angles_ + q] = (k == 0 ? 1 : 2) * turn.real();
      forward_[(2 * k + 1) * angles_ + q] = 2 * turn.imag();
      backward_[2 * (q * carriers_ + k)] = turn.real() / angles_;
      backward_[2 * (q * carriers_ + k) + 1] = turn.imag() / angles_;
    }
  }
  for (int device = 0; device < network.devices(); ++device) {
    for (const double value : base_of(network.device(device), torus_)) {
      base_.push_back(value);
      base_law_.push_back(network.device(device).law->at(value));
    }
  }
  shift_.resize(base_.size());
  swings_.resize(samples_of(all));
  bends_.resize(swings_.size());
  samples_.resize(sample_size_);
  envelopes_.resize(std::size_t(carriers_) * torus_.points());
  row_.resize(carriers_);
}

void DeviceWaves::to_time(const Complex* spectrum, double* samples) {
  const int points = torus_.points();
  for (int k = 0; k < carriers_; ++k)
    torus_.to_time(spectrum + k * network_.basis().size(), &envelopes_[k * points]);
  if (angles_ == 1) {
    for (int point = 0; point < points; ++point) samples[point] = envelopes_[point].real();
    return;
  }
  std::fill_n(samples, sample_size_, 0);
  for (int point = 0; point < points; ++point, samples += angles_) {
    for (int k = 0; k < carriers_; ++k) {
      const Complex value = envelopes_[k * points + point];
      const double* cosines = &forward_[2 * k * angles_];
      add_weighted(samples, value.real(), cosines, value.imag(), cosines + angles_, angles_);
    }
  }
}

void DeviceWaves::to_spectrum(const double* samples, Complex* spectrum) {
  const int points = torus_.points();
  for (int point = 0; point < points; ++point, samples += angles_) {
    std::ranges::fill(row_, angles_ == 1 ? samples[0] : 0);
    for (int q = 0; q + 1 < angles_; q += 2) {
      const double* turns = &backward_[2 * q * carriers_];
      add_weighted(reinterpret_cast<double*>(row_.data()), samples[q], turns, samples[q + 1],
                   turns + 2 * carriers_, 2 * carriers_);
    }
    for (int k = 0; k < carriers_; ++k) envelopes_[k * points + point] = row_[k];
  }
  for (int k = 0; k < carriers_; ++k)
    torus_.to_spectrum(&envelopes_[k * points], spectrum + k * network_.basis().size());
}

void DeviceWaves::draw(const Complex* swings, Complex* drawn) {
  const int points = torus_.points();
  for (int index = 0; index < network_.sites() * network_.devices(); ++index) {
    const int device = index % network_.devices();
    const DeviceLaw& law = *network_.device(device).law;
    double* swing = &swings_[samples_of(index)];
    double* bend = &bends_[samples_of(index)];
    to_time(swings + spectrum_of(index), swing);
    for (int point = device * points, i = 0; point < (device + 1) * points; ++point) {
      const DeviceLaw::Taylor& base = base_law_[point];
      for (const int end = i + angles_; i < end; ++i) {
        const double y = swing[i] * law.unit.value;
        if (std::abs(swing[i]) < newton_options.faint) {
          samples_[i] = y * y * (base.square + y * base.cube);
          bend[i] = y * (2 * base.square + 3 * y * base.cube);
        } else {
          const DeviceLaw::Taylor own = law.at(base_[point] + y);
          samples_[i] = own.value - base.value - base.slope * y;
          bend[i] = own.slope - base.slope;
        }
        samples_[i] -= shift_[point] * y;
      }
    }
    to_spectrum(samples_.data(), drawn + spectrum_of(index));
  }
}

void DeviceWaves::draw_change(const Complex* change, Complex* drawn) {
  check_stop();
  const int points = torus_.points();
  for (int index = 0; index < network_.sites() * network_.devices(); ++index) {
    const int device = index % network_.devices();
    const double unit = network_.device(device).law->unit.value;
    const double* bend = &bends_[samples_of(index)];
    to_time(change + spectrum_of(index), samples_.data());
    for (int point = device * points, i = 0; point < (device + 1) * points; ++point) {
      for (const int end = i + angles_; i < end; ++i)
        samples_[i] *= unit * (bend[i] - shift_[point]);
    }
    to_spectrum(samples_.data(), drawn + spectrum_of(index));
  }
}

std::vector<std::vector<Complex>> DeviceWaves::draw_slopes(int parameters) {
  const int points = torus_.points();
  std::vector<std::vector<Complex>> drawn(parameters, std::vector<Complex>(network_.size()));
  std::vector<std::vector<double>> samples(parameters, samples_);
  std::vector<std::vector<double>> moves(parameters);
  for (int index = 0; index < network_.sites() * network_.devices(); ++index) {
    check_stop();
    const int device = index % network_.devices();
    const Lumped& part = network_.device(device);
    const DeviceLaw& law = *part.law;
    for (int p = 0; p < parameters; ++p) moves[p] = torus_.sample(part.swing, p);
    for (int point = 0, i = 0; point < points; ++point) {
      const double base = base_[device * points + point];
      const double square = base_law_[device * points + point].square;
      const std::array<Dual, 2> there = law.with_slopes(base);
      for (const int end = i + angles_; i < end; ++i) {
        const double y = swings_[samples_of(index) + i] * law.unit.value;
        const double bend = bends_[samples_of(index) + i];
        // So small a remainder is lost in the rounding of these differences.
        const bool nothing = std::abs(y) < newton_options.least_size * law.unit.value / 100;
        const Dual own = law.with_slopes(base + y)[0];
        for (int p = 0; p < parameters; ++p) {
          samples[p][i] =
              nothing ? 0
                      : own.slope(p) - there[0].slope(p) - there[1].slope(p) * y +
                            (law.rest.slope(p) + moves[p][point]) * (bend - 2 * square * y) +
                            bend * y * network_.relative_scale(device, p);
        }
      }
    }
    for (int p = 0; p < parameters; ++p)
      to_spectrum(samples[p].data(), &drawn[p][spectrum_of(index)]);
  }
  return drawn;
}

std::vector<Complex> DeviceWaves::shift() {
  const HarmonicBasis& basis = network_.basis();
  const int points = torus_.points();
  std::vector<Complex> slopes(static_cast<std::size_t>(network_.devices()) * basis.size());
  for (int device = 0; device < network_.devices(); ++device) {
    std::fill_n(envelopes_.begin(), points, 0);
    for (int site = 0; site < network_.sites(); ++site) {
      const double* bend = &bends_[samples_of(site * network_.devices() + device)];
      for (int i = 0; i < sample_size_; ++i)
        envelopes_[i / angles_] += bend[i] / (angles_ * network_.sites());
    }
    Complex* own = &slopes[device * basis.size()];
    torus_.to_spectrum(envelopes_.data(), own);
    for (int h = 0; h < basis.size(); ++h) {
      // The sites' mean keeps of a hub's device only what the hub has a part in.
      const bool absent =
          !network_.device(device).owner.repeated && network_.circuit().order_of(basis[h], 0) != 0;
      if (absent || total_order(basis[h]) > newton_options.refreshed_order) own[h] = 0;
    }
    torus_.to_time(own, envelopes_.data());
    for (int point = 0; point < points; ++point)
      shift_[device * points + point] = envelopes_[point].real();
  }
  return slopes;
}

void DeviceWaves::clear_shift() {
  std::ranges::fill(shift_, 0);
}

Extreme DeviceWaves::extreme(const Complex* swings) const {
  constexpr double unseen = 0.05;  // Of a waveform's span: what a peak can have above its samples.
  std::vector<std::pair<double, Extreme>> rough;  // With the least that its margin could be.
  for (int index = 0; index < network_.sites() * network_.devices(); ++index) {
    const int device = index % network_.devices();
    const DeviceLaw& law = *network_.device(device).law;
    const double unit = law.unit.value;
    Range range{infinity, -infinity};
    const double* swing = &swings_[samples_of(index)];
    for (int point = 0; point < torus_.points(); ++point, swing += angles_) {
      const auto [least, most] = std::minmax_element(swing, swing + angles_);
      const double base = base_[device * torus_.points() + point] / unit;
      range = {std::min(range.min, base + *least), std::max(range.max, base + *most)};
    }
    const auto add = [&](double sign, double margin) {
      rough.emplace_back(margin - unseen * (range.max - range.min),
                         Extreme{index / network_.devices(), device, sign, {}, margin});
    };
    add(-1, range.min - law.lowest.at.value / unit);
    if (law.highest) add(1, law.highest->at.value / unit - range.max);
  }
  std::ranges::stable_sort(rough, {}, &std::pair<double, Extreme>::first);
  Extreme nearest;
  for (const auto& [bound, own] : rough) {
    if (std::isfinite(nearest.margin.value) && bound > std::min(nearest.margin.value, 0.0)) break;
    if (Extreme found = exact(own, swings); found.margin.value < nearest.margin.value)
      nearest = std::move(found);
  }
  return nearest;
}

Extreme DeviceWaves::exact(Extreme rough, const Complex* swings) const {
  const int index = rough.site * network_.devices() + rough.device;
  const Lumped& part = network_.device(rough.device);
  const DeviceLaw& law = *part.law;
  const HarmonicBasis& basis = network_.basis();
  std::vector<Wave> waves = torus_.waves(part.swing);
  const int pumped = count(waves);
  for (int i = 0; i < spectrum_size_; ++i) {
    const int k = i / basis.size();
    waves.push_back(
        torus_.wave(basis[i % basis.size()], k,
                    swings[spectrum_of(index) + i] * (law.unit.value * (k == 0 ? 1 : 2))));
  }
  std::vector<double> samples(sample_size_);
  for (int i = 0; i < sample_size_; ++i) {
    samples[i] = base_[rough.device * torus_.points() + i / angles_] +
                 law.unit.value * swings_[samples_of(index) + i];
  }
  rough.angles = torus_.peak(waves, samples, rough.sign);
  Dual u = law.rest + torus_.value_at(part.swing, rough.angles);
  for (const Wave& wave : std::span(waves).subspan(pumped))
    u.value += (wave.amplitude * std::polar(1.0, wave.phase_at(rough.angles))).real();
  rough.margin = (law.end(rough.sign).at - u) * (rough.sign / law.unit.value);
  return rough;
}

void DeviceWaves::weigh(const Extreme& moment, Complex* weights) const {
  const HarmonicBasis& basis = network_.basis();
  weights += spectrum_of(moment.site * network_.devices() + moment.device);
  for (int i = 0; i < spectrum_size_; ++i) {
    const int k = i / basis.size();
    weights[i] = std::polar(k == 0 ? 1.0 : 2.0,
                            -torus_.wave(basis[i % basis.size()], k, 0).phase_at(moment.angles));
  }
}

}  // namespace loopsynth
