// Scores many given designs: the points of a map, or the samples of a yield run.
#pragma once

#include "search/runner.hpp"

namespace loopsynth {

struct SurveyPoint {
  std::vector<double> numbers;
  std::vector<std::vector<double>> per_cell;  ///< Empty where all cells are alike.
};

struct SurveyJob {
  std::vector<SurveyPoint> points;
  std::optional<Truncation> truncation;  ///< If given, it is not checked for convergence.
  bool whole_loop = false;
};

template <class Coder>
void fields(Coder& code, SurveyPoint& value) {
  code(value.numbers, value.per_cell);
}
template <class Coder>
void fields(Coder& code, SurveyJob& value) {
  code(value.points, value.truncation, value.whole_loop);
}
template <class Coder>
void fields(Coder& code, GoalScore& value) {
  code(value.value, value.met, value.band);
}
template <class Coder>
void fields(Coder& code, Design& value) {
  Stability& stability = value.stability;
  Harmonics& harmonics = value.harmonics;
  code(value.status, value.goals, value.cost, stability.verdict, stability.growth_rate,
       stability.frequency, stability.azimuthal_order, harmonics.order, harmonics.diamond,
       harmonics.converged, harmonics.error);
}

/// One task: absent for a point that is no physical circuit.
std::vector<std::optional<Design>> survey(const Model& model, const SurveyJob& job);

/// Splits the job into tasks. A point that is no physical circuit is flagged "unphysical"; one
/// that a stop cut off has the status `interrupted`.
std::vector<Design> run_survey(Runner& runner, const std::string& stage, const SurveyJob& job);

/// The grid over two parameters' ranges, or their choices. Throws InputError.
Map make_map(Runner& runner, const std::string& x, const std::string& y, int points);

}  // namespace loopsynth
