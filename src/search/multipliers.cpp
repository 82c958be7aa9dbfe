#include "search/multipliers.hpp"

#include <numeric>

#include "search/nonnegative.hpp"

namespace loopsynth {
namespace {

/// A constraint or a bound that the design touches.
struct Contact {
  std::vector<double> gradient;
  Origin origin;
  int objective = -1;  ///< For a constraint of an anchored aim: whose it is.
  int constraint = -1;
};

std::vector<double> gradient_of(const Dual& value, const Variables& variables) {
  std::vector<double> gradient = variables.steps();
  for (int i = 0; i < count(gradient); ++i) gradient[i] *= value.slope(i);
  return gradient;
}

/// Those within `touching` nepers of their limit.
std::vector<Contact> contacts_of(const Model& model, const Aim& aim, const Variables& variables,
                                 const Terms& terms, double touching) {
  constexpr double on_bound = 1e-2;  // Of a step. A descent along a ridge can stop that short.
  std::vector<Contact> contacts;
  const int first_of_aim = count(terms.constraints) - count(aim.anchor);
  for (int i = 0; i < count(terms.constraints); ++i) {
    const bool of_builds = terms.origins[i].limit == yield_limit;  // Calibrating moves those.
    if (terms.constraints[i].value < -touching * (of_builds ? 10 : 1)) continue;
    contacts.push_back({gradient_of(terms.constraints[i], variables), terms.origins[i],
                        std::max(i - first_of_aim, -1), i});
  }
  const std::vector<double>& x = variables.x();
  const SearchSpace& space = variables.space();
  const std::vector<double> numbers = variables.numbers_at(x);
  const int first_bound = count(all_limits(model, {numbers})) - 2 * space.dimension();
  for (int i = 0; i < count(x); ++i) {
    for (const bool upper : {false, true}) {
      const Range& range = variables.bounds()[i];
      if ((upper ? range.max - x[i] : x[i] - range.min) > on_bound * variables.steps()[i]) continue;
      Contact& contact =
          contacts.emplace_back(Contact{gradient_of(variable(x, i) * (upper ? 1 : -1), variables)});
      if (i < space.dimension())
        contact.origin = {first_bound + 2 * i + (upper ? 1 : 0), 1 / space.stretch(i, numbers)};
    }
  }
  return contacts;
}

double length(const std::vector<double>& vector) {
  return std::sqrt(std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0));
}

/// The contacts of an optimum, and the multiplier of each.
struct Equilibrium {
  std::vector<Contact> contacts;
  std::vector<double> lambdas = {};
  double imbalance = 0;  ///< The share of the objective's gradient that they leave.
};

Equilibrium equilibrium_of(std::vector<Contact> contacts, const std::vector<double>& descent) {
  std::vector<std::vector<double>> columns;
  columns.reserve(contacts.size());
  for (const Contact& contact : contacts) columns.push_back(contact.gradient);
  std::vector<double> lambdas = nonnegative_least_squares(columns, descent);
  std::vector<double> rest = descent;
  for (int i = 0; i < count(columns); ++i) {
    for (int k = 0; k < count(rest); ++k) rest[k] -= lambdas[i] * columns[i][k];
  }
  return {std::move(contacts), std::move(lambdas), length(rest) / (length(descent) + 1e-300)};
}

}  // namespace

std::vector<BindingLimit> all_limits(const Model& model, const Candidate& design) {
  const Values values = make_values(model, design.numbers);
  std::vector<BindingLimit> limits{
      {"headroom", "", "headroom", false, model.search.headroom},
      {"stability", "", "growth rate", true, 0, "1/s"},
      {"depth", "", "swing of a pumped value", true, 1 - design.least_margin},
      {"yield", "", "yield", false, model.search.yield}};
  for (const Scenario& scenario : scenarios())
    limits.push_back(scenario.limit != nullptr ? scenario.limit(model, values) : BindingLimit());
  for (const auto& goal : model.goals) {
    for (const StatedLimit& limit : goal->stated_limits(model, values))
      limits.push_back({"goal", goal->name, limit.name, limit.upper, limit.value, limit.unit});
  }
  for (const Parameter& parameter : model.parameters) {
    if (!parameter.continuous()) continue;
    limits.push_back({"bound", "", parameter.name, false, parameter.range->min, parameter.unit()});
    limits.push_back({"bound", "", parameter.name, true, parameter.range->max, parameter.unit()});
  }
  return limits;
}

Multipliers find_multipliers(const Model& model, const Aim& aim, const Variables& variables,
                             const Dual& objective, const Terms& terms) {
  constexpr double least_share = 1e-3;    // Of the gradient; less is the error of the optimum.
  constexpr double most_imbalance = 0.3;  // The same, of what no limit balances.
  // Nepers. The first is well above what a precise descent leaves. On a narrow ridge it stops
  // further from a limit that holds it back.
  constexpr std::array touching{3e-4, 3e-3, 3e-2};
  const std::vector<double> descent = gradient_of(-objective, variables);
  Equilibrium found{{}, {}, infinity};
  for (const double reach : touching) {
    if (found.imbalance <= most_imbalance) break;
    Equilibrium wider = equilibrium_of(contacts_of(model, aim, variables, terms, reach), descent);
    if (reach == touching[0] || wider.imbalance <= most_imbalance) found = std::move(wider);
  }
  const std::vector<Contact>& contacts = found.contacts;
  const std::vector<double>& lambdas = found.lambdas;

  // On a front a gain is told in the objective that counts most there, with the others kept.
  Multipliers result;
  double per_unit = count(aim.weights) == 1 ? aim.weights[0] : 1;
  result.objective = count(aim.weights) == 1 && !only_margins(model) ? 0 : -1;
  double largest = 0;
  for (int i = 0; i < count(contacts) && !only_margins(model); ++i) {
    if (contacts[i].objective < 0 || lambdas[i] <= largest) continue;
    largest = lambdas[i];
    result.objective = contacts[i].objective;
    per_unit = (largest + Aim::tie_break) * aim.weights[result.objective];
  }
  // At a kink, or short of the optimum, the limits that are touched are still known, but no gains.
  const bool balanced = found.imbalance <= most_imbalance;
  std::map<int, double> gains;
  for (int i = 0; i < count(contacts); ++i) {
    if (balanced && !(lambdas[i] * length(contacts[i].gradient) > least_share * length(descent)))
      continue;
    const auto add = [&](const Origin& origin) {
      if (origin.limit >= 0) gains[origin.limit] += lambdas[i] * origin.easing / per_unit;
    };
    add(contacts[i].origin);
    for (const auto& [constraint, origin] : terms.further_origins) {
      if (constraint == contacts[i].constraint) add(origin);
    }
  }
  for (const auto& [limit, gain] : gains)
    result.gains.push_back({limit, balanced ? std::optional(gain) : std::nullopt});
  return result;
}

SearchSummary summary_of(const Model& model, const Finalist& finalist) {
  SearchSummary summary = finalist.summary;
  const std::vector<Objective> objectives = searched_objectives(model);
  const Multipliers& multipliers = finalist.multipliers;
  if (only_margins(model)) {
    summary.objective = "worst margin";
    summary.unit = "dB";
  } else if (multipliers.objective >= 0 || count(objectives) == 1) {
    const Objective& objective = objectives[std::max(multipliers.objective, 0)];
    summary.objective = objective.name;
    const Goal& goal = *model.goals[objective.goals.front()];
    summary.unit = goal.objective_in.value_or(goal.unit);
  } else if (!objectives.empty()) {
    summary.objective = "weighted sum";
  }
  const std::vector<BindingLimit> limits = all_limits(model, finalist.candidate);
  for (const auto& [limit, gain] : multipliers.gains) {
    summary.limits.push_back(limits.at(limit));
    if (limit == yield_limit) summary.limits.back().value = finalist.yield;
    if (limit != stability_limit) summary.limits.back().gain = gain;
  }
  return summary;
}

}  // namespace loopsynth
