// All that is said about one circuit's stability, whether it has switches or drifting tones or not.
#pragma once

#include <variant>

#include "stability/drifting_tones.hpp"
#include "stability/switched_judge.hpp"

namespace loopsynth {

/// Its functions may be called at the same time.
class Judgement {
 public:
  /// `model` must outlive it.
  Judgement(const Model& model, const Values& values);
  Judgement(const Judgement&) = delete;
  Judgement& operator=(const Judgement&) = delete;
  ~Judgement() = default;

  /// `stable` only if the circuit is so at every factor on its pumps from 1 to `highest`. Otherwise
  /// it is the verdict at a factor where it is not.
  [[nodiscard]] RaisedVerdict verdict_up_to(double highest) const;
  /// The circuit at every factor on its pumps from 0 to 1. The arguments are those of RampRequest.
  [[nodiscard]] Ramp ramp(double vswr = 1, bool find_onset = false) const;
  /// The verdict, with the factor on the pumps at which oscillation starts: the first above 1 if
  /// the circuit is stable, and else the least.
  [[nodiscard]] Stability with_headroom() const;
  /// Where a stable circuit starts to oscillate along another course: see
  /// StabilityJudge::first_onset().
  [[nodiscard]] Onset first_onset(const ValuesAt& course, std::span<const double> factors) const;
  /// The verdict's exponents and, where lines have more, those up to a frequency in Hz.
  [[nodiscard]] std::vector<Pole> poles_up_to(double frequency) const;

  Stability stability;  ///< At the circuit's own pump.

 private:
  using Judge = std::variant<StabilityJudge, SwitchedJudge>;

  /// Asks the circuit as it is given, and at each phase of a drift, and merges the answers.
  template <class Ask>
  Stability merged(const Ask& ask) const;

  const Model& model_;
  Values values_;
  Drift drift_;
  std::vector<std::optional<Judge>> judges_;  ///< The circuit as given, then the drift's instants.
};

inline Judgement judge_stability(const Model& model, const Values& values) {
  return {model, values};
}

}  // namespace loopsynth
