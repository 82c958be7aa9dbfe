// Exact slopes rank the parts by what they do to the goals. For the first few, the errors are then
// found on the circuit. The errors that start an oscillation are those of oscillation_errors.hpp.
#include "goals/fragility.hpp"

#include <numeric>

#include "analysis/load_scan.hpp"
#include "goals/assessment.hpp"
#include "goals/least_error.hpp"
#include "goals/oscillation_errors.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

constexpr double largest_error = 0.2;  // The widest tolerance that parts are sold with.
constexpr double tolerable_loss = 0.1;
constexpr int listed_parts = 5;

/// How much is tried, by the multiplications of one solve. It stays within what the analysis costs.
struct Thoroughness {
  double most_work = 0;
  int parts = 0;  ///< For the goals.
  int trials = 0;
  int scanned_parts = 0;  ///< For an oscillation.
};
constexpr std::array<Thoroughness, 3> thoroughness{
    {{4e4, 6, 12, 64}, {3e5, 3, 2, 4}, {infinity, 2, 1, 0}}};

class PartErrors {
 public:
  PartErrors(const Model& model, const Design& design)
      : design_(design),
        start_(make_values(model, numbers_of(design))),
        parts_(with_scaled_parts(model, start_)),
        model_(parts_.model),
        solver_(model_, model_.probes, truncation_of(design), cheapened(parts_.with_slopes())),
        effort_(affordable_effort()) {}

  std::optional<Fragility> find(int threads) {
    if (parts_.factors.empty()) return std::nullopt;
    const std::vector<double> guesses = goal_guesses();
    const bool may_oscillate = design_.stability.verdict == Verdict::stable &&
                               can_amplify(model_, parts_.with_error(0, 0));
    const int scans = may_oscillate && effort_.scanned_parts > 0
                          ? std::min(effort_.scanned_parts, affordable_scans(parts_))
                          : 0;
    if (guesses.empty() && scans == 0) return std::nullopt;
    OscillationErrors errors = find_oscillation_errors(parts_, scans, largest_error, threads);
    std::vector<int> tried(guesses.size());
    std::iota(tried.begin(), tried.end(), 0);
    std::ranges::stable_sort(tried, {}, [&](int part) { return guesses[part]; });
    std::erase_if(tried, [&](int part) { return !std::isfinite(guesses[part]); });
    tried.resize(std::min(count(tried), effort_.parts));
    std::vector<int> oscillating(errors.parts.size());
    std::iota(oscillating.begin(), oscillating.end(), 0);
    std::ranges::stable_sort(
        oscillating, {}, [&](int part) { return size_of(errors.parts[part].oscillation_error); });
    for (const int part :
         std::span(oscillating).first(std::min(count(oscillating), listed_parts))) {
      if (!guesses.empty() && errors.parts[part].oscillation_error &&
          std::ranges::count(tried, part) == 0)
        tried.push_back(part);
    }
    parallel_for(count(tried), threads, [&](int i, int /*worker*/) {
      find_goal_error(tried[i], guesses[tried[i]], errors.parts[tried[i]]);
    });
    for (int part = 0; part < count(errors.parts); ++part)
      errors.parts[part].name = model_.parameters[parts_.factors[part]].name;
    const bool small = effort_.most_work == thoroughness.front().most_work;
    return ranked(
        {std::move(errors.parts), largest_error, !small || (may_oscillate && !errors.whole)});
  }

 private:
  [[nodiscard]] Thoroughness affordable_effort() const {
    const double work = solver_.system().plan().work() * solver_.system().circuit().cells;
    const Thoroughness& by_size = *std::ranges::find_if(
        thoroughness, [&](const Thoroughness& level) { return work <= level.most_work; });
    const bool over_band = judges_signal() && count(design_.compression) > 1;
    return over_band && by_size.trials > thoroughness[1].trials ? thoroughness[1] : by_size;
  }

  static double size_of(const std::optional<double>& error) {
    return std::abs(error.value_or(infinity));
  }

  /// The verdict under a signal costs a hundred P1dBs, so it is left out unless it sets one. Over a
  /// band, few errors are then tried.
  [[nodiscard]] bool judges_signal() const {
    return std::ranges::any_of(design_.compression, [](const Compression& point) {
      return point.oscillates_from.has_value();
    });
  }

  [[nodiscard]] Values cheapened(Values values) const {
    if (!judges_signal()) values.signal_oscillation = SignalOscillation::ignored;
    return values;
  }

  [[nodiscard]] std::vector<Score> scores_at(const Values& values) const {
    return score_goals(model_, cheapened(values), truncation_of(design_), design_.stability.poles,
                       design_.goals);
  }

  /// The least share of its slack that a goal has left, and that goal. The targets go by their
  /// cost.
  [[nodiscard]] std::pair<double, int> slack_in(const std::vector<Score>& scores) const {
    std::pair least(infinity, -1);
    Range cost;
    double least_cost = 0;
    for (int index = 0; index < count(scores); ++index) {
      const Goal& goal = *model_.goals[index];
      const Score& nominal = nominal_[index];
      if (!nominal.reported.met || goal.probes.empty()) continue;
      if (std::isfinite(nominal.slack))
        least = std::min(least, {scores[index].slack / std::max(nominal.slack, 1e-300), index});
      const double size = std::max(std::abs(nominal.objective), goal.least_objective(start_));
      if (goal.role == Goal::Role::objective) {
        least = std::min(
            least,
            {1 - (scores[index].objective - nominal.objective) / (tolerable_loss * size), index});
      }
      if (goal.role != Goal::Role::target) continue;
      cost = {cost.min + nominal.objective, cost.max + scores[index].objective};
      least_cost += goal.least_objective(start_);
    }
    if (least_cost == 0) return least;
    return std::min(
        least, {1 - (cost.max - cost.min) / (tolerable_loss * std::max(cost.min, least_cost)), -1});
  }

  /// For each part, the error that moves a probe by a twentieth where it decides a goal.
  std::vector<double> goal_guesses() {
    constexpr double change = 0.05;
    nominal_ = scores_at(parts_.with_error(0, 0));
    if (!std::isfinite(slack_in(nominal_).first)) return {};
    std::vector<double> guesses(parts_.factors.size(), infinity);
    Response response;
    for (const Score& score : nominal_) {
      for (const WorstPoint& point : score.reported.met ? score.worst : std::vector<WorstPoint>()) {
        solver_.evaluate(std::array{point.frequency}, true, response, std::array{point.probe});
        const Complex value = response.value(point.probe, 0);
        const double size = std::max(std::abs(value), std::isfinite(point.level) ? point.level : 0);
        for (int part = 0; part < count(guesses); ++part) {
          // A turn of the phase counts for little, as most goals are on levels.
          const Complex slope =
              response.slopes(point.probe, 0)[part] * std::polar(1.0, -std::arg(value));
          guesses[part] =
              std::min(guesses[part], change * size / std::hypot(slope.real(), slope.imag() / 4));
        }
      }
    }
    return guesses;
  }

  void find_goal_error(int part, double guess, FragilePart& found) const {
    std::map<double, int> goal_at;
    const auto slack = [&](double error) {
      std::pair least(1.0, -1);  // No part has a value that its element cannot take.
      Findings().attempt([&] { least = slack_in(scores_at(parts_.with_error(part, error))); });
      goal_at[error] = least.second;
      return least.first;
    };
    found.goal_error =
        least_error(slack, 1, {std::min(guess, largest_error), largest_error, effort_.trials});
    if (!found.goal_error) return;
    const int goal = std::ranges::min_element(goal_at, {}, [&](const auto& entry) {
                       return std::abs(entry.first - *found.goal_error);
                     })->second;
    found.goal = goal >= 0 ? model_.goals[goal]->name : design_.cost ? "cost" : "";
  }

  /// The first to oscillate is listed in any case.
  static Fragility ranked(Fragility fragility) {
    std::vector<FragilePart>& parts = fragility.parts;
    std::erase_if(
        parts, [](const FragilePart& part) { return !part.goal_error && !part.oscillation_error; });
    std::ranges::stable_sort(parts, {}, [&](const FragilePart& part) {
      return std::min(size_of(part.goal_error), size_of(part.oscillation_error));
    });
    if (count(parts) <= listed_parts) return fragility;
    const auto first = std::ranges::min_element(
        parts, {}, [&](const FragilePart& part) { return size_of(part.oscillation_error); });
    if (first >= parts.begin() + listed_parts) std::swap(*first, parts[listed_parts - 1]);
    parts.resize(listed_parts);
    return fragility;
  }

  const Design& design_;
  Values start_;
  ScaledParts parts_;
  const Model& model_;
  ProbeSolver solver_;
  Thoroughness effort_;
  std::vector<Score> nominal_;
};

}  // namespace

std::optional<Fragility> find_fragility(const Model& model, const Design& design, int threads) {
  if (design.stability.verdict == Verdict::unstable) return std::nullopt;
  try {
    return PartErrors(model, design).find(threads);
  } catch (const Error&) {
    return std::nullopt;  // It is an aside, and must not cost the result.
  }
}

}  // namespace loopsynth
