#include "analysis/signal_stability.hpp"

#include "balance/branch.hpp"
#include "balance/operating_point.hpp"
#include "balance/options.hpp"
#include "balance/pump.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

Model with_signal_tone(Model model, const Terminal& in, bool negative) {
  // Terms of a device's modulation below a thousandth of this move no onset by 0.01 dB.
  constexpr double least_tolerance = 0.1;
  Tone signal{"signal", Expression(1).times_parameter(count(model.parameters)), Expression()};
  model.parameters.push_back({signal.name});
  signal.port = in;
  signal.port->harmonic = {};
  if (in.address == Terminal::Address::order)
    signal.phase = Expression((negative ? -360.0 : 360.0) * in.position / model.cells);
  signal.power = Expression(0);  // The swings are given, so only its symmetry counts.
  signal.coefficients = {{Expression(1), Expression()}};
  model.elements[in.index].tones.push_back(count(model.tones));
  model.tones.push_back(std::move(signal));
  model.solver.tolerance = std::max(model.solver.tolerance, least_tolerance);
  return model;
}

/// The device of `network` that stands for a device of a netlist which writes out more cells.
/// `ordinal` counts the devices of its element in its cell.
int counterpart(const DeviceNetwork& network, const Owner& owner, int ordinal) {
  const int cell = owner.cell % network.circuit().copies;
  int index = 0;
  while (network.device(index).owner.element != owner.element ||
         network.device(index).owner.cell != cell)
    ++index;
  return index + ordinal;
}

}  // namespace

SignalStability::SignalStability(const Model& model, const Values& values, const Probe& probe,
                                 double frequency, Balance& balance, SteadyState top)
    : model_(model),
      values_(values),
      drive_(probe.in.harmonic),
      frequency_(frequency),
      negative_(frequency + frequency_of(drive_, tone_frequencies(model, values)) < 0),
      pumped_(with_signal_tone(model, probe.in, negative_)),
      balance_(balance) {
  states_.emplace(top.amplitude, std::move(top));
}

SteadyState SignalStability::state_at(double amplitude) {
  // A weaker state, scaled up, stays on the branch that is reached from nothing.
  const auto above = states_.upper_bound(amplitude);
  const SteadyState& below =
      above == states_.begin() ? balance_.linear() : std::prev(above)->second;
  if (above != states_.begin() && below.amplitude == amplitude) return below;
  SteadyState state = below.moved(amplitude / below.amplitude - 1, below);
  if (!balance_.correct(state, at_amplitude(amplitude), newton_options.stalled,
                        branch_options.most_correction)) {
    Branch::Arrival arrival = Branch(balance_, newton_options.stalled)
                                  .follow_smoothly(amplitude, {}, branch_options.most_steps);
    if (arrival.end != Branch::End::arrived)
      throw NumericalError("harmonic balance does not converge under a weaker signal");
    state = std::move(arrival.state);
  }
  return states_[amplitude] = std::move(state);
}

// A site of the network has a time of its own, which is delayed as its pumps are. With one site,
// the signal's carriers turn from repeat to repeat too.
Netlist SignalStability::netlist_of(const Values& values, const DeviceNetwork& network,
                                    const SteadyState& state,
                                    std::span<const SteadyState> slopes) const {
  constexpr int series_beside_pumps = 8;  // Twice the order that most of these verdicts take.
  constexpr double unrelated = 1.0014142135623731;
  const int signal = count(model_.tones);
  const int sign = negative_ ? -1 : 1;
  Values all = with_models(values);
  Dual hertz = frequency_;
  if (!slopes.empty()) {
    hertz.slopes.resize(values.active + 1);
    hertz.slopes.back() = 1;
    all.active = count(slopes);
  }
  for (int tone = 0; tone < signal; ++tone)
    hertz = hertz + values(model_.tones[tone].frequency) * drive_[tone];
  all.common.push_back(hertz * sign);
  for (std::vector<Dual>& own : all.per_cell) own.push_back(all.common.back());
  all.locked_as_at = locking_frequencies(model_, values);
  all.locked_as_at.push_back(std::abs(hertz.value) * unrelated);
  Netlist netlist = lower_model(
      pumped_, all,
      {lock_truncation(pumped_), signal > 0 ? std::optional(series_beside_pumps) : std::nullopt});

  const Circuit& circuit = network.circuit();
  const HarmonicBasis& basis = network.basis();
  const std::vector<std::vector<Sideband>> of_pumps =
      has_port_pump(model_) ? pump_swings(model_, values)
                            : std::vector<std::vector<Sideband>>(network.devices());
  std::vector<std::vector<Sideband>> swings;
  std::map<std::pair<int, int>, int> ordinals;
  for (const Lumped& part : netlist.lumped) {
    if (!part.law) continue;
    const int device =
        counterpart(network, part.owner, ordinals[{part.owner.element, part.owner.cell}]++);
    const int repeat = part.owner.cell / circuit.copies;
    std::vector<Sideband>& swing = swings.emplace_back();
    const auto add = [&](Harmonic offset, int carrier, const ComplexDual& term) {
      const Complex turn =
          circuit.phase(repeat * circuit.order_of(offset, carrier * network.signal_step()));
      offset[signal] = sign * carrier;
      swing.push_back({offset, term * ComplexDual{turn.real(), turn.imag()}});
      if (carrier > 0) swing.push_back({difference({}, offset), conj(swing.back().coefficient)});
    };
    for (const Sideband& own : of_pumps[device]) add(own.offset, 0, own.coefficient);
    const int site = network.sites() > 1 ? repeat : 0;
    int place = (site * network.devices() + device) * network.carriers() * basis.size();
    for (int carrier = 0; carrier < network.carriers(); ++carrier) {
      for (int h = 0; h < basis.size(); ++h)
        add(basis[h], carrier, swing_term(state, slopes, place++, part.law->unit.value));
    }
  }
  return linearised(std::move(netlist), std::move(swings));
}

StabilityJudge SignalStability::judge_at(double amplitude) {
  return StabilityJudge([this, amplitude](double factor) {
    return netlist_of(values_, balance_.network(), state_at(factor * amplitude), {});
  });
}

bool SignalStability::affordable() const {
  // Beyond these a verdict takes minutes, and mostly ends unknown.
  constexpr int most_devices = 24;
  constexpr int most_pumps = 2;
  return count_devices(model_) <= most_devices && count(model_.tones) <= most_pumps;
}

Verdict SignalStability::judge_top() try {
  return affordable() ? judge_at(states_.rbegin()->first).verdict().verdict : Verdict::unknown;
} catch (const Error&) {
  return Verdict::unknown;
}

SignalVerdict SignalStability::judge() {
  constexpr double retreat = 0.7;  // 3 dB. Exponents settle sooner under a weaker signal.
  constexpr int most_retreats = 2;
  if (!affordable()) return {Verdict::unknown};
  double amplitude = states_.rbegin()->first;
  for (int retreats = 0; retreats <= most_retreats; ++retreats, amplitude *= retreat) {
    std::optional<StabilityJudge> judge;
    Findings().attempt([&] { judge.emplace(judge_at(amplitude)); });
    if (!judge || judge->verdict().verdict == Verdict::unknown) continue;
    const Ramp ramp = judge->ramp({.find_onset = true});
    if (ramp.verdict() != Verdict::stable && ramp.stable_up_to == 0) return {};
    if (ramp.verdict() == Verdict::unstable)
      return {Verdict::unstable, amplitude * ramp.onset.value_or(ramp.stable_up_to)};
    return {retreats == 0 ? ramp.verdict() : Verdict::unknown, amplitude * ramp.stable_up_to};
  }
  return {Verdict::unknown};
}

// The growth rate σ stays zero along the onset, so d ln a/dθ = −(∂σ/∂θ)/(∂σ/∂ ln a).
std::vector<double> SignalStability::onset_slopes(double amplitude, const Values& values,
                                                  Balance& sloped) {
  constexpr double beyond = 1.0005;  // There the mode that matters is the one that grows.
  const StabilityJudge growing = judge_at(beyond * amplitude);
  SteadyState state = state_at(amplitude);
  std::vector<SteadyState> slopes = sloped.slopes(state, at_amplitude(amplitude));
  sloped.evaluate(state);
  const std::optional<SteadyState> tangent =
      sloped.tangent(state, state, newton_options.slope_solve);
  if (!tangent) throw NumericalError("the slopes of a steady state did not converge");
  slopes.push_back(tangent->moved(amplitude / tangent->amplitude - 1, *tangent));
  const Dual growth = growing.critical_growth(netlist_of(values, sloped.network(), state, slopes));
  std::vector<double> result(values.active + 1);
  for (int i = 0; i < count(result); ++i)
    result[i] = -growth.slope(i) / growth.slope(count(result));
  return result;
}

}  // namespace loopsynth
