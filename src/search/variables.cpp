#include "search/variables.hpp"
#include "search/options.hpp"

namespace loopsynth {

Dual variable(std::span<const double> x, int index) {
  Dual result(x[index]);
  result.slopes.resize(index + 1);
  result.slopes[index] = 1;
  return result;
}

Variables::Variables(const Model& model, const Candidate& start)
    : model_(model),
      space_(model),
      numbers_(start.numbers),
      x_(space_.to_unit(numbers_)),
      bounds_(x_.size(), {0, 1}),
      held_(start.own),
      pinned_(space_.muting(start.muted)),
      kept_(start.held),
      build_(start.build),
      signal_oscillation_(start.thorough ? SignalOscillation::limits : SignalOscillation::ignored) {
  held_.resize(model.goals.size());
  for (int i = 0; i < space_.dimension(); ++i) {
    if (std::ranges::count(kept_, space_.continuous()[i]) > 0) pinned_.emplace_back(i, x_[i]);
  }
}

void Variables::move_to(const std::vector<double>& numbers) {
  numbers_ = numbers;
  std::ranges::copy(space_.to_unit(numbers), x_.begin());
}

void Variables::append(double value, const Range& bounds, double step) {
  x_.push_back(value);
  bounds_.push_back(bounds);
  steps_.push_back(step);
}

void Variables::lay_out(const std::vector<std::vector<Auxiliary>>& own, bool free) {
  free_ = free;
  x_.resize(space_.dimension());
  bounds_.resize(x_.size());
  steps_.assign(x_.size(), descent_options.first_step);
  first_own_.clear();
  for (int goal = 0; goal < count(own); ++goal) {
    first_own_.push_back(count(x_));
    held_[goal].clear();
    for (const Auxiliary& auxiliary : own[goal]) {
      held_[goal].push_back(auxiliary.value);
      if (free)
        append(auxiliary.value, auxiliary.bounds, descent_options.first_step * auxiliary.typical);
    }
  }
}

std::vector<double> Variables::numbers_at(std::span<const double> x) const {
  std::vector<double> numbers = numbers_;
  std::vector<double> unit(x.begin(), x.begin() + space_.dimension());
  for (const auto& [i, value] : pinned_) unit[i] = value;
  space_.from_unit(unit, numbers);
  for (const int index : kept_) numbers[index] = numbers_[index];
  return numbers;
}

std::vector<std::vector<double>> Variables::own_numbers() const {
  std::vector<std::vector<double>> own = held_;
  for (int goal = 0; free_ && goal < count(own); ++goal)
    std::copy_n(x_.begin() + first_own_[goal], own[goal].size(), own[goal].begin());
  return own;
}

TrialPoint Variables::at(std::span<const double> x, Detail detail) const {
  const bool slopes = detail != Detail::values;
  const std::vector<double> numbers = numbers_at(x);
  TrialPoint point{
      slopes ? space_.values_with_slopes(numbers) : space_.values_for(numbers), {}, detail};
  for (const auto& pin : pinned_) {
    for (Dual& value : point.values.common) {
      if (pin.first < count(value.slopes)) value.slopes[pin.first] = 0;
    }
  }
  point.values.signal_oscillation = signal_oscillation_;
  point.values = built(model_, std::move(point.values), build_);
  for (int goal = 0; goal < count(held_); ++goal) {
    std::vector<Dual>& own = point.own.emplace_back(held_[goal].begin(), held_[goal].end());
    for (int i = 0; free_ && i < count(own); ++i) {
      const int index = first_own_[goal] + i;
      own[i] = slopes ? variable(x, index) : x[index];
    }
  }
  return point;
}

bool Variables::cramped() const {
  constexpr double full = 0.99;  // A rough descent stops that short of a bound.
  for (int i = space_.dimension(); i < count(x_); ++i) {
    if (x_[i] > full * bounds_[i].max && bounds_[i].max < 1) return true;
  }
  return false;
}

}  // namespace loopsynth
