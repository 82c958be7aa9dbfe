#include "search/starts.hpp"

#include "search/pairing.hpp"
#include "solver/stability.hpp"

namespace loopsynth {
namespace {

/// Moves searched pump frequencies to where they couple the signal to a mode of the loop.
class PairSeeder {
 public:
  PairSeeder(const Model& model, const SearchSpace& space) : model_(model) {
    std::vector<bool> in_elements(model.parameters.size());
    for (const Element& element : model.elements) {
      for (const auto& entry : element.values) {
        for (const Expression& value : entry.second) mark_dependencies(model, value, in_elements);
      }
    }
    modes_move_ =
        std::ranges::any_of(space.continuous(), [&](int index) { return in_elements[index]; });
  }

  /// False if no pump could be moved.
  bool seed(std::vector<double>& numbers, Random& random) {
    if (has_sampled_data(model_)) return false;
    bool moved = false;
    const Values values = make_values(model_, numbers);
    if (modes_move_ || modes_.empty()) modes_ = loop_modes(model_, values, false);
    for (const Tone& tone : model_.tones) {
      const int index = tone.frequency.sole_parameter();
      if (index < 0 || !model_.parameters[index].continuous()) continue;
      const Mode signal{static_cast<int>(random.uniform() * model_.cells),
                        model_.typical_frequency};
      const Range& range = *model_.parameters[index].range;
      std::vector<Pairing> pairs = pair_modes(signal, modes_, model_.cells);
      std::erase_if(pairs, [&](const Pairing& pair) {
        const bool in_step = std::abs(std::remainder(pair.phase - values(tone.phase).value, 360)) <=
                             180.0 / model_.cells;
        return !in_step || pair.frequency < range.min || pair.frequency > range.max;
      });
      if (pairs.empty()) continue;
      const Pairing& pair = pairs[static_cast<int>(random.uniform() * count(pairs))];
      // A deep pump pulls the modes, by about the square of its depth.
      const double pull = tone.depth ? std::pow(values(*tone.depth).value, 2) : 0;
      const double line_width =
          std::abs(pair.idler.frequency) *
          (std::min(1 / pair.idler.q.value_or(infinity) + 0.005, 0.05) + pull);
      numbers[index] =
          std::clamp(pair.frequency + line_width * random.normal(), range.min, range.max);
      moved = true;
    }
    return moved;
  }

 private:
  const Model& model_;
  bool modes_move_ = false;
  std::vector<Mode> modes_;
};

Candidate rate(Program& program) {
  std::vector<Dual> residuals;
  const bool valid = program.residuals(program.x(), false, residuals);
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
std::vector<Candidate> shortlist(Program& guarded, const SearchSpace& space, const ScreenJob& job,
                                 std::vector<Candidate> starts) {
  rank_starts(starts, job.aim);
  starts = diverse(space, starts, job.keep, 0.1);
  for (Candidate& start : starts) {
    guarded.move_to(start.numbers);
    const double unguarded = std::exchange(start.violation, rate(guarded).violation);
    start.guarded = start.violation > unguarded * (1 + 1e-9);
  }
  rank_starts(starts, job.aim);
  return starts;
}

}  // namespace

std::vector<Candidate> diverse(const SearchSpace& space, const std::vector<Candidate>& ranked,
                               int keep, double apart) {
  std::vector<Candidate> kept;
  for (const Candidate& candidate : ranked) {
    if (count(kept) == keep || !std::isfinite(candidate.violation)) break;
    const auto near = [&](const Candidate& other) {
      return space.distance(candidate.numbers, other.numbers) < apart;
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(candidate);
  }
  return kept;
}

std::vector<Candidate> screen(const Model& model, const ScreenJob& job) {
  const SearchSpace space(model);
  Random shared({job.seed});
  std::vector<double> offset(space.dimension());
  for (double& shift : offset) shift = shared.uniform();
  Random random({job.seed, static_cast<std::uint64_t>(job.first)});
  PairSeeder seeder(model, space);
  Program program(model, job.aim, exploring_truncation(model), {job.numbers});
  program.guess(job.trial);
  std::array<std::vector<Candidate>, 2> plain_and_paired;
  for (int index = job.first; index < job.first + job.size; ++index) {
    std::vector<double> numbers = job.numbers;
    const int point = index / space.combinations();
    space.choose(index % space.combinations(), numbers);
    space.from_unit(spread_point(point, offset), numbers);
    bool paired = false;
    try {
      paired = point % 3 == 2 && seeder.seed(numbers, random);
    } catch (const Error&) {
      continue;  // These values are no circuit.
    }
    program.move_to(numbers);
    plain_and_paired[paired ? 1 : 0].push_back(rate(program));
  }
  program.guard(exploring_pole_order(model));
  for (std::vector<Candidate>& starts : plain_and_paired)
    starts = shortlist(program, space, job, std::move(starts));
  // A narrow basin at a mode pair scores worse from nearby than a broad one does, so the two
  // kinds of start take turns instead of competing.
  std::vector<Candidate> merged;
  for (int rank = 0; rank < job.keep; ++rank) {
    for (const std::vector<Candidate>& starts : plain_and_paired) {
      if (rank < count(starts)) merged.push_back(starts[rank]);
    }
  }
  return merged;
}

}  // namespace loopsynth
