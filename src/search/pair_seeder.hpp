// Moves searched pump frequencies to where they couple a signal to a mode of the loop.
#pragma once

#include "analysis/pairing.hpp"
#include "model/random.hpp"
#include "search/space.hpp"

namespace loopsynth {

class PairSeeder {
 public:
  explicit PairSeeder(const Model& model);

  /// Moves every pump, or with `only_one` a single one, so that the others keep their tuning.
  /// False if none could be moved.
  bool seed(std::vector<double>& numbers, bool only_one, Random& random);

 private:
  void update_modes(std::vector<double> numbers);
  [[nodiscard]] Mode any_signal(Random& random) const;
  /// Returns the idler, if the tone's phase and range allow any.
  std::optional<Mode> seed_tone(const Tone& tone, const Mode& signal, std::vector<double>& numbers,
                                Random& random) const;

  const Model& model_;
  std::vector<const Tone*> tones_;  ///< Those whose frequency is a searched parameter.
  bool modes_move_ = false;
  std::vector<Mode> modes_;
};

}  // namespace loopsynth
