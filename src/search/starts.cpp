#include "search/starts.hpp"

#include "model/stop.hpp"
#include "search/descent.hpp"
#include "search/pair_seeder.hpp"

namespace loopsynth {
namespace {

enum class Seeding { plain, paired, tied, given };

void rank_starts(std::vector<Candidate>& starts, const Aim& aim) {
  std::ranges::stable_sort(starts, {}, [&](const Candidate& start) {
    return std::pair(start.violation, aim.scalar(start.objectives));
  });
}

class Screen {
 public:
  Screen(const Model& model, const ScreenJob& job)
      : model_(model),
        job_(job),
        space_(model),
        groups_(space_.alike()),
        seeder_(model),
        random_({job.seed, static_cast<std::uint64_t>(job.first)}),
        program_(model, job.aim, exploring_truncation(model, job.base), job.base),
        offset_(space_.dimension()) {
    Random shared({job.seed});
    for (double& shift : offset_) shift = shared.uniform();
    program_.begin_fit(job.fit);
  }

  std::vector<Candidate> run(std::span<const std::vector<double>> given) {
    std::map<Seeding, std::vector<Candidate>> fitted;
    for (int index = job_.first; index < job_.first + job_.size && !winding_down(); ++index) {
      const Seeding seeding = move_to_sample(index);
      if (seeding == Seeding::tied) {
        fit_tied(program_, groups_, start_options.fit);
      } else {
        fit_residuals(program_, start_options.fit);
      }
      fitted[seeding].push_back(rate());
    }
    for (const std::vector<double>& numbers : given) {
      program_.move_to(numbers);
      fit_residuals(program_, start_options.fit);
      fitted[Seeding::given].push_back(rate());
    }
    for (auto& [seeding, starts] : fitted) starts = shortlist(std::move(starts));
    // A narrow basin at a mode pair scores worse from nearby than a broad one does, and a tied fit
    // worse than a free one. So the kinds of start take turns instead of competing.
    std::vector<Candidate> merged;
    for (int rank = 0; rank <= job_.wanted; ++rank) {
      const int first = count(merged);
      for (const auto& [seeding, starts] : fitted) {
        if (rank < count(starts)) merged.push_back(starts[rank]);
      }
      std::stable_sort(
          merged.begin() + first, merged.end(),
          [](const Candidate& a, const Candidate& b) { return a.violation < b.violation; });
    }
    return merged;
  }

 private:
  Seeding move_to_sample(int index) {
    std::vector<double> numbers = job_.base.numbers;
    const int point = index / space_.combinations();
    space_.choose(index % space_.combinations(), numbers);
    std::vector<double> unit = spread_point(point, offset_);
    const double ties = 1 - 1.0 * count(groups_) / std::max(space_.dimension(), 1);
    const bool tied = ties > start_options.worth_tying && random_.uniform() < ties;
    if (tied) keep_proportions(unit);
    space_.from_unit(unit, numbers);
    const bool paired =
        (point + 1) % start_options.paired_one_in == 0 && seeder_.seed(numbers, false, random_);
    program_.move_to(numbers);
    return tied ? Seeding::tied : paired ? Seeding::paired : Seeding::plain;
  }

  /// Each group follows its first member.
  void keep_proportions(std::vector<double>& unit) const {
    const std::vector<double> given = space_.to_unit(job_.base.numbers);
    for (const std::vector<int>& group : groups_) {
      const Range room = room_to_shift(given, group);
      const double shift = std::lerp(room.min, room.max, unit[group.front()]);
      for (const int i : group) unit[i] = given[i] + shift;
    }
  }

  Candidate rate() {
    std::vector<Dual> residuals;
    const bool valid = program_.residuals(program_.variables().x(), false, residuals);
    Candidate candidate = program_.candidate();
    candidate.own.clear();
    candidate.violation = valid ? 0 : infinity;
    for (const Dual& residual : residuals) candidate.violation += residual.value * residual.value;
    return candidate;
  }

  /// The best few, ranked again. One that oscillates is first fitted with its growth as a misfit.
  std::vector<Candidate> shortlist(std::vector<Candidate> starts) {
    rank_starts(starts, job_.aim);
    starts = diverse(space_, starts, job_.wanted + 1, start_options.apart);
    for (Candidate& start : starts) {
      program_.move_to(start.numbers);
      start.near_oscillation = false;
      Findings().attempt([&] {
        start.near_oscillation = program_.instability(exploring_tracking(model_, job_.base)) > 0;
      });
    }
    int mended = 0;
    for (Candidate& start : starts) {
      if (!start.near_oscillation) continue;
      const auto rivals = std::ranges::count_if(starts, [&](const Candidate& other) {
        return !other.near_oscillation &&
               other.violation <= 2 * start.violation + start_options.as_good;
      });
      if (rivals >= job_.wanted || ++mended > job_.wanted) {
        start.violation = infinity;
        continue;
      }
      program_.move_to(start.numbers);
      program_.constrain_scenarios(exploring_tracking(model_, job_.base));
      fit_residuals(program_, start_options.fit);
      start = rate();
      start.near_oscillation = true;
      program_.free_scenarios();
    }
    rank_starts(starts, job_.aim);
    return starts;
  }

  const Model& model_;
  const ScreenJob& job_;
  SearchSpace space_;
  std::vector<std::vector<int>> groups_;
  PairSeeder seeder_;
  Random random_;
  Program program_;
  std::vector<double> offset_;  ///< Of the sequence, the same in all tasks.
};

}  // namespace

std::vector<Candidate> screen(const Model& model, const ScreenJob& job,
                              std::span<const std::vector<double>> given) {
  return Screen(model, job).run(given);
}

}  // namespace loopsynth
