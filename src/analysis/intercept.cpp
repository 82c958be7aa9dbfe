#include "analysis/intercept.hpp"

namespace loopsynth {

double tone_centre(const Model& model, const Values& values, const Probe& probe, double frequency) {
  for (int tone = 0; tone < count(model.tones); ++tone) {
    if (const int index = probe.in.harmonic[tone]; index != 0)
      frequency += index * values(model.tones[tone].frequency).value;
  }
  return std::abs(frequency);
}

double tone_spacing(const Model& model, const Values& values, const Probe& probe,
                    double frequency) {
  constexpr double usual_hertz = 1e6;
  constexpr double largest_share = 1e-3;
  if (probe.spacing) return values(*probe.spacing).value;
  return std::min(usual_hertz, largest_share * tone_centre(model, values, probe, frequency));
}

InterceptSolver::InterceptSolver(const Netlist& netlist, const Truncation& truncation,
                                 const Probe& probe)
    : drive_(probe.in.harmonic),
      signal_(netlist, truncation, &probe),
      doubled_(netlist, truncation, &probe),
      beat_(netlist, truncation, &probe) {
  take_laws();
}

void InterceptSolver::bind(const Netlist& netlist) {
  const std::vector<Harmonic> before = signal_.harmonics();
  for (DeviceNetwork* network : {&signal_, &doubled_, &beat_}) network->bind(netlist);
  if (before != signal_.harmonics() || netlist.locks.any()) torus_.reset();
  take_laws();
  beat_spacings_.clear();
}

void InterceptSolver::take_laws() {
  if (!torus_) torus_ = torus_for(signal_);
  laws_.clear();
  for (int device = 0; device < signal_.devices(); ++device) {
    const DeviceLaw& law = *signal_.device(device).law;
    for (const double base : base_of(signal_.device(device), *torus_)) {
      DeviceLaw::Taylor& own = laws_.emplace_back(law.at(base));
      own.square *= std::pow(law.unit.value, 2);
      own.cube *= std::pow(law.unit.value, 3);
    }
  }
}

void InterceptSolver::tune_pairs(DeviceNetwork& network, int multiple, double reach,
                                 std::span<const double> frequencies,
                                 std::span<const double> spacings) const {
  const Circuit& circuit = network.circuit();
  std::vector<DeviceNetwork::Carrier> carriers;
  for (int point = 0; point < count(frequencies); ++point) {
    const double centre = circuit.s_at(frequencies[point]).imag() + circuit.offset_of(drive_);
    const double offset = reach * circuit.s_at(spacings[point]).imag();
    for (const double side : {-offset, offset})
      carriers.push_back({multiple * centre + side, multiple});
  }
  network.tune(std::move(carriers));
}

/// Most sweeps have one spacing throughout, and so need these factors only once.
void InterceptSolver::tune_beats(std::span<const double> spacings) {
  if (std::ranges::equal(spacings, beat_spacings_)) return;
  std::vector<DeviceNetwork::Carrier> carriers;
  for (const double spacing : spacings)
    carriers.push_back({beat_.circuit().s_at(spacing).imag(), 0});
  beat_spacings_.clear();
  beat_.tune(std::move(carriers));
  beat_spacings_.assign(spacings.begin(), spacings.end());
}

template <class Mix>
void InterceptSolver::for_each_sample(const Mix& mix) const {
  const int moments = torus_->points();
  for (int wave = 0; wave < beat_.sites() * beat_.devices() * beat_.carriers(); ++wave) {
    const DeviceLaw::Taylor* laws = &laws_[wave / beat_.carriers() % beat_.devices() * moments];
    for (int moment = 0; moment < moments; ++moment) {
      const int lower = 2 * wave * moments + moment;
      mix(laws[moment], lower, lower + moments, wave * moments + moment);
    }
  }
}

void InterceptSolver::to_time(const DeviceNetwork& network, std::vector<Complex>& samples) {
  const int harmonics = network.basis().size();
  samples.resize(static_cast<std::size_t>(network.size()) / harmonics * torus_->points());
  for (int wave = 0; wave * harmonics < network.size(); ++wave)
    torus_->to_time(&swings_[wave * harmonics], &samples[wave * torus_->points()]);
}

void InterceptSolver::answer(DeviceNetwork& network, const std::vector<Complex>& samples) {
  const int harmonics = network.basis().size();
  for (int wave = 0; wave * harmonics < network.size(); ++wave)
    torus_->to_spectrum(&samples[wave * torus_->points()], &drawn_[wave * harmonics]);
  network.solve(drawn_.data(), 0, swings_.data(), true);
  network.require_data(0);
}

void InterceptSolver::solve(std::span<const double> frequencies, std::span<const double> spacings,
                            double* intercepts) {
  constexpr double highest = 1e15;  // 300 dBm. Beyond that the product is rounding alone.
  tune_pairs(signal_, 1, 0.5, frequencies, spacings);
  tune_pairs(doubled_, 2, 1, frequencies, spacings);
  tune_beats(spacings);
  drawn_.resize(signal_.size());
  swings_.resize(signal_.size());
  signal_.solve(nullptr, 1, swings_.data(), true);
  const std::vector<Complex> gains = signal_.outputs();
  std::vector<Complex>& u = waves_[0];
  std::vector<Complex>& twice = waves_[1];
  std::vector<Complex>& beat = waves_[2];
  to_time(signal_, u);
  twice.resize(u.size());
  beat.resize(u.size() / 2);
  for_each_sample([&](const DeviceLaw::Taylor& law, int lower, int upper, int i) {
    for (const int tone : {lower, upper}) twice[tone] = law.square * u[tone] * u[tone];
    beat[i] = 2 * law.square * u[upper] * std::conj(u[lower]);
  });
  answer(doubled_, twice);
  to_time(doubled_, twice);
  answer(beat_, beat);
  to_time(beat_, beat);
  for_each_sample([&](const DeviceLaw::Taylor& law, int lower, int upper, int i) {
    const auto beside = [&](int near, int far, Complex difference) {
      return std::conj(u[far]) * (3 * law.cube * u[near] * u[near] + 2 * law.square * twice[near]) +
             2 * law.square * u[near] * difference;
    };
    const Complex below = beside(lower, upper, std::conj(beat[i]));
    u[upper] = beside(upper, lower, beat[i]);
    u[lower] = below;
  });
  tune_pairs(signal_, 1, 1.5, frequencies, spacings);
  answer(signal_, u);
  const double unit = signal_.unit_power().value / milliwatt;
  std::fill_n(intercepts, frequencies.size(), highest);
  for (int tone = 0; tone < count(gains); ++tone) {
    const double product = std::abs(signal_.outputs()[tone]);
    double& least = intercepts[tone / 2];
    if (product != 0) least = std::min(std::sqrt(unit * std::abs(gains[tone]) / product), least);
  }
}

std::vector<double> InterceptSolver::at(std::span<const double> frequencies,
                                        std::span<const double> spacings) {
  std::vector<double> intercepts(frequencies.size());
  for (int first = 0; first < count(frequencies); first += most_lanes) {
    const int size = std::min(most_lanes, count(frequencies) - first);
    solve(frequencies.subspan(first, size), spacings.subspan(first, size), &intercepts[first]);
  }
  return intercepts;
}

}  // namespace loopsynth
