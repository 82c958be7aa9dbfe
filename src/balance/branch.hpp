// The steady state that a circuit reaches as its drive rises from nothing.
//
// The states form a curve, which is followed by its length. Where the curve folds back, the circuit
// jumps to where it next comes to the same drive. What lies between is hidden: it is followed only
// to find that place, and the drive at which the circuit would jump back.
#pragma once

#include "balance/balance.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

class Branch {
 public:
  enum class End {
    arrived,
    stopped,  ///< A stop's miss has risen to 0.
    jumped,   ///< Past a stop, or to where no state was found. The state is the fold.
    lost      ///< Newton's method failed, or the steps ran out.
  };
  struct Arrival {
    End end = End::lost;
    SteadyState state;
    int stop = -1;             ///< That it has reached, or jumped past.
    Condition condition = {};  ///< What fixes that state.
  };

  /// States are found to that `precision`.
  Branch(Balance& balance, double precision) : balance_(balance), precision_(precision) {}

  /// Goes on to a higher amplitude, or to the first of the stops.
  Arrival follow(double amplitude, const std::vector<Condition>& stops, int most_steps);
  /// The same, but no further than the first jump.
  Arrival follow_smoothly(double amplitude, const std::vector<Condition>& stops, int most_steps);

  [[nodiscard]] const std::vector<Jump>& jumps() const { return jumps_; }
  /// The amplitudes at and beside each place where the curve comes near to folding. The swings
  /// change fastest there, and a mode hardly decays.
  [[nodiscard]] std::vector<double> near_folds() const;
  /// The highest amplitude that has been reached.
  [[nodiscard]] double highest() const { return highest_; }

 private:
  struct Point {
    SteadyState state;
    SteadyState tangent;
    std::vector<std::pair<double, double>> stops = {};  ///< Each one's miss, and its slope.

    /// The slope of the amplitude's logarithm along the curve.
    [[nodiscard]] double rise() const { return tangent.amplitude / state.amplitude; }
  };

  bool start(double amplitude);
  void measure(Point& point) const;
  std::optional<Point> point_at(SteadyState guess, const Condition& condition,
                                const SteadyState& direction, double precision, double reach);
  std::optional<Point> step_by(double length, double precision);
  [[nodiscard]] double next_length() const;
  [[nodiscard]] bool may_have_passed(const Point& next, double length) const;
  std::optional<Point> fold_before(Point next, double length);
  std::optional<Point> settle(const Point& next, const Condition& condition, double share);
  /// Takes one step. False if it must be shorter.
  bool advance(double length, std::optional<Arrival>& arrival);
  bool stop_before(Point next, std::optional<Arrival>& arrival);
  [[nodiscard]] Arrival at_fold(int stop) const;
  void move_to(Point next);

  Balance& balance_;
  double precision_;
  std::vector<Condition> stops_;  ///< The last is the amplitude's.
  std::optional<Point> here_;
  Point fold_;
  double length_ = 0;
  double bend_ = 0;  ///< The slope of rise() over the last step.
  bool rising_ = true;
  bool hidden_ = false;
  bool may_jump_ = true;
  double highest_ = 0;
  std::vector<Jump> jumps_;
  std::vector<std::pair<double, double>> passed_;  ///< Amplitude and rise(), unless hidden.
};

}  // namespace loopsynth
