// Mistakes that show only in the problem as a whole.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/convergence.hpp"
#include "analysis/intercept.hpp"
#include "goals/goal.hpp"
#include "io/problem/fields.hpp"
#include "model/element_type.hpp"
#include "model/probe_level.hpp"
#include "model/subcircuit.hpp"
#include "model/symmetry.hpp"

namespace loopsynth {
namespace {

void check_use(const Model& model, Findings& findings) {
  std::vector<bool> used = circuit_dependencies(model);
  const std::vector<bool> in_circuit = used;
  for (const auto& goal : model.goals) {
    for (const Expression& expression : goal->expressions)
      mark_dependencies(model, expression, used);
    for (const int probe : goal->probes) mark_dependencies(model, model.probes[probe], used);
  }
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (parameter.searched() && !used[i]) {
      findings.error(parameter.where,
                     fmt::format("{} is searched, but no element, tone in use or goal uses it",
                                 parameter.name));
    }
    if (parameter.name == "temperature" && !used[i]) {
      findings.warn(
          parameter.where,
          "nothing uses this parameter; as the default of every part, temperature goes at "
          "the top of the file, above the first table");
    }
    if (parameter.fit && !in_circuit[i]) {
      findings.warn(parameter.where,
                    fmt::format("{} is in [fit], but the circuit does not use it", parameter.name));
    }
  }
  for (int tone = 0; tone < count(model.tones); ++tone) {
    if (is_in_use(model, tone)) continue;
    findings.warn(model.tones[tone].frequency.where(),
                  fmt::format("no element lists tone {} in its tones", model.tones[tone].name));
  }
}

/// Turns the range of a searched phase into the values in it that close the loop.
void enumerate_phase(Model& model, const Tone& tone) {
  std::vector<bool> used(model.parameters.size());
  mark_dependencies(model, tone.phase, used);
  for (int index = 0; index < count(used); ++index) {
    Parameter& parameter = model.parameters[index];
    if (!used[index] || !parameter.searched()) continue;
    std::vector<double> numbers = start_numbers(model);
    const auto phase_at = [&](double value) {
      numbers[index] = value;
      return make_values(model, numbers)(tone.phase).value;
    };
    if (parameter.continuous()) {
      const Range range = *parameter.range;
      const double step = 360.0 / model.cells;
      const double from = phase_at(range.min);
      const double to = phase_at(range.max);
      const double first = std::ceil(std::min(from, to) / step - 1e-6);
      for (int k = 0;
           k < model.cells && (first + k) * step <= std::max(from, to) + 1e-3 && from != to; ++k) {
        const double value =
            range.min + ((first + k) * step - from) * ((range.max - range.min) / (to - from));
        parameter.choices.push_back(std::clamp(value, range.min, range.max));
      }
    }
    for (const double choice : parameter.choices) {
      if (closing_step(phase_at(choice), model.cells)) continue;
      fail(parameter.where, fmt::format("with {} = {:g} the phase of tone {} does not close the "
                                        "loop: it must be a multiple of {:g} deg",
                                        parameter.name, choice, tone.name, 360.0 / model.cells));
    }
  }
}

void check_harmonics(const Model& model, Findings& findings) {
  if (!model.solver.order) return;
  const Truncation truncation = *fixed_truncation(model);
  if (harmonic_count(truncation) > limits::harmonics) {
    findings.error(model.solver.order_where,
                   fmt::format("this order keeps more harmonics than the limit of {}; "
                               R"(lower it, or say truncation = "diamond")",
                               limits::harmonics));
  }
  const auto is_kept = [&](const Harmonic& harmonic) {
    if (reach(truncation, harmonic) <= 1 + 1e-9) return true;
    if (!findings.clean()) return false;
    const ToneLocks locks = frequency_locks(model, start_values(model), truncation);
    return HarmonicBasis(locks.distinct(truncation), locks).find(harmonic) >= 0;
  };
  for (const Probe* probe : solved_probes(model.probes)) {
    if (is_kept(probe->in.harmonic) && is_kept(probe->out.harmonic)) continue;
    findings.error(
        probe->where,
        fmt::format(
            R"({} names a harmonic beyond order {}; raise the order, or say order = "auto")",
            probe->name, fmt::join(truncation.order, ", ")));
  }
}

/// Whether the file's ring is symmetric, and stays so wherever a search takes it.
bool always_symmetric(const Model& model) {
  std::vector<int> searched;
  for (int i = 0; i < count(model.parameters); ++i) {
    if (model.parameters[i].searched()) searched.push_back(i);
  }
  const auto pumped_hub = [](const Element& element) {
    return element.hub && !element.tones.empty() && !is_port(element);
  };
  return std::ranges::all_of(model.tones, &Tone::closed) &&
         std::ranges::none_of(model.elements, pumped_hub) &&
         find_symmetry(model, make_values(model, start_numbers(model), searched),
                       {lock_truncation(model)})
             .flaws.empty();
}

void check_symmetry(const Model& model, const Circuit& circuit, Findings& findings) {
  const std::vector<bool> in_phases = tone_dependencies(model, &Tone::phase);
  bool phase_searched = false;
  for (int i = 0; i < count(in_phases); ++i)
    phase_searched = phase_searched || (in_phases[i] && model.parameters[i].searched());
  for (const Probe* solved : solved_probes(model.probes)) {
    const Probe& probe = *solved;
    const std::optional<int> order = driven_order(probe, circuit);
    if (!order || probe.out.address == Terminal::Address::cell || *order == probe.out.position)
      continue;
    if (phase_searched && probe.in.harmonic != probe.out.harmonic) continue;
    const std::string message = fmt::format(
        "symmetry makes {} zero: this drive excites that harmonic only in azimuthal order m={}{}",
        probe.name, *order,
        probe.out.address == Terminal::Address::hub ? ", and the hub sees only m=0" : "");
    const bool in_goal = std::ranges::any_of(model.goals, [&](const auto& goal) {
      return std::ranges::any_of(goal->probes,
                                 [&](int index) { return model.probes[index].name == probe.name; });
    });
    // A wrong m= is a slip, and so is a goal on a zero. A hub port has no order to correct.
    if (probe.out.address == Terminal::Address::order || in_goal) {
      findings.error(probe.where, message);
    } else {
      findings.warn(probe.where, message);
    }
  }
}

/// Where the mean inductance and capacitance resonate; 0 if there is none of either.
double natural_frequency(const Netlist& netlist) {
  double log_product = 0;
  for (const Lumped::Kind kind : {Lumped::Kind::inductance, Lumped::Kind::capacitance}) {
    const auto parts = static_cast<double>(std::ranges::count(netlist.lumped, kind, &Lumped::kind));
    if (parts == 0) return 0;
    for (const Lumped& part : netlist.lumped)
      log_product += part.kind == kind ? std::log(part.value.value) / parts : 0;
  }
  return std::exp(-log_product / 2) / two_pi;
}

double signal_frequency(const Model& model, const Values& values, const Netlist& netlist) {
  std::vector<double> candidates;
  for (const auto& goal : model.goals)
    std::ranges::copy(goal->anchors(values), std::back_inserter(candidates));
  if (model.sweep)
    candidates.push_back((values(model.sweep->start).value + values(model.sweep->stop).value) / 2);
  for (const Tone& tone : model.tones) candidates.push_back(values(tone.frequency).value);
  candidates.push_back(natural_frequency(netlist));
  const auto first =
      std::ranges::find_if(candidates, [](double frequency) { return frequency > 0; });
  return first == candidates.end() ? model.signal_frequency : *first;
}

void check_size(const Model& model, const Values& values) {
  double combinations = 1;
  for (const Parameter& parameter : model.parameters) {
    combinations *= std::max(1, count(parameter.choices));
    if (combinations > limits::combinations) {
      fail(parameter.where,
           fmt::format("the choices and phases make more combinations than the limit of {}",
                       limits::combinations));
    }
  }
  constexpr double most_elements = 50'000;
  int period = 1;
  Findings().attempt([&] { period = find_symmetry(model, values).period; });
  double elements = 0;
  for (const Element& element : model.elements) {
    const Subcircuit* own = element.subcircuit.get();
    elements += own == nullptr ? 1 : count(own->branches) + count(own->lines) + count(own->diodes);
  }
  if (period * elements > most_elements) {
    fail(model.where,
         fmt::format("the whole loop has more elements than the limit of {}", most_elements));
  }
  if (model.sweep && 200.0 * model.sweep->points * count(model.probes) > limits::memory_bytes) {
    fail(model.sweep->start.where(),
         fmt::format("the sweep's results would need more memory than the limit of {:g} GB",
                     limits::memory_bytes / 1e9));
  }
}

/// A cut series of a conductance that spans decades leaks where it should be open.
void check_switching(const Netlist& netlist, Findings& findings) {
  constexpr double deep = 0.3;  // Of its mean.
  const Model& model = *netlist.model;
  std::vector<bool> told(model.elements.size());
  for (const Lumped& part : netlist.lumped) {
    const Element& element = model.elements[part.owner.element];
    const bool shaped = std::ranges::any_of(
        element.tones, [&](int tone) { return model.tones[tone].coefficients.size() > 1; });
    if (part.kind != Lumped::Kind::conductance || part.sidebands.empty() || !shaped ||
        part.least > deep * part.value.value || told[part.owner.element])
      continue;
    told[part.owner.element] = true;
    findings.warn(
        element.where,
        fmt::format(R"({} follows a cut Fourier series, which does not open and close as a )"
                    R"(switch does; if it is one, say type = "switch")",
                    element.name));
  }
}

/// A switch is timed by its own keys. Where its tone pumps nothing else, that tone's waveform has
/// no effect, and a duty given there would silently be a half.
void check_clocks(const Model& model, const Values& values, Findings& findings) {
  for (const Element& element : model.elements) {
    if (!is_switch(element)) continue;
    const Tone& tone = model.tones[element.tones.front()];
    const bool only_switches = std::ranges::none_of(model.elements, [&](const Element& other) {
      return !is_switch(other) && std::ranges::count(other.tones, element.tones.front()) > 0;
    });
    if (!only_switches || tone.coefficients.size() < 2) continue;
    const std::string ignores =
        fmt::format("{} ignores the waveform of tone {}", element.name, tone.name);
    // A waveform whose two halves are alike has no second harmonic.
    const ComplexExpression& second = tone.coefficients[1];
    const bool uneven = std::hypot(values(second.re).value, values(second.im).value) > 1e-9;
    if (uneven && !element.values.contains("duty")) {
      findings.error(element.where,
                     ignores + ", and would be on for half the period; give the switch its duty");
    } else {
      findings.warn(element.where, ignores + "; its own duty and phase time it");
    }
  }
}

void check_large_signal(const Model& model, Findings& findings) {
  for (const Tone& tone : model.tones) {
    if (!tone.port) continue;
    findings.attempt(
        [&] { require_large_signal(model, tone.power->where(), "a pump through a port"); });
  }
  for (const Probe* probe : solved_probes(model.probes)) {
    if (probe->dimension == dimensions::power_level)
      findings.attempt([&] { require_large_signal(model, probe->where, probe->name); });
    if (probe->kind == Probe::Kind::quantum_efficiency && has_switches(model)) {
      findings.error(probe->where, probe->name +
                                       " needs each sideband's own frequency, which a "
                                       "circuit with a switch is not solved in");
    }
  }
}

/// The value of such a formula is still of use, so it is an error only where a goal would judge it.
void check_mixed_levels(const Model& model, Findings& findings) {
  for (int index = 0; index < count(model.probes); ++index) {
    const Probe& probe = model.probes[index];
    if (!has_mixed_level(probe)) continue;
    const std::string message = fmt::format(
        "{} mixes a QE, which is a ratio of powers, with an amplitude, so its level in dB means "
        "nothing; put the QE under sqrt(), or square the amplitude",
        probe.name);
    const bool in_goal = std::ranges::any_of(
        model.goals, [&](const auto& goal) { return std::ranges::count(goal->probes, index) > 0; });
    if (in_goal) {
      findings.error(probe.where, message);
    } else {
      findings.warn(probe.where, message);
    }
  }
}

/// Both tones of an IIP3 must lie above 0 Hz, at each frequency that the file names.
void check_spacings(const Model& model, const Values& values, Findings& findings) {
  const auto check = [&](const Probe& whole, double frequency) {
    for (const Probe* probe : solved_probes({&whole, 1})) {
      if (!probe->spacing || frequency == 0) continue;
      const double centre = tone_centre(model, values, *probe, frequency);
      const double spacing = values(*probe->spacing).value;
      if (spacing < 2 * centre) continue;
      findings.error(
          probe->where,
          fmt::format("two tones {} apart cannot be centred on {}; give {} a smaller "
                      "spacing, or none",
                      engineering(spacing, "Hz"), engineering(centre, "Hz"), probe->name));
    }
  };
  for (const auto& goal : model.goals) {
    for (const int probe : goal->probes) {
      for (const double frequency : goal->anchors(values)) check(model.probes[probe], frequency);
    }
  }
  if (!model.sweep) return;
  for (const Probe& probe : model.probes) check(probe, values(model.sweep->start).value);
}

/// The circuit at the file's own values; absent if it cannot be built, or is too large.
std::optional<Netlist> checked_netlist(const Model& model, Findings& findings) {
  std::optional<Netlist> netlist;
  findings.attempt([&] {
    check_size(model, start_values(model));
    netlist = lower_model(model, start_values(model));
  });
  return netlist;
}

}  // namespace

void check_whole(Reading& reading, bool elements_sound) {
  Model& model = reading.model;
  Findings& findings = reading.findings;
  const bool sound = findings.clean();
  if (elements_sound) check_nodes(model, findings);
  if (sound) check_use(model, findings);
  check_harmonics(model, findings);
  check_mixed_levels(model, findings);
  if (elements_sound) check_large_signal(model, findings);
  const std::optional<Netlist> built =
      elements_sound ? checked_netlist(model, findings) : std::nullopt;
  check_units(reading, built ? &*built : nullptr);
  if (!built) return;
  findings.attempt([&] {
    const Values values = start_values(model);
    const Netlist& netlist = *built;
    model.signal_frequency = signal_frequency(model, values, netlist);
    findings.attempt([&] { require_physical(netlist); });
    const bool hidden_wiring = std::ranges::any_of(
        model.elements, [](const Element& element) { return element.subcircuit != nullptr; });
    if ((netlist.unrolled || hidden_wiring) && findings.clean()) check_every_cell(netlist);
    check_switching(netlist, findings);
    check_clocks(model, values, findings);
    check_spacings(model, values, findings);
    for (const Tone& tone : model.tones) {
      if (tone.closed) enumerate_phase(model, tone);
    }
    check_size(model, values);
    if (always_symmetric(model)) {
      check_symmetry(model, make_circuit(lower_model(model, values, {lock_truncation(model)})),
                     findings);
    }
  });
}

}  // namespace loopsynth
