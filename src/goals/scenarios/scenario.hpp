// A scenario is a set of circumstances that a design must withstand, such as a raised pump or a
// mismatched load. Like a goal it has two faces: judge() certifies a finished design, and
// formulate() gives the search smooth constraints.
//
// The assessment and the search read one list of them, in registry.cpp. A yield wraps that whole
// list, so each scenario also holds for the builds.
#pragma once

#include "goals/scenarios/constraints.hpp"
#include "stability/judgement.hpp"

namespace loopsynth {

enum class Subject {
  design,  ///< The circuit on paper.
  build    ///< One with errors in its parts. Those stand in for the headroom, so it needs none.
};

/// One circuit, and what is known of it into its own ports.
struct Inspection {
  const Model& model;
  const Values& values;
  Subject subject;
  const Judgement& judgement;
  const Ramp& ramp;  ///< From no pump to its own. It allows for the ports' `mismatch`.
  /// Also work out the figures that only a report needs, such as the largest VSWR that is borne.
  bool for_report = false;
};

/// How a circuit fails a scenario.
struct Failure {
  /// What the search does about it.
  enum class Remedy {
    track_closer,  ///< Its constraints missed an oscillation.
    track_window,  ///< They missed one between the pump levels that they track.
    back_off       ///< The pump is too deep to be judged.
  };

  double violation = 0;  ///< On the scale of Score::violation.
  Remedy remedy = Remedy::track_closer;
  std::string summary = {};  ///< For Design::failures. It follows "Stable, but".
  std::string warning = {};
  Onset onset = {};  ///< Where it oscillates into matched ports, as a factor on the pumps.
};

struct Scenario {
  /// Notes its figures in `report`, each scenario in fields of its own, since they run at the same
  /// time. It returns no failure for a circuit that is not stable to begin with.
  std::optional<Failure> (*judge)(const Inspection& circuit, Stability& report) = nullptr;
  /// Empty where the model cannot fail it. `limit` is the Origin::limit of its own limit.
  ConstraintList (*formulate)(const Model& model, Subject subject, const Tracking& tracking,
                              int limit) = nullptr;
  /// The number in the problem that a user could relax, if the scenario has one of its own.
  BindingLimit (*limit)(const Model& model, const Values& values) = nullptr;
};

const std::vector<Scenario>& scenarios();

/// Those of all scenarios.
ConstraintList scenario_constraints(const Model& model, Subject subject, const Tracking& tracking);

/// The place in all_limits() of the first goal's first limit.
inline int first_goal_limit() {
  return first_scenario_limit + count(scenarios());
}

/// How far a verdict is from `stable`, on the scale of Score::violation.
double instability(const Model& model, const Stability& stability);

}  // namespace loopsynth
