#include "search/preferred.hpp"

#include "model/stop.hpp"
#include "search/scout.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

/// A node that is still to be solved.
struct Offer {
  Candidate from;     ///< Its parent, or the sibling before it, which bounds it.
  int parameter = 0;  ///< −1 if `from` is the node itself, solved but not yet branched.
  int value = 0;      ///< In Parameter::preferred.
  int direction = 1;
};

class BranchAndBound {
 public:
  BranchAndBound(const Model& model, const Aim& aim) : model_(model), aim_(aim) {
    for (int i = 0; i < count(model.parameters); ++i) {
      if (!model.parameters[i].preferred.empty()) order_.push_back(i);
    }
    // The coarsest first, so that the finer ones can make up for it.
    std::ranges::stable_sort(
        order_, {}, [&](int i) { return std::stoi(model.parameters[i].series.substr(1)); });
  }

  std::vector<Candidate> run(Candidate root) {
    const double budget =
        count(order_) * model_.search.effort * options_of(root.stage).series_nodes;
    dive(std::move(root));
    while (nodes_ < budget && !open_.empty() && !winding_down()) {
      const auto next = std::ranges::min_element(
          open_, [&](const Offer& a, const Offer& b) { return better(a.from, b.from, aim_); });
      const Offer offer = std::move(*next);
      open_.erase(next);
      if (could_win(offer.from)) dive(offer.parameter < 0 ? offer.from : take({offer}).front());
    }
    leaves_.resize(std::min(count(leaves_), series_options.certified));
    return std::move(leaves_);
  }

 private:
  [[nodiscard]] bool could_win(const Candidate& bound) const {
    return leaves_.empty() || clearly_better(bound, leaves_.front(), aim_, certify_options.doubt);
  }

  /// A step to the next value can leave every limit far behind, from where a fit finds back best.
  [[nodiscard]] Candidate solve(const Offer& offer) const {
    Candidate start = offer.from;
    start.numbers[offer.parameter] = model_.parameters[offer.parameter].preferred[offer.value];
    if (std::ranges::count(start.held, offer.parameter) == 0) start.held.push_back(offer.parameter);
    start.own.resize(model_.goals.size());
    const double rival = !leaves_.empty() && feasible(leaves_.front())
                             ? aim_.scalar(leaves_.front().objectives)
                             : infinity;
    Candidate found = scout(model_, {aim_, start, {}, rival});
    if (found.stage == Stage::paper || !feasible(found)) {
      start.stage = Stage::paper;
      const FitGoal goal{widened_band(model_, start).value_or(Range()), start.objectives};
      Candidate fitted = scout(model_, {aim_, start, goal, rival});
      if (better(fitted, found, aim_)) found = std::move(fitted);
    }
    found.held = start.held;
    return found;
  }

  /// Solves them, offers the values beyond theirs, and returns them best first.
  std::vector<Candidate> take(const std::vector<Offer>& offers) {
    std::vector<Candidate> found(offers.size());
    parallel_for(count(offers), team_size(),
                 [&](int i, int /*worker*/) { found[i] = solve(offers[i]); });
    nodes_ += count(offers);
    for (int i = 0; i < count(offers); ++i) {
      const Offer& offer = offers[i];
      const int next = offer.value + offer.direction;
      if (next >= 0 && next < count(model_.parameters[offer.parameter].preferred) &&
          std::isfinite(found[i].violation))
        open_.push_back({found[i], offer.parameter, next, offer.direction});
    }
    return ranked(std::move(found));
  }

  [[nodiscard]] std::vector<Candidate> ranked(std::vector<Candidate> points) const {
    std::ranges::stable_sort(
        points, [&](const Candidate& a, const Candidate& b) { return better(a, b, aim_); });
    return points;
  }

  /// Follows the better child down to a leaf, and leaves the other for later.
  void dive(Candidate node) {
    while (count(node.held) < count(order_)) {
      if (!could_win(node)) return;
      const int parameter = order_[node.held.size()];
      const std::vector<double>& values = model_.parameters[parameter].preferred;
      const auto above = static_cast<int>(
          std::ranges::lower_bound(values, node.numbers[parameter]) - values.begin());
      std::vector<Offer> offers;
      if (above > 0) offers.push_back({node, parameter, above - 1, -1});
      if (above < count(values)) offers.push_back({node, parameter, above, 1});
      std::vector<Candidate> children = take(offers);
      node = std::move(children.front());
      if (children.size() > 1) set_aside(std::move(children.back()));
    }
    leaves_.push_back(std::move(node));
    leaves_ = ranked(std::move(leaves_));
  }

  void set_aside(Candidate node) {
    if (count(node.held) == count(order_)) return dive(std::move(node));
    open_.push_back({std::move(node), -1});
  }

  const Model& model_;
  const Aim& aim_;
  std::vector<int> order_;
  std::vector<Offer> open_;
  std::vector<Candidate> leaves_;
  int nodes_ = 0;
};

}  // namespace

std::vector<Candidate> on_preferred_values(const Model& model, const Aim& aim, Candidate start) {
  return BranchAndBound(model, aim).run(std::move(start));
}

}  // namespace loopsynth
