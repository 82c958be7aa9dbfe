#include "search/starts.hpp"

#include "search/pair_seeder.hpp"
#include "search/program.hpp"

namespace loopsynth {
namespace {

Candidate rate(Program& program) {
  std::vector<Dual> residuals;
  const bool valid = program.residuals(program.variables().x(), false, residuals);
  Candidate candidate = program.candidate();
  candidate.own.clear();
  candidate.violation = valid ? 0 : infinity;
  for (const Dual& residual : residuals) candidate.violation += residual.value * residual.value;
  return candidate;
}

void rank_starts(std::vector<Candidate>& starts, const Aim& aim) {
  std::ranges::stable_sort(starts, {}, [&](const Candidate& start) {
    return std::pair(start.violation, aim.scalar(start.objectives));
  });
}

/// The best few, ranked again by a program that now counts instability.
std::vector<Candidate> shortlist(Program& program, const SearchSpace& space, const ScreenJob& job,
                                 std::vector<Candidate> starts) {
  rank_starts(starts, job.aim);
  starts = diverse(space, starts, job.wanted + 1, 0.1);
  for (Candidate& start : starts) {
    program.move_to(start.numbers);
    const double goals_alone = std::exchange(start.violation, rate(program).violation);
    start.near_oscillation = start.violation > goals_alone * (1 + 1e-9);
  }
  rank_starts(starts, job.aim);
  return starts;
}

}  // namespace

std::vector<Candidate> screen(const Model& model, const ScreenJob& job) {
  const SearchSpace space(model);
  Random shared({job.seed});
  std::vector<double> offset(space.dimension());
  for (double& shift : offset) shift = shared.uniform();
  Random random({job.seed, static_cast<std::uint64_t>(job.first)});
  PairSeeder seeder(model);
  Program program(model, job.aim, exploring_truncation(model), {job.numbers});
  program.guess(job.trial);
  std::array<std::vector<Candidate>, 2> plain_and_paired;
  for (int index = job.first; index < job.first + job.size; ++index) {
    std::vector<double> numbers = job.numbers;
    const int point = index / space.combinations();
    space.choose(index % space.combinations(), numbers);
    space.from_unit(spread_point(point, offset), numbers);
    const bool paired = point % 3 == 2 && seeder.seed(numbers, false, random);
    program.move_to(numbers);
    plain_and_paired[paired ? 1 : 0].push_back(rate(program));
  }
  program.constrain_growth(exploring_tracking(model, 0, false));
  for (std::vector<Candidate>& starts : plain_and_paired)
    starts = shortlist(program, space, job, std::move(starts));
  // A narrow basin at a mode pair scores worse from nearby than a broad one does, so the two
  // kinds of start take turns instead of competing.
  std::vector<Candidate> merged;
  for (int rank = 0; rank <= job.wanted; ++rank) {
    for (const std::vector<Candidate>& starts : plain_and_paired) {
      if (rank < count(starts)) merged.push_back(starts[rank]);
    }
  }
  return merged;
}

}  // namespace loopsynth
