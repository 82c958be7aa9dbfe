#include "search/pool.hpp"

#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("an unverified point never leads, and its basin is verified once") {
  const Problem problem = shipped("circulator-target");
  const Model& model = model_of(problem);
  const SearchSpace space(model);
  const Aim aim = weighted_aim(model);
  Pool pool(space);
  const auto add = [&](double depth, double cost, bool verified) {
    Candidate point{start_numbers(model), {}, {cost}, 0, false, verified};
    point.numbers[index_of(model.parameters, "M")] = depth;
    pool.add(point);
  };
  add(0.1, 5, true);
  add(0.2, 9, false);
  add(0.3, 1, false);
  add(0.301, 1.001, false);
  CHECK(pool.rival(aim) == 5);
  CHECK(pool.leaders(aim, 9).size() == 2);
  const std::vector<Candidate> doubtful = pool.take_doubtful(aim, 9);
  REQUIRE(doubtful.size() == 1);
  CHECK(doubtful[0].objectives[0] == 1);
  add(0.299, 1, false);
  CHECK(pool.take_doubtful(aim, 9).empty());
}

}  // namespace loopsynth::testing
