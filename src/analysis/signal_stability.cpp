#include "analysis/signal_stability.hpp"

#include "model/element_type.hpp"
#include "stability/stability_judge.hpp"

namespace loopsynth {
namespace {

/// With the signal as one more pump through its port, which is locked to none of the others.
Verdict verdict_under(Model model, Values values, const Probe& probe, double frequency,
                      double power) {
  constexpr double unrelated = 1.0014142135623731;
  frequency += frequency_of(probe.in.harmonic, tone_frequencies(model, values));
  Tone signal{"signal", Expression(std::abs(frequency)), Expression()};
  signal.port = probe.in;
  signal.port->harmonic = {};
  if (probe.in.address == Terminal::Address::order)
    signal.phase = Expression((frequency < 0 ? -360.0 : 360.0) * probe.in.position / model.cells);
  signal.power = Expression(watts_of(power));
  signal.coefficients = {{Expression(1), Expression()}};
  values.locked_as_at = locking_frequencies(model, values);
  values.locked_as_at.push_back(std::abs(frequency) * unrelated);
  model.elements[probe.in.index].tones.push_back(count(model.tones));
  model.tones.push_back(std::move(signal));
  try {
    return StabilityJudge(model, values).verdict().verdict;
  } catch (const Error&) {
    return Verdict::unknown;
  }
}

}  // namespace

void judge_signal(const Model& model, const Values& values, const Probe& probe,
                  Compression& compression) {
  constexpr double short_of_limit = 0.1;  // dB. At a jump a mode neither grows nor decays.
  constexpr double precision = 0.1;
  constexpr double widest_step = 6;
  constexpr double deepest = 60;
  // Beyond these a verdict takes minutes, and mostly ends unknown.
  constexpr int most_devices = 24;
  constexpr int most_tones = 2;
  if (compression.limit == "none" || compression.limit == "null") return;
  int devices = 0;
  for (const Element& element : model.elements)
    devices += !is_nonlinear(element) ? 0 : element.hub ? 1 : model.cells;
  const auto verdict_at = [&](double power) {
    return verdict_under(model, values, probe, compression.frequency, power);
  };
  Range powers{-infinity, compression.power - short_of_limit};
  compression.verdict = devices > most_devices || count(model.tones) >= most_tones
                            ? Verdict::unknown
                            : verdict_at(powers.max);
  if (compression.verdict != Verdict::unstable) return;
  while (powers.max - powers.min > precision && powers.max > compression.power - deepest) {
    const double trial = std::max((powers.min + powers.max) / 2, powers.max - widest_step);
    (verdict_at(trial) == Verdict::unstable ? powers.max : powers.min) = trial;
  }
  compression.oscillates_from = powers.max;
}

}  // namespace loopsynth
