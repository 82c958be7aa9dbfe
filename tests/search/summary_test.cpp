// What a search says of itself.
#include <numeric>

#include "model/random.hpp"
#include "search/effort.hpp"
#include "search/nonnegative.hpp"
#include "support/filters.hpp"

namespace loopsynth::testing {
namespace {

SearchSummary search_of(const Design& design) {
  REQUIRE(design.search);
  return design.search.value_or(SearchSummary());
}

/// Zero for a limit that is not listed.
double gain_of(const Design& design, const std::string& name) {
  for (const BindingLimit& limit : search_of(design).limits) {
    if (limit.name == name) return limit.gain.value_or(0);
  }
  return 0;
}

}  // namespace

TEST_CASE("a Josephson amplifier at the cusp of its jump has the gains that new searches show") {
  const auto best = [](const std::string& tables) {
    const Problem starter = Problem::load(project_path("src/cli/starters/josephson.toml"));
    return optimize(with_tables(starter, "search.seed = 2\n" + tables)).design;
  };
  const Design design = best("");
  const auto gained = [&](const std::string& tables) {
    return best(tables).goal("width").value - design.goal("width").value;
  };
  double by_floor = 0;
  for (const BindingLimit& limit : search_of(design).limits)
    by_floor += limit.name == "gain" && !limit.upper ? limit.gain.value_or(0) : 0;
  CHECK(0.1 * by_floor ==
        Approx(gained("goals.width.where = [{ probe = 'gain', min = '19.9 dB', max = '23 dB' }]"))
            .epsilon(0.1));
  CHECK(3e-15 * gain_of(design, "Cc") ==
        Approx(gained("parameters.Cc.max = '303 fF'")).epsilon(0.1));
}

TEST_CASE("a mask's multiplier is the slope of Chebyshev's trade") {
  const FilterSpec spec{5, 1.5, 12};
  const Design design = optimize(low_pass_problem(spec)).design;
  const SearchSummary search = search_of(design);
  REQUIRE(search.limits.size() == 1);
  const BindingLimit& limit = search.limits.front();
  CHECK(std::tuple(limit.kind, limit.goal, limit.upper, limit.unit) ==
        std::tuple("goal", "stopped", true, "dB"));
  CHECK(limit.value == -spec.rejection);
  CHECK(std::pair(search.objective, search.unit) ==
        std::pair<std::string, std::string>("passed", "dB"));
  const double step = 1e-3;
  const double slope =
      (spec.chebyshev_match() -
       FilterSpec{spec.degree, spec.stop, spec.rejection - step}.chebyshev_match()) /
      step;
  CHECK(limit.gain.value_or(0) == Approx(slope).epsilon(5e-3));
}

TEST_CASE("multipliers foretell what a search with an eased limit gains") {
  const auto width = [](const Design& design) { return design.goal("width").value; };
  SECTION("a bound") {
    const auto best = [](double depth) {
      return optimize(extended("circulator-match-band",
                               fmt::format("parameters.M = {{ value = 0.1, max = {} }}", depth)))
          .design;
    };
    CHECK(gain_of(best(0.42), "M") ==
          Approx((width(best(0.422)) - width(best(0.418))) / 0.004).epsilon(0.02));
  }
  SECTION("a limit of a band") {
    const auto best = [](double level) {
      return optimize(extended("circulator-match-band",
                               fmt::format("goals.width.where = [{{ probe = 'match', max = {} }}]",
                                           level)))
          .design;
    };
    CHECK(gain_of(best(-10), "match") ==
          Approx((width(best(-9.95)) - width(best(-10.05))) / 0.1).epsilon(0.02));
  }
  SECTION("the headroom") {
    const auto best = [](double headroom) {
      return optimize(extended("tank-amplifier", fmt::format(R"(
        parameters.M = {{ value = 0.05, min = 0, max = 0.4 }}
        search.headroom = {}
        goals.deep = {{ type = "parameter", maximize = "M" }})",
                                                             headroom)))
          .design;
    };
    // The onset is at M·(1 + headroom), whatever the headroom.
    const Design design = best(0.1);
    CHECK(gain_of(design, "headroom") == Approx(design.parameter("M") / 1.1).epsilon(0.02));
  }
}

TEST_CASE("a search says why it stopped, and how many starts agree") {
  const Result found = optimize(shipped("circulator-match-band"));
  const SearchSummary search = search_of(found.design);
  CHECK(search.stopped == "confirmed");
  CHECK(search.reached >= round_options.confirmations);
  CHECK(search.reached <= search.starts);
  CHECK(search.starts < search.samples);
  CHECK(to_json(result_from_json(to_json(found))) == to_json(found));
  CHECK_THAT(to_json(found), ContainsSubstring("\"stopped\""));

  CHECK(search_of(optimize(extended("circulator-matched", "search.time_limit = 1e-6")).design)
            .stopped == "time limit");
  const std::string choices = R"(
    parameters.M = { value = 0.1, choices = [0.1, 0.2] }
    goals.deep = { type = "parameter", maximize = "M" })";
  CHECK(search_of(optimize(extended("circulator", choices)).design).stopped == "enumerated");
  CHECK_FALSE(analyze(shipped("circulator")).design.search);
}

TEST_CASE("effort grows with the number of variables") {
  const Problem few = low_pass_problem({3, 2, 10});
  const Problem many = low_pass_problem({41, 1.2, 100});
  const Effort small(model_of(few));
  const Effort large(model_of(many));
  CHECK(large.per_round(1).samples > 4 * small.per_round(1).samples);
  CHECK(large.per_round(1).starts > small.per_round(1).starts);
  CHECK(large.per_round(1).patience > small.per_round(1).patience);
  CHECK(large.band_points() >= 2 * 41);
  CHECK(large.scaled({10, 1}).iterations > 4 * small.scaled({10, 1}).iterations);
}

TEST_CASE("non-negative least squares meets the conditions of an optimum") {
  Random random({static_cast<std::uint64_t>(GENERATE(range(0, 50)))});
  std::vector<double> wanted(1 + random.below(8));
  for (double& entry : wanted) entry = random.normal();
  std::vector columns(random.below(12), wanted);
  for (std::vector<double>& column : columns) {
    for (double& entry : column) entry = random.normal();
  }
  // Neighbouring points of a band give all but the same column.
  if (count(columns) > 2) columns[2] = columns[0];

  const std::vector<double> lambdas = nonnegative_least_squares(columns, wanted);
  REQUIRE(lambdas.size() == columns.size());
  std::vector<double> left = wanted;
  for (int j = 0; j < count(columns); ++j) {
    for (int i = 0; i < count(left); ++i) left[i] -= lambdas[j] * columns[j][i];
  }
  for (int j = 0; j < count(columns); ++j) {
    const double pull = std::inner_product(left.begin(), left.end(), columns[j].begin(), 0.0);
    CHECK(lambdas[j] >= 0);
    CHECK((lambdas[j] > 0 ? std::abs(pull) : pull) < 1e-7);
  }
}

}  // namespace loopsynth::testing
