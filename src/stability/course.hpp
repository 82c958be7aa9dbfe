// A family of circuits along which one quantity changes, and what a scan along it finds. The
// quantity is a factor, which is 1 for the circuit itself: on the pumps, on a part, or on a signal.
#pragma once

#include <functional>

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

using ValuesAt = std::function<Values(double factor)>;

/// The factor is on the amplitudes of all pumps.
inline ValuesAt scaled_pumps(Values values) {
  return [values = std::move(values)](double factor) {
    Values scaled = values;
    scaled.pump *= factor;
    return scaled;
  };
}

/// The verdict at one factor.
struct RaisedVerdict {
  double factor = 1;
  Stability stability;
};

/// Where oscillation starts as the factor rises from 1.
struct Onset {
  std::optional<double> factor = {};
  std::optional<double> frequency = {};  ///< Hz, of the mode that grows.
  double searched = 1;                   ///< The largest factor that was reached.
  bool certain = false;                  ///< No error of a part's model could explain the growth.
};

struct RampRequest {
  /// The factors below 1 at which the steady state jumps. No mode is followed across those.
  std::vector<double> jumps = {};
  /// Those at and beside which it almost jumps. A mode's decay dips there, over a tiny range.
  std::vector<double> near_folds = {};
  /// A load of this VSWR can take a mode's damping down by as much, and so lets weaker couplings
  /// matter. The scan then stops wherever those act.
  double vswr = 1;
  bool find_onset = false;
};

/// With the jumps and near folds of the pumps through ports.
RampRequest ramp_request(const Model& model, const Values& values, double vswr = 1,
                         bool find_onset = false);

/// The circuit at every factor from 0 to 1.
struct Ramp {
  struct Level {
    double factor = 1;
    std::vector<Pole> poles;
  };

  /// Stable if the circuit is so all the way. Otherwise the verdict at a factor where it is not.
  RaisedVerdict worst = {1, {Verdict::stable}};
  double stable_up_to = 1;           ///< The scan has cleared every factor below this.
  std::optional<double> onset = {};  ///< Where oscillation starts, if that was asked for.
  /// Rising. No resonance between two modes fits between neighbours. Empty if nothing changes.
  std::vector<Level> levels = {};
  std::optional<double> first_jump = {};  ///< The lowest factor at which the steady state jumps.
  bool may_pass_idler = true;  ///< False if no mode passes an idler that could amplify it.

  [[nodiscard]] Verdict verdict() const { return worst.stability.verdict; }
};

/// Why a scan has no verdict when its work runs out.
inline constexpr const char* too_many_passages = "too many modes pass each other as the pump rises";

/// One step of a ramp's scan ends at `factor`.
struct RampStop {
  double factor = 1;
  bool after_jump = false;
};

/// The ends of the first steps of a scan over `factors`, which either end or begin at 1.
std::vector<double> first_steps(const Range& factors);

/// Rising, from next to nothing up to 1.
std::vector<RampStop> ramp_stops(const RampRequest& request);

}  // namespace loopsynth
