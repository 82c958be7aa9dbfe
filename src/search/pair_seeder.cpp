#include "search/pair_seeder.hpp"
#include "search/options.hpp"

namespace loopsynth {

PairSeeder::PairSeeder(const Model& model) : model_(model) {
  std::vector<bool> in_elements(model.parameters.size());
  for (const Element& element : model.elements) {
    for (const auto& entry : element.values) {
      for (const Expression& value : entry.second) mark_dependencies(model, value, in_elements);
    }
  }
  for (int i = 0; i < count(in_elements); ++i)
    modes_move_ = modes_move_ || (in_elements[i] && model.parameters[i].searched());
  for (const Tone& tone : model.tones) {
    const int index = tone.frequency.sole_parameter();
    if (index >= 0 && model.parameters[index].continuous()) tones_.push_back(&tone);
  }
}

void PairSeeder::update_modes(std::vector<double> numbers) {
  if (!modes_move_ && !modes_.empty()) return;
  // The modes of lines are listed as far up as the pumps reach.
  for (const Tone* tone : tones_) {
    const int index = tone->frequency.sole_parameter();
    numbers[index] = model_.parameters[index].range->max;
  }
  modes_ = loop_modes(model_, make_values(model_, numbers), false);
}

/// In an azimuthal order that some probe drives.
Mode PairSeeder::any_signal(Random& random) const {
  const Terminal* in = model_.probes.empty() ? nullptr : &random.pick(model_.probes).in;
  const bool phased = in != nullptr && in->address != Terminal::Address::cell;
  return {phased ? in->position : random.below(model_.cells), model_.signal_frequency};
}

std::optional<Mode> PairSeeder::seed_tone(const Tone& tone, const Mode& signal,
                                          std::vector<double>& numbers, Random& random) const {
  const Values values = make_values(model_, numbers);
  const int index = tone.frequency.sole_parameter();
  const Range& range = *model_.parameters[index].range;
  std::vector<Pairing> pairs = pair_modes(signal, modes_, model_.cells);
  std::erase_if(pairs, [&](const Pairing& pair) {
    const double slip = std::remainder(pair.phase - values(tone.phase).value, 360);
    return std::abs(slip) > 180.0 / model_.cells || pair.frequency < range.min ||
           pair.frequency > range.max;
  });
  if (pairs.empty()) return std::nullopt;
  const Pairing& pair = random.pick(pairs);
  // A deep pump pulls the modes, by about the square of its depth.
  const double pull = tone.depth ? std::pow(values(*tone.depth).value, 2) : 0;
  const double damping =
      std::min(1 / pair.idler.q.value_or(infinity) + start_options.line_width.min,
               start_options.line_width.max);
  const double line_width = std::abs(pair.idler.frequency) * (damping + pull);
  numbers[index] = std::clamp(pair.frequency + line_width * random.normal(), range.min, range.max);
  return pair.idler;
}

bool PairSeeder::seed(std::vector<double>& numbers, bool only_one, Random& random) {
  if (tones_.empty()) return false;
  try {
    update_modes(numbers);
  } catch (const Error&) {
    return false;  // These values are no circuit, or it has too many modes.
  }
  if (only_one)
    return seed_tone(*random.pick(tones_), any_signal(random), numbers, random).has_value();
  std::vector<Mode> idlers;
  for (const Tone* tone : tones_) {
    // A tone may also act on an earlier tone's idler, as where one converts and one amplifies.
    const bool chained = !idlers.empty() && random.uniform() < start_options.chained;
    std::optional<Mode> idler;
    if (!chained) idler = seed_tone(*tone, any_signal(random), numbers, random);
    if (!idler && !idlers.empty()) idler = seed_tone(*tone, random.pick(idlers), numbers, random);
    if (!idler && chained) idler = seed_tone(*tone, any_signal(random), numbers, random);
    if (idler) idlers.push_back(*idler);
  }
  return !idlers.empty();
}

}  // namespace loopsynth
