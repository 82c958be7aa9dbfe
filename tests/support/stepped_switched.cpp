#include "support/stepped_switched.hpp"

#include "model/netlist.hpp"

namespace loopsynth::testing {
namespace {

/// The circuit of random_switched(), written out as differential equations.
class SteppedCircuit {
 public:
  SteppedCircuit(const Model& model, bool has_line)
      : model_(model),
        has_line_(has_line),
        forward_(std::lround(delay_ / 1e-13)),
        backward_(forward_.size()),
        step_(delay_ / count(forward_)) {
    if (const int pump = index_of(model.tones, "pump"); pump >= 0)
      pump_ = tone_frequencies(model, start_values(model))[pump];
  }

  [[nodiscard]] double step() const { return step_; }

  /// By the midpoint rule. The waves on the line are those that left its ends one delay ago.
  void advance(long index) {
    const double time = (static_cast<double>(index) + 0.5) * step_;
    const auto resistance = [&](double turns, double duty, double on) {
      return turns - std::floor(turns) < duty ? on : 2e4;
    };
    const double first = 50 + resistance(time * clock_, duty_, on1_);
    const double second = resistance(time * clock_ - lag_ / 360, duty2_, on2_);
    const double tank = tank_ * (pump_ > 0 ? 1 + 2 * depth_ * std::cos(two_pi * pump_ * time) : 1);
    double& forward = forward_[index % count(forward_)];
    double& backward = backward_[index % count(forward_)];
    const double at_load = forward * one_decibel;
    const double at_switch = backward * one_decibel;
    State middle = state_;
    double through = 0;
    for (int pass = 0; pass < 3; ++pass) {
      const double voltage = middle.charge / tank;
      through = has_line_ ? (voltage - 2 * at_switch) / (second + 60)
                          : (voltage - middle.load) / (second + 0.2 * angle_);
      const double into_load = has_line_ ? (2 * at_load - middle.load) / 60 : through;
      middle = {state_.charge - step_ / 2 * (voltage / first + middle.current + through),
                state_.current + step_ / 2 * (voltage - 0.4 * middle.current) / 3e-9,
                state_.load + step_ / 2 * (into_load - middle.load / 70) / 1e-12};
    }
    state_ = {2 * middle.charge - state_.charge, 2 * middle.current - state_.current,
              2 * middle.load - state_.load};
    if (!has_line_) return;
    forward = at_switch + 60 * through;
    backward = middle.load - at_load;
  }

  /// Scales the state to unit energy, and returns the nepers that it was above that.
  double normalise() {
    double energy = std::pow(state_.charge, 2) / tank_ + std::pow(state_.current, 2) * 3e-9 +
                    std::pow(state_.load, 2) * 1e-12;
    for (const std::vector<double>* waves : {&forward_, &backward_}) {
      for (const double wave : *waves) energy += wave * wave * step_ / 30;
    }
    const double size = std::sqrt(energy);
    state_ = {state_.charge / size, state_.current / size, state_.load / size};
    for (std::vector<double>* waves : {&forward_, &backward_}) {
      for (double& wave : *waves) wave /= size;
    }
    return std::log(size);
  }

 private:
  struct State {
    double charge = 0;
    double current = 0;
    double load = 0;
  };
  static constexpr double one_decibel = 0.8912509381337456;

  [[nodiscard]] double value(const char* name) const {
    return model_.parameters.at(index_of(model_.parameters, name)).value;
  }

  const Model& model_;
  bool has_line_;
  double clock_ = value("fc");
  double duty_ = value("duty");
  double duty2_ = value("duty2");
  double lag_ = value("lag");
  double on1_ = value("on1");
  double on2_ = value("on2");
  double tank_ = value("C");
  double depth_ = value("M");
  double angle_ = value("angle");
  double delay_ = angle_ / 360e9;
  double pump_ = 0;
  std::vector<double> forward_;
  std::vector<double> backward_;
  double step_;
  State state_{1e-11, 0.03, -0.5};
};

}  // namespace

double stepped_growth_rate(const Problem& problem, int seed) {
  constexpr double duration = 1e-6;
  SteppedCircuit circuit(model_of(problem), seed % 2 == 1);
  const long steps = std::lround(duration / circuit.step());
  double nepers = 0;
  std::array<double, 2> sums{};  // Over each of the last two quarters, under a smooth window.
  std::array<double, 2> weights{};
  for (long index = 0; index < steps; ++index) {
    circuit.advance(index);
    if (index % 1000 != 0) continue;
    nepers += circuit.normalise();
    const double along = 4 * static_cast<double>(index) / static_cast<double>(steps) - 2;
    if (along <= 0) continue;
    const double weight = std::pow(std::sin(pi * along), 2);
    sums[along > 1 ? 1 : 0] += weight * nepers;
    weights[along > 1 ? 1 : 0] += weight;
  }
  return (sums[1] / weights[1] - sums[0] / weights[0]) / (duration / 4);
}

}  // namespace loopsynth::testing
