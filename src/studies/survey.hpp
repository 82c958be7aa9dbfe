// Scores many given designs: the points of a map, or the samples of a yield run.
#pragma once

#include "model/builds.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

struct SurveyPoint {
  std::vector<double> numbers;
  Errors errors = {};
};

struct SurveyJob {
  std::vector<SurveyPoint> points;
  std::optional<Truncation> truncation;  ///< If given, it is not checked for convergence.
  std::vector<int> trims = {};           ///< Parameters that are first tuned, at that truncation.
  std::vector<GoalScore> known = {};     ///< That of Scanner.
};

template <class Coder>
void fields(Coder& code, SurveyPoint& value) {
  code(value.numbers, value.errors);
}
template <class Coder>
void fields(Coder& code, SurveyJob& value) {
  code(value.points, value.truncation, value.trims, value.known);
}

/// One task: absent for a point that is no physical circuit.
std::vector<std::optional<Design>> survey(const Model& model, const SurveyJob& job);

/// Gives a design that a task has answered with its parameters, and its goals their names.
void restore_names(const Model& model, const Values& values, Design& design);

/// Splits the job into tasks. A point that is no physical circuit is flagged "unphysical"; one
/// that a stop cut off has the status `interrupted`. `forced` is that of Runner.
std::vector<Design> run_survey(Runner& runner, const std::string& stage, const SurveyJob& job,
                               bool forced = false);

}  // namespace loopsynth
