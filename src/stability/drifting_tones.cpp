#include "stability/drifting_tones.hpp"

#include "balance/operating_point.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// Each tone's largest swing of a pumped value, over that value's mean.
std::vector<double> swings_of(const Netlist& netlist) {
  std::vector<double> swings(netlist.tone_frequencies.size());
  for (const Lumped& part : netlist.lumped) {
    for (const Sideband& sideband : part.sidebands) {
      for (int tone = 0; tone < count(swings); ++tone) {
        if (sideband.offset[tone] != total_order(sideband.offset)) continue;
        swings[tone] =
            std::max(swings[tone], 2 * std::abs(sideband.coefficient.value()) / part.value.value);
      }
    }
  }
  return swings;
}

/// Roughly the most, in Hz, by which the phase of a relation can move an exponent: the strength of
/// the weaker of two paths that interfere, when the other is a single step of one tone.
double sway_of(const Harmonic& relation, const Model& model, const std::vector<double>& frequencies,
               const std::vector<double>& swings) {
  double product = 1;
  double strongest = 0;
  double fastest = 0;
  for (int tone = 0; tone < count(swings); ++tone) {
    if (relation[tone] == 0) continue;
    const int terms = count(model.tones[tone].coefficients);
    product *= std::pow(swings[tone], (std::abs(relation[tone]) + terms - 1) / terms);
    strongest = std::max(strongest, swings[tone]);
    fastest = std::max(fastest, frequencies[tone]);
  }
  return product > 0 ? fastest * product / strongest : 0;
}

/// Moves the frequencies, each by as small a share as will do, until they obey the relations.
void pull_into_lock(const std::vector<Harmonic>& relations, std::vector<double>& frequencies) {
  constexpr int sweeps = 2000;  // One relation takes one; several converge linearly.
  for (int step = 0; step < (count(relations) == 1 ? 1 : sweeps) * count(relations); ++step) {
    const Harmonic& relation = relations[step % count(relations)];
    double norm = 0;
    for (int tone = 0; tone < count(frequencies); ++tone)
      norm += std::pow(relation[tone] * frequencies[tone], 2);
    const double excess = frequency_of(relation, frequencies) / norm;
    for (int tone = 0; tone < count(frequencies); ++tone)
      frequencies[tone] *= 1 - excess * relation[tone] * frequencies[tone];
  }
}

}  // namespace

Drift find_drift(const Model& model, const Values& values) {
  // A share of the sway. Faster drifts are mostly within reach of a truncation.
  constexpr double slow = 3e-3;
  constexpr int instants_per_phase = 8;
  if (model.tones.size() < 2) return {};
  const std::vector<double> frequencies = tone_frequencies(model, values);
  const std::vector<double> swings = swings_of(make_netlist(model, values));
  const Truncation kept = lock_truncation(model);
  const ToneLocks locks = frequency_locks(model, values, kept);
  const std::vector<Harmonic> relations = tone_relations(frequencies, kept, [&](const Harmonic& n) {
    return locks.same(n, {}) ? infinity : slow * sway_of(n, model, frequencies, swings);
  });
  const auto drifting =
      std::ranges::find_if(relations, [&](const Harmonic& n) { return !locks.same(n, {}); });
  if (drifting == relations.end()) return {};

  std::vector<double> locked = frequencies;
  pull_into_lock(relations, locked);
  const int tones = count(frequencies);
  const int phases = locks.independent(tones) - ToneLocks(locked, {}, 1, kept).independent(tones);
  if (phases < 1) return {};
  Drift drift{two_pi * std::abs(frequency_of(*drifting, frequencies))};
  // The shortest relation may turn several times before all the tones are back where they began.
  double slowest = drift.rate;
  for (const Harmonic& relation : relations) {
    if (!locks.same(relation, {}))
      slowest = std::min(slowest, two_pi * std::abs(frequency_of(relation, frequencies)));
  }
  const int laps =
      phases > 1 ? phases : static_cast<int>(std::min(std::round(drift.rate / slowest), 4.0));
  // Each tone is off its lock by a little, and so gains phase at a rate of its own.
  for (int instant = 0; instant < instants_per_phase * laps; ++instant) {
    Model& own = drift.instants.emplace_back(model);
    const double turns =
        phases == 1 ? 1.0 * instant / instants_per_phase : instant * std::numbers::phi;
    const double time = two_pi * turns / drift.rate;
    for (int tone = 0; tone < tones; ++tone) {
      own.tones[tone].frequency = Expression(locked[tone]);
      own.tones[tone].advance += two_pi * (frequencies[tone] - locked[tone]) * time;
    }
  }
  return drift;
}

}  // namespace loopsynth
