#include "stability/data_doubt.hpp"

#include <fmt/format.h>

#include "model/sampled_network.hpp"
#include "stability/unmeasured_gain.hpp"

namespace loopsynth {
namespace {

/// "X has data …, but <what> f; measure it …", with room for a resonance that lies near f.
std::string beyond_data(const Element& element, std::string_view what, double frequency) {
  constexpr double room = 1.2;
  const std::vector<double>& f = element.data->network().frequency;
  const bool low = frequency < f.front();
  return fmt::format("{} has data from {} to {}, but {} {}; measure it from {} to {}", element.name,
                     engineering(f.front(), "Hz", 4), engineering(f.back(), "Hz", 4), what,
                     engineering(frequency, "Hz", 4),
                     engineering(low ? frequency / room : f.front(), "Hz", 3),
                     engineering(low ? f.back() : room * frequency, "Hz", 3));
}

/// What would make a model's error smaller.
std::string remedy_for(const Element& element) {
  const FittedNetwork& model = element.data->fitted();
  if (model.misses_data())
    return fmt::format("it misses its data because {}; measure it anew", why_missed(element));
  if (model.error_cause() == ErrorCause::asymmetry)
    return "its data differ from cell to cell; say cyclic = false";
  if (model.error_cause() == ErrorCause::noise) return "measure it there with less noise";
  return fmt::format(
      "its data have up to {:.2g} dB of gain, which the model leaves out; measure it with a better "
      "calibration",
      decibels(model.data_gain()));
}

std::string reason_for(const Doubt& doubt, const Exponent& exponent, const Circuit& circuit) {
  const FittedNetwork& model = doubt.element->data->fitted();
  if (!doubt.supported && exponent.s.real() > 0) {
    if (!model.keeps_doubtful_gain())
      return beyond_data(*doubt.element, "a mode that grows in its model lies at", doubt.frequency);
    return fmt::format("a mode grows only in the model of {}, beyond its data, at a rate of {}",
                       doubt.element->name, engineering(doubt.frequency, "Hz", 3));
  }
  if (model.ignorance(doubt.frequency) > 0)
    return beyond_data(*doubt.element, "a mode that could grow has energy at", doubt.frequency);
  return fmt::format(
      "the model of {} may be off by {:.2g} at {}, which could move a growth rate of {:.2g} /s by "
      "{:.2g} /s; {}, or keep further from oscillation",
      doubt.element->name, model.doubt(doubt.frequency), engineering(doubt.frequency, "Hz", 4),
      (exponent.s.real() + doubt.shift) * circuit.scales.omega,
      (doubt.below + doubt.shift) * circuit.scales.omega, remedy_for(*doubt.element));
}

/// What the modes of the model cannot show, since the part may have others. Empty if nothing.
std::string blind_spot(const Element& element, const FloquetProblem& problem, Verdict verdict) {
  const FittedNetwork& model = element.data->fitted();
  if (std::string poor = poor_fit(element); !poor.empty()) return poor;
  // A ripple that comes before its cause is fitted by poles to the right, as a true oscillation is.
  if (verdict == Verdict::unstable && model.keeps_doubtful_gain() && model.oscillates())
    return fmt::format("the model of {} oscillates by itself", element.name);
  const double pump = problem.fastest_pump * problem.circuit.hertz();
  const auto hides = [&](double frequency) {
    return verdict == Verdict::stable && model.ignorance(frequency) * doubt_options.hidden_q *
                                                 std::pow(problem.harmonic_ratio, 2) >
                                             1;
  };
  // Any resonance below the pump's frequency has an idler, if only a lossy one.
  if (pump > model.hertz() && hides(pump))
    return beyond_data(element, "the pump could amplify a resonance anywhere up to", pump);
  // Every pair that it amplifies has one of its two above half of it. Half a slow pump is near 0
  // Hz.
  if (pump > doubt_options.slow_pump * problem.circuit.scales.natural / two_pi && hides(pump / 2))
    return beyond_data(element, "the pump could amplify a resonance at", pump / 2);
  return {};
}

/// An exponent that bears on the verdict.
struct JudgedMode {
  Exponent exponent;
  Pole pole;
  bool trusted = false;
  Doubt doubt = {};
};

/// All modes of a stable circuit, or the growing ones of an unstable circuit. Absent if the circuit
/// is too large for their doubts to be found.
std::optional<std::vector<JudgedMode>> judged_modes(const FloquetSpectrum& spectrum,
                                                    const FloquetProblem& problem,
                                                    const Stability& stability) {
  std::vector<JudgedMode> modes;
  std::vector<Exponent> exponents;
  auto pole = stability.poles.begin();
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    const Exponent& e = spectrum.exponents[i];
    if (!e.found()) continue;
    const JudgedMode mode{e, *pole++, spectrum.trusted(i, spectrum_options.drift_of_sign)};
    if (stability.verdict == Verdict::unstable && !(mode.trusted && e.s.real() > 0)) continue;
    modes.push_back(mode);
    exponents.push_back(e);
  }
  if (modes.empty()) return modes;
  FloquetSolver solver(problem.circuit, problem.truncation(spectrum.order));
  if (!solver.usable()) return std::nullopt;
  const std::vector<Doubt> doubts = doubts_of(solver, exponents);
  for (int i = 0; i < count(modes); ++i) modes[i].doubt = doubts[i];
  return modes;
}

/// Why the modes do not bear the verdict out. Empty if they do.
std::string in_doubt(const std::vector<JudgedMode>& modes, const Circuit& circuit,
                     Verdict verdict) {
  if (modes.empty()) return {};
  // Of a stable design's modes the one that is most in doubt decides, and else the least.
  const auto excess = [&](const JudgedMode& mode) {
    const double growth = mode.exponent.s.real();
    return verdict == Verdict::stable ? growth + mode.doubt.above - neutral_growth(mode.exponent)
                                      : growth - mode.doubt.below;
  };
  const JudgedMode& decisive = *std::ranges::max_element(modes, {}, excess);
  if ((excess(decisive) > 0) == (verdict == Verdict::unstable) || decisive.doubt.element == nullptr)
    return {};
  return reason_for(decisive.doubt, decisive.exponent, circuit);
}

/// Takes the growth rate from the modes that the data support, and says how uncertain it is if that
/// is much.
void set_growth_rate(Stability& stability, std::vector<JudgedMode> modes, const Circuit& circuit) {
  constexpr double notable = 0.5;
  std::erase_if(modes, [](const JudgedMode& mode) { return !mode.trusted; });
  if (modes.empty()) return;
  const auto growth = [&](const JudgedMode& mode) {
    const double shifted = mode.pole.growth_rate + mode.doubt.shift * circuit.scales.omega;
    return shifted * mode.pole.growth_rate > 0 ? shifted : mode.pole.growth_rate;
  };
  const JudgedMode& critical = *std::ranges::max_element(modes, {}, [&](const JudgedMode& mode) {
    return std::pair(mode.doubt.supported, growth(mode));
  });
  if (stability.growth_rate == 0 && growth(critical) != 0) stability.reason.clear();
  if (stability.growth_rate != critical.pole.growth_rate) {
    const Pole& pole = critical.pole;
    stability.frequency = std::abs(pole.frequency);
    if (pole.azimuthal_order) {
      stability.azimuthal_order =
          modulo(*pole.azimuthal_order * (pole.frequency < 0 ? -1 : 1), circuit.cells);
    }
  }
  stability.growth_rate = growth(critical);
  if (!stability.reason.empty() || critical.doubt.element == nullptr) return;
  const double error = (critical.doubt.below + critical.doubt.shift) * circuit.scales.omega;
  if (!critical.doubt.supported) {
    stability.reason = "the growth rate is that of a model, beyond its data";
  } else if (error > notable * std::abs(growth(critical))) {
    stability.reason = fmt::format("the data of {} fix the growth rate only to within {:.2g} /s",
                                   critical.doubt.element->name, error);
  }
}

/// Why the circuit may oscillate, or may not, whatever its modes say. Empty if there is no reason.
std::string beyond_modes(const FloquetProblem& problem, const Stability& stability) {
  for (const PlacedBlock& block : problem.circuit.blocks) {
    if (std::string why = blind_spot(*block.element, problem, stability.verdict); !why.empty())
      return why;
  }
  const std::optional<UnmeasuredGain> gain = stability.verdict == Verdict::stable
                                                 ? unmeasured_gain(problem, stability.poles)
                                                 : std::nullopt;
  if (!gain) return {};
  return beyond_data(*gain->element, "it has gain where they end, and could oscillate at",
                     gain->frequency) +
         R"(, or say extrapolate = "model")";
}

/// Adds to the reason what a verdict owes to a part's gain.
Stability with_notes_on_gain(Stability stability, const Circuit& circuit) {
  for (const PlacedBlock& block : circuit.blocks) {
    const Element& element = *block.element;
    const FittedNetwork& model = element.data->fitted();
    const bool taken_on =
        model.has_settled() || element.data->use().extrapolation == Extrapolation::model;
    std::string note;
    if (stability.verdict != Verdict::stable) {
      note = doubtful_gain(element);
    } else if (model.gains_at_end(true) && taken_on) {
      note = fmt::format(
          "{} still has gain where its data end, at {}, and is taken to go on as its model does",
          element.name, engineering(model.hertz(), "Hz", 4));
    }
    if (note.empty()) continue;
    stability.reason += (stability.reason.empty() ? "" : "; ") + note;
    break;
  }
  return stability;
}

}  // namespace

std::string doubtful_gain(const Element& element) {
  const FittedNetwork& model = element.data->fitted();
  if (!model.keeps_doubtful_gain()) return {};
  return fmt::format(
      "the data of {} have up to {:.2f} dB of gain, which its model keeps; if that is an error of "
      "measurement or simulation, say passive = true",
      element.name, decibels(model.data_gain()));
}

std::string_view why_missed(const Element& element) {
  constexpr int many_ports = 8;
  if (element.data->fitted().error_cause() == ErrorCause::too_fast)
    return "they ripple or turn faster than a model on so few points can follow";
  if (count(element.data->network().reference) >= many_ports)
    return "they end far below the part's resonances, or are not causal";
  return "they do not seem causal, as when a loss rises with frequency and no reactance goes with "
         "it";
}

std::string poor_fit(const Element& element) {
  const double doubt = element.data->fitted().largest_doubt_within();
  if (doubt <= doubt_options.poor_model) return {};
  return fmt::format(
      "no rational model follows the data of {}: it is off by up to {:.2g}; they may be too "
      "coarse, not causal, or of more poles or ports than are fitted",
      element.name, doubt);
}

Stability sure_verdict(const FloquetSpectrum& spectrum, const FloquetProblem& problem) {
  const Circuit& circuit = problem.circuit;
  Stability stability = verdict_of(spectrum, problem);
  if (circuit.blocks.empty() || stability.verdict == Verdict::unknown) return stability;
  const bool passive = problem.growth_bound == 0 &&
                       std::ranges::none_of(circuit.blocks, [](const PlacedBlock& block) {
                         return block.element->data->fitted().may_amplify();
                       });
  std::string reason = beyond_modes(problem, stability);
  // Passive parts cannot oscillate, however little is known of them.
  if (passive && !reason.empty())
    return {.verdict = Verdict::stable, .reason = "all its parts are passive"};
  if (reason.empty()) {
    const std::optional<std::vector<JudgedMode>> modes = judged_modes(spectrum, problem, stability);
    if (!passive) {
      reason = modes ? in_doubt(*modes, circuit, stability.verdict)
                     : "the circuit is too large to tell what its models' errors do";
    }
    if (modes) set_growth_rate(stability, *modes, circuit);
  }
  if (!reason.empty()) stability = {.reason = reason, .poles = std::move(stability.poles)};
  return with_notes_on_gain(std::move(stability), circuit);
}

}  // namespace loopsynth
