// TransferSolver's RADIATED: the power aᴴ·(1 − SᴴS)·a that a block keeps at the drive's frequency.
// Its slopes are exact, by one adjoint solve for each of the block's waves that the order has.
#include "analysis/transfer_solver.hpp"
#include "model/sampled_network.hpp"

namespace loopsynth {
namespace {

/// One lane's share of a block's power in one azimuthal order.
struct Intake {
  double power = 0;
  double by_frequency = 0;   ///< Through S alone, per Hz.
  Eigen::VectorXcd by_wave;  ///< dP = 2·Re(by_wave·da)
};

Intake intake_of(const SampledNetwork& data, const Eigen::VectorXcd& waves, double frequency) {
  const int ports = count(waves);
  Intake intake{waves.squaredNorm(), 0, waves.conjugate()};
  std::vector<Complex> row(ports);
  for (int out = 0; out < ports; ++out) {
    Interpolated leaving;
    for (int in = 0; in < ports; ++in) {
      const Interpolated entry = data.at(out, in, frequency);
      row[in] = entry.value;
      leaving = {leaving.value + entry.value * waves[in], leaving.slope + entry.slope * waves[in]};
    }
    intake.power -= std::norm(leaving.value);
    intake.by_frequency -= 2 * (std::conj(leaving.value) * leaving.slope).real();
    for (int in = 0; in < ports; ++in) intake.by_wave[in] -= std::conj(leaving.value) * row[in];
  }
  return intake;
}

}  // namespace

/// Adds to `sums`, whose slopes are by the active parameters and then by the frequency. The forward
/// solution `x` is the solver's last.
void TransferSolver::add_intake(const PlacedBlock& block, int harmonic, const LaneVector& x,
                                double share, std::span<const double> frequencies,
                                std::span<Dual> sums) {
  const Circuit& circuit = solver_.circuit();
  const SampledNetwork& data = *block.element->data;
  const int ports = count(block.waves);
  std::vector<Excitation> readings;
  for (int port = 0; port < ports; ++port) {
    Tap tap = block.waves[port];
    tap.weight *= std::sqrt(circuit.scales.impedance / data.network().reference[port]);
    readings.push_back(system().reading(std::array{tap}, harmonic));
  }
  // By unknown and lane: what a change of that unknown does to the power.
  std::map<int, std::vector<Complex>> pulls;
  for (int lane = 0; lane < count(sums); ++lane) {
    Eigen::VectorXcd waves(ports);
    for (int port = 0; port < ports; ++port) waves[port] = x.read(readings[port], lane);
    const Intake intake =
        intake_of(data, waves, frequencies[lane] + system().offset(harmonic) * circuit.hertz());
    Dual& sum = sums[lane];
    sum.value += share * intake.power;
    if (sum.slopes.empty()) continue;
    sum.slopes.back() += share * intake.by_frequency;
    for (int tone = 0; tone < count(netlist_.tone_frequencies); ++tone) {
      const double moved = share * intake.by_frequency * system().plan().basis[harmonic][tone];
      for (int i = 0; i < circuit.active; ++i)
        sum.slopes[i] += moved * netlist_.tone_frequencies[tone].slope(i);
    }
    for (int port = 0; port < ports; ++port) {
      for (const Excitation::Entry& entry : readings[port].entries) {
        pulls[entry.unknown].resize(sums.size());
        pulls[entry.unknown][lane] += 2 * share * intake.by_wave[port] * entry.weight;
      }
    }
  }
  for (const auto& [unknown, by_lane] : pulls) {
    solver_.solve({harmonic, {{unknown, 1}}}, Direction::adjoint, false);
    const std::span<const Complex> slopes = solver_.sensitivities();
    const int width = circuit.active + 1;
    for (int i = 0; i < width * count(sums); ++i) {
      const Complex unit = i % width == circuit.active ? circuit.s_at(1) : 1;
      sums[i / width].slopes[i % width] += (by_lane[i / width] * slopes[i] * unit).real();
    }
  }
}

void TransferSolver::radiation(int probe, std::span<const double> frequencies, Response& response) {
  const Probe& own = probes_[probe];
  const Ends& ends = ends_[probe];
  const Circuit& circuit = solver_.circuit();
  const Dual drive =
      netlist_.lumped[attachments_[ends.in].lumped].value * (4 * circuit.scales.impedance);
  Dual zero;
  zero.slopes.resize(response.slope_count());
  for (int first = 0; first < count(frequencies); first += solver_.batch()) {
    const auto points =
        frequencies.subspan(first, std::min(solver_.batch(), count(frequencies) - first));
    std::vector<Complex> s(points.size());
    std::ranges::transform(points, s.begin(), [&](double at) { return circuit.s_at(at); });
    std::vector<Dual> radiated(points.size());
    for (int m = 0; m < circuit.cells; ++m) {
      const double share = std::norm(weight_at(own.in, circuit, m));
      if (share == 0) continue;
      solver_.factor(m, s);
      const LaneVector x =
          solver_.solve(excitation(solver_, ends.in, Direction::forward), Direction::forward);
      for (int i = 0; i < count(circuit.blocks); ++i) {
        if (circuit.blocks[i].owner.element != own.element) continue;
        std::vector<Dual> sums(points.size(), zero);
        add_intake(circuit.blocks[i], harmonic_of_[ends.in], x, share, points, sums);
        for (int lane = 0; lane < count(points); ++lane)
          radiated[lane] = radiated[lane] + sums[lane] * netlist_.blocks[i].efficiency;
      }
    }
    for (int lane = 0; lane < count(points); ++lane) {
      const Dual root = radiated[lane].value > 0 ? sqrt(radiated[lane] * drive) : 0;
      const std::span<Complex> entry = response.entry(probe, first + lane);
      for (int i = 0; i < count(entry); ++i) entry[i] = i == 0 ? root.value : root.slope(i - 1);
    }
  }
}

}  // namespace loopsynth
