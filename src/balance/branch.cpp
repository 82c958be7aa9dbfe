#include "balance/branch.hpp"

#include "balance/options.hpp"

namespace loopsynth {
namespace {

/// −1 if there is none.
int first_passed(const std::vector<std::pair<double, double>>& stops) {
  for (int i = 0; i < count(stops); ++i) {
    if (stops[i].first >= 0) return i;
  }
  return -1;
}

}  // namespace

void Branch::measure(Point& point) const {
  point.stops.clear();
  for (const Condition& stop : stops_) {
    const Border border = stop(point.state);
    point.stops.emplace_back(border.miss.value, border.change(point.tangent));
  }
}

std::optional<Branch::Point> Branch::point_at(SteadyState guess, const Condition& condition,
                                              const SteadyState& direction, double precision,
                                              double reach) {
  if (!balance_.correct(guess, condition, precision, reach)) return std::nullopt;
  // Near a fold, the sign of a small part of the tangent matters.
  const double rise = std::abs(direction.amplitude) / guess.amplitude;
  std::optional<SteadyState> tangent =
      balance_.tangent(guess, direction, std::clamp(rise / 100, 1e-8, 3e-3));
  if (!tangent) return std::nullopt;
  Point point{std::move(guess), std::move(*tangent)};
  measure(point);
  return point;
}

/// The first point is so near the linear state, in its direction too, that no fold lies before it.
bool Branch::start(double amplitude) {
  constexpr int tries = 60;
  constexpr double most_growth = 8;
  const SteadyState& linear = balance_.linear();
  const auto linear_at = [&](double drive) { return linear.moved(drive - 1, linear); };
  double drive =
      std::min(amplitude, branch_options.probing_swing / linear.swings.cwiseAbs().maxCoeff());
  if (!(drive > 0)) return false;
  SteadyState probed = linear_at(drive);
  const double growth = std::sqrt(branch_options.first_bend / balance_.evaluate(probed));
  drive = std::min(amplitude, drive * std::min(growth, most_growth));
  for (int turn = 0; turn < tries && drive > 0; ++turn) {
    const SteadyState guess = linear_at(drive);
    here_ = point_at(guess, at_amplitude(drive), guess,
                     drive == amplitude ? precision_ : branch_options.precision / 10,
                     2.5 * branch_options.first_bend);
    double excess = 0;
    for (int i = 0; here_ && i + 1 < count(stops_); ++i)
      excess = std::max(excess, here_->stops[i].first + 1);
    if (here_ && excess < 1 && here_->rise() > 0.5) {
      highest_ = drive;
      length_ = branch_options.longest_step / 2;
      return true;
    }
    drive /= std::max(1.5, std::sqrt(2 * excess));
  }
  here_.reset();
  return false;
}

std::optional<Branch::Point> Branch::step_by(double length, double precision) {
  const SteadyState guess = here_->state.moved(length, here_->tangent);
  return point_at(guess, across(guess, here_->tangent), here_->tangent, precision,
                  branch_options.most_correction * length +
                      2 * branch_options.precision * std::pow(length_, 2));
}

double Branch::next_length() const {
  double limit = infinity;
  if (bend_ * here_->rise() < 0) limit = branch_options.past_fold * -here_->rise() / bend_;
  for (const auto& [miss, slope] : here_->stops) {
    if (!hidden_ && slope > 0) limit = std::min(limit, branch_options.past_stop * -miss / slope);
  }
  return std::min(length_, std::max(limit, branch_options.least_approach));
}

/// Whether a stop could have been reached and left again within the step.
bool Branch::may_have_passed(const Point& next, double length) const {
  for (int i = 0; i + 1 < count(stops_) && length > branch_options.least_approach; ++i) {
    const auto [miss, slope] = here_->stops[i];
    const auto [next_miss, next_slope] = next.stops[i];
    if (next_miss < 0 && miss + slope * length / 2 > 0 && next_miss - next_slope * length / 2 > 0)
      return true;
  }
  return false;
}

// Regula falsi on the length, with the Illinois rule.
std::optional<Branch::Point> Branch::fold_before(Point next, double length) {
  constexpr int most_turns = 30;
  const double sign = rising_ ? 1 : -1;
  Range lengths{0, length};
  Range rises{std::max(sign * here_->rise(), branch_options.level_fold), sign * next.rise()};
  for (int turn = 0, side = 0; turn < most_turns; ++turn) {
    const double at = std::lerp(lengths.min, lengths.max, rises.min / (rises.min - rises.max));
    const SteadyState guess = here_->state.moved(at, here_->tangent);
    std::optional<Point> found = point_at(guess, across(guess, here_->tangent), next.tangent,
                                          precision_, length + branch_options.precision);
    if (!found) return std::nullopt;
    next = std::move(*found);
    const double rise = sign * next.rise();
    // The last point is a rough one, so the fold can lie just behind it.
    const bool behind = rise < 0 && -rise < branch_options.rough_level && at < 1e-12 * length;
    if (std::abs(rise) < branch_options.level_fold || behind) return next;
    (rise > 0 ? lengths.min : lengths.max) = at;
    (rise > 0 ? rises.min : rises.max) = rise;
    const int now = rise > 0 ? 1 : -1;
    if (std::exchange(side, now) == now) (rise > 0 ? rises.max : rises.min) /= 2;
  }
  return std::nullopt;
}

/// The point on a condition, which lies about that share of the way to the next.
std::optional<Branch::Point> Branch::settle(const Point& next, const Condition& condition,
                                            double share) {
  const SteadyState way = next.state.moved(-1, here_->state);
  const double length = here_->state.distance_to(next.state);
  std::optional<Point> found = point_at(here_->state.moved(share, way), condition, here_->tangent,
                                        precision_, length / 2 + branch_options.precision);
  return found && found->rise() > -branch_options.level_fold ? found : std::nullopt;
}

/// Settles on the first stop before `next`, which has passed one. False if that fails.
bool Branch::stop_before(Point next, std::optional<Arrival>& arrival) {
  int stop = -1;
  while (true) {
    int first = -1;
    double least = infinity;
    for (int i = 0; i < count(stops_); ++i) {
      const double share = here_->stops[i].first / (here_->stops[i].first - next.stops[i].first);
      const bool passed = next.stops[i].first >= (stop < 0 ? 0 : 100 * newton_options.stalled);
      if (i != stop && passed && share < least) std::tie(first, least) = std::pair(i, share);
    }
    if (first < 0) break;
    std::optional<Point> found = settle(next, stops_[stop = first], least);
    if (!found || found->state.amplitude > next.state.amplitude * (1 + branch_options.precision))
      return false;
    next = std::move(*found);
  }
  if (stop < 0) return false;
  highest_ = next.state.amplitude;
  arrival = {stop + 1 == count(stops_) ? End::arrived : End::stopped, next.state, stop,
             stops_[stop]};
  move_to(std::move(next));
  return true;
}

Branch::Arrival Branch::at_fold(int stop) const {
  return {End::jumped, fold_.state, stop, across(fold_.state, fold_.tangent)};
}

void Branch::move_to(Point next) {
  if (!hidden_) passed_.emplace_back(next.state.amplitude, next.rise());
  here_ = std::move(next);
}

// next_length() shortens the steps as rise() falls, so a point lies close to each of its minima.
std::vector<double> Branch::near_folds() const {
  std::vector<double> amplitudes;
  for (int i = 0; i < count(passed_); ++i) {
    const int first = std::max(i - 1, 0);
    const int last = std::min(i + 1, count(passed_) - 1);
    const double bar =
        std::min({branch_options.near_fold, passed_[first].second, passed_[last].second});
    for (int k = first; k <= last && passed_[i].second <= bar; ++k)
      amplitudes.push_back(passed_[k].first);
  }
  return amplitudes;
}

bool Branch::advance(double length, std::optional<Arrival>& arrival) {
  std::optional<Point> next =
      step_by(length, std::max(branch_options.precision * length * length, precision_));
  if (!next || next->state.dot(next->tangent, here_->tangent) <
                   branch_options.least_alignment *
                       std::sqrt(next->state.dot(here_->tangent, here_->tangent)))
    return false;
  if (!hidden_ && may_have_passed(*next, length)) return false;
  const double correction = next->state.distance_to(here_->state.moved(length, here_->tangent));
  const double bend = (next->rise() - here_->rise()) / length;
  const bool folds = (next->rise() > 0) != rising_;
  if (folds) next = fold_before(std::move(*next), length);
  if (!next) return false;
  const bool lands = hidden_ && next->state.amplitude > highest_ && rising_;
  if (lands) {
    next = settle(
        *next, at_amplitude(highest_),
        (highest_ - here_->state.amplitude) / (next->state.amplitude - here_->state.amplitude));
    if (!next) return false;
    hidden_ = false;
    if (const int stop = first_passed(next->stops); stop >= 0) arrival = at_fold(stop);
  } else if (!hidden_ && first_passed(next->stops) >= 0) {
    return stop_before(std::move(*next), arrival);
  } else if (!hidden_) {
    highest_ = next->state.amplitude;
  }
  if (folds && !lands) {
    rising_ = !rising_;
    if (!std::exchange(hidden_, true)) {
      jumps_.push_back({highest_});
      fold_ = *next;
      if (!may_jump_) arrival = at_fold(-1);
    } else if (rising_) {
      jumps_.back().falling =
          std::min(jumps_.back().falling.value_or(infinity), next->state.amplitude);
    }
  }
  bend_ = folds ? 0 : bend;
  const double suited = branch_options.aimed_correction * length * length / correction;
  length_ = std::min({suited, 2 * length_, branch_options.longest_step});
  move_to(std::move(*next));
  return true;
}

Branch::Arrival Branch::follow_smoothly(double amplitude, const std::vector<Condition>& stops,
                                        int most_steps) {
  may_jump_ = false;
  return follow(amplitude, stops, most_steps);
}

Branch::Arrival Branch::follow(double amplitude, const std::vector<Condition>& stops,
                               int most_steps) {
  stops_ = stops;
  stops_.push_back(at_amplitude(amplitude));
  if (here_) {
    balance_.evaluate(here_->state);
    measure(*here_);
  } else if (!start(amplitude)) {
    return {};
  }
  if (here_->state.amplitude >= amplitude * (1 - precision_) && !hidden_)
    return {End::arrived, here_->state, count(stops), stops_.back()};
  if (const int stop = first_passed(here_->stops); stop >= 0 && !hidden_)
    return {End::stopped, here_->state, stop, stops_[stop]};
  for (int step = 0; step < most_steps && length_ > branch_options.shortest_step; ++step) {
    std::optional<Arrival> arrival;
    const double length = next_length();
    if (!advance(length, arrival)) length_ = length / 2;
    if (arrival) return std::move(*arrival);
  }
  return hidden_ ? at_fold(-1) : Arrival{End::lost, here_->state};
}

}  // namespace loopsynth
