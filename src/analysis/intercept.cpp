#include "analysis/intercept.hpp"

namespace loopsynth {

InterceptSolver::InterceptSolver(const Netlist& netlist, const Truncation& truncation,
                                 const Probe& probe)
    : drive_(probe.in.harmonic),
      signal_(netlist, truncation, &probe),
      doubled_(netlist, truncation, &probe),
      rectified_(netlist, truncation, &probe) {
  take_laws();
}

void InterceptSolver::bind(const Netlist& netlist) {
  const std::vector<Harmonic> before = signal_.harmonics();
  for (DeviceNetwork* network : {&signal_, &doubled_, &rectified_}) network->bind(netlist);
  if (before != signal_.harmonics() || netlist.locks.any()) torus_.reset();
  take_laws();
  rectified_.tune({});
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

template <class Mix>
void InterceptSolver::for_each_sample(const Mix& mix) const {
  const int points = torus_->points();
  for (int index = 0, place = 0; index < signal_.sites() * signal_.devices(); ++index) {
    const DeviceLaw::Taylor* laws = &laws_[index % signal_.devices() * points];
    for (int carrier = 0; carrier < signal_.carriers(); ++carrier) {
      for (int point = 0; point < points; ++point) mix(laws[point], place++);
    }
  }
}

void InterceptSolver::to_time(const Complex* spectra, std::vector<Complex>& samples) {
  const int harmonics = signal_.basis().size();
  samples.resize(static_cast<std::size_t>(signal_.size()) / harmonics * torus_->points());
  for (int wave = 0; wave * harmonics < signal_.size(); ++wave)
    torus_->to_time(spectra + wave * harmonics, &samples[wave * torus_->points()]);
}

void InterceptSolver::answer(DeviceNetwork& network, std::vector<Complex>& samples, bool in_time) {
  const int harmonics = signal_.basis().size();
  for (int wave = 0; wave * harmonics < signal_.size(); ++wave)
    torus_->to_spectrum(&samples[wave * torus_->points()], &drawn_[wave * harmonics]);
  network.solve(drawn_.data(), 0, swings_.data(), true);
  if (!in_time) return;
  network.require_data(0);
  to_time(swings_.data(), samples);
}

void InterceptSolver::solve(std::span<const double> frequencies, double* intercepts) {
  constexpr double highest = 1e15;  // 300 dBm. Beyond that the product is rounding alone.
  const Circuit& circuit = signal_.circuit();
  for (const int multiple : {1, 2, 0}) {
    std::vector<DeviceNetwork::Carrier> carriers;
    for (const double frequency : frequencies) {
      carriers.push_back(
          {multiple * (circuit.s_at(frequency).imag() + circuit.offset_of(drive_)), multiple});
    }
    if (multiple > 0 || rectified_.carriers() != count(carriers))
      (multiple == 1 ? signal_ : multiple == 2 ? doubled_ : rectified_).tune(std::move(carriers));
  }
  drawn_.resize(signal_.size());
  swings_.resize(signal_.size());
  signal_.solve(nullptr, 1, swings_.data(), true);
  const std::vector<Complex> gains = signal_.outputs();
  std::vector<Complex>& u = waves_[0];
  std::vector<Complex>& twice = waves_[1];
  std::vector<Complex>& level = waves_[2];
  to_time(swings_.data(), u);
  twice.resize(u.size());
  level.resize(u.size());
  for_each_sample([&](const DeviceLaw::Taylor& law, int i) {
    twice[i] = law.square * u[i] * u[i];
    level[i] = 2 * law.square * std::norm(u[i]);
  });
  answer(doubled_, twice, true);
  answer(rectified_, level, true);
  for_each_sample([&](const DeviceLaw::Taylor& law, int i) {
    u[i] = (3 * law.cube * std::norm(u[i]) + 2 * law.square * level[i].real()) * u[i] +
           2 * law.square * std::conj(u[i]) * twice[i];
  });
  answer(signal_, u, false);
  const double unit = signal_.unit_power().value / milliwatt;
  for (int point = 0; point < count(frequencies); ++point) {
    const double product = std::abs(signal_.outputs()[point]);
    intercepts[point] = product == 0
                            ? highest
                            : std::min(std::sqrt(unit * std::abs(gains[point]) / product), highest);
  }
}

std::vector<double> InterceptSolver::at(std::span<const double> frequencies) {
  std::vector<double> intercepts(frequencies.size());
  for (int first = 0; first < count(frequencies); first += most_lanes) {
    solve(frequencies.subspan(first, std::min(most_lanes, count(frequencies) - first)),
          &intercepts[first]);
  }
  return intercepts;
}

}  // namespace loopsynth
