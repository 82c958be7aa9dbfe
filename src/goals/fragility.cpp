// Exact slopes rank all the parts. For the first few, the errors are then found on the circuit.
#include "goals/fragility.hpp"

#include <numeric>

#include "analysis/load_scan.hpp"
#include "goals/assessment.hpp"
#include "goals/least_error.hpp"
#include "model/parts.hpp"
#include "solver/parallel.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {
namespace {

constexpr double largest_error = 0.2;  // The widest tolerance that parts are sold with.
constexpr double tolerable_loss = 0.1;
constexpr int listed_parts = 5;

/// How much is tried, by the multiplications of one solve. It stays within what the analysis costs.
struct Thoroughness {
  double most_work = 0;
  int parts = 0;  ///< For the goals, and as many for growth.
  int trials = 0;
  int growth_trials = 0;
};
constexpr std::array<Thoroughness, 3> thoroughness{
    {{4e4, 6, 12, 8}, {3e5, 3, 2, 0}, {infinity, 2, 1, -1}}};

class PartErrors {
 public:
  PartErrors(const Model& model, const Design& design)
      : design_(design),
        start_(make_values(model, numbers_of(design))),
        parts_(with_scaled_parts(model, start_)),
        model_(parts_.model),
        numbers_(start_.numbers()),
        solver_(model_, model_.probes, truncation_of(design), values_with(-1, 0, true)) {
    const double work = solver_.system().plan().work() * solver_.system().circuit().cells;
    effort_ = *std::ranges::find_if(
        thoroughness, [&](const Thoroughness& level) { return work <= level.most_work; });
  }

  std::optional<Fragility> find(int threads) {
    std::array<std::vector<double>, 2> guesses;
    parallel_for(2, threads, [&](int part, int /*worker*/) {
      guesses[part] = part == 0 ? goal_guesses() : growth_guesses();
    });
    if (guesses[0].empty() && guesses[1].empty()) return std::nullopt;
    std::vector<int> tried;
    for (const std::vector<double>& own : guesses) {
      std::vector<int> ranked(own.size());
      std::iota(ranked.begin(), ranked.end(), 0);
      std::ranges::stable_sort(ranked, {}, [&](int part) { return std::abs(own[part]); });
      for (const int part : std::span(ranked).first(std::min(count(ranked), effort_.parts))) {
        if (std::ranges::count(tried, part) == 0 && std::isfinite(own[part])) tried.push_back(part);
      }
    }
    Fragility fragility{std::vector<FragilePart>(tried.size()), largest_error,
                        effort_.growth_trials <= 0};
    parallel_for(count(tried), threads, [&](int i, int /*worker*/) {
      FragilePart& found = fragility.parts[i];
      found.name = model_.parameters[parts_.factors[tried[i]]].name;
      if (!guesses[0].empty()) find_goal_error(tried[i], guesses[0][tried[i]], found);
      if (!guesses[1].empty())
        found.oscillation_error = oscillation_error(tried[i], guesses[1][tried[i]]);
    });
    return ranked(std::move(fragility));
  }

 private:
  /// With an error in one part, or in none for −1.
  [[nodiscard]] Values values_with(int part, double error, bool slopes = false) const {
    std::vector<double> numbers = numbers_;
    numbers.resize(model_.parameters.size(), 1);
    if (part >= 0) numbers[parts_.factors[part]] += error;
    Values values = make_values(model_, numbers, slopes ? parts_.factors : std::vector<int>());
    if (model_.tones.size() > 1) values.locked_as_at = tone_frequencies(model_, values_for_locks());
    return values;
  }

  [[nodiscard]] Values values_for_locks() const {
    Values values = start_;
    values.common.resize(model_.parameters.size(), 1);
    return values;
  }

  [[nodiscard]] std::vector<Score> scores_at(const Values& values) const {
    return score_goals(model_, values, truncation_of(design_), design_.stability.poles,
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
    nominal_ = scores_at(values_with(-1, 0));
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
      Findings().attempt([&] { least = slack_in(scores_at(values_with(part, error))); });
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

  [[nodiscard]] int tracked_order() const { return count(model_.tones) > 1 ? 4 : 6; }

  /// For each part, the error at which a mode would grow if it moved in a straight line.
  std::vector<double> growth_guesses() {
    constexpr int modes = 3;
    if (design_.stability.verdict != Verdict::stable || effort_.growth_trials < 0 ||
        !can_amplify(model_, values_with(-1, 0)))
      return {};
    const std::vector<Dual> growth =
        PoleTracker(model_, tracked_order()).relative_growth(values_with(-1, 0, true), modes);
    std::vector<double> guesses(parts_.factors.size(), infinity);
    for (const Dual& mode : growth) {
      for (int part = 0; part < count(guesses) && mode.value < 0; ++part) {
        const double error = -mode.value / mode.slope(part);
        if (std::abs(error) < std::abs(guesses[part])) guesses[part] = error;
      }
    }
    return guesses;
  }

  [[nodiscard]] std::optional<double> oscillation_error(int part, double guess) const {
    constexpr double first_error = 0.02;  // Detuning can raise a mode that has no slope here.
    if (effort_.growth_trials == 0)
      return std::abs(guess) <= largest_error ? std::optional(guess) : std::nullopt;
    PoleTracker tracker(model_, tracked_order());
    const auto decay = [&](double error) {
      double rate = 1;  // What is no circuit is no oscillator.
      Findings().attempt([&] {
        const Values values = values_with(part, error);
        if (lower_model(model_, values).physical())
          rate = -tracker.relative_growth(values, 1)[0].value;
      });
      return rate;
    };
    return least_error(
        decay, decay(0),
        {std::clamp(guess, -first_error, first_error), largest_error, effort_.growth_trials});
  }

  /// The first to oscillate is listed in any case.
  static Fragility ranked(Fragility fragility) {
    const auto size = [](const std::optional<double>& error) {
      return std::abs(error.value_or(infinity));
    };
    std::vector<FragilePart>& parts = fragility.parts;
    std::erase_if(
        parts, [](const FragilePart& part) { return !part.goal_error && !part.oscillation_error; });
    std::ranges::stable_sort(parts, {}, [&](const FragilePart& part) {
      return std::min(size(part.goal_error), size(part.oscillation_error));
    });
    if (count(parts) <= listed_parts) return fragility;
    const auto first = std::ranges::min_element(
        parts, {}, [&](const FragilePart& part) { return size(part.oscillation_error); });
    if (first >= parts.begin() + listed_parts) std::swap(*first, parts[listed_parts - 1]);
    parts.resize(listed_parts);
    return fragility;
  }

  const Design& design_;
  Values start_;
  ScaledParts parts_;
  const Model& model_;
  std::vector<double> numbers_;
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
