#include "studies/synthesis/sketch.hpp"

#include "search/moves.hpp"
#include "search/pair_seeder.hpp"
#include "studies/synthesis/options.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {
namespace {

double middle_of_goals(const Model& model) {
  for (const auto& goal : model.goals) {
    const std::vector<double> named = goal->anchors(start_values(model));
    if (!named.empty() && named.back() > 0) return (named.front() + named.back()) / 2;
  }
  return model.signal_frequency;
}

class Sketcher {
 public:
  Sketcher(const Model& problem, const Model& circuit, const Topology& topology,
           const SketchJob& job)
      : problem_(problem),
        circuit_(circuit),
        topology_(topology),
        donors_(job.donors),
        parts_(parts_of(topology)),
        first_(count(problem.parameters)),
        omega_(two_pi * middle_of_goals(circuit)),
        space_(circuit),
        seeder_(circuit),
        random_({job.seed, static_cast<std::uint64_t>(job.stream), 5}) {
    for (Donor& donor : donors_) {
      const auto own = std::ranges::count(shared_parts(topology, donor.topology, true), -1);
      const auto unshared = 2 * own + size_of(donor.topology) - count(parts_);
      donor.weight *= std::pow(sketch_options.kinship, unshared);
    }
  }

  std::vector<double> next() {
    numbers_ = start_numbers(circuit_);
    known_.assign(parts_.size(), false);
    const double kind = donors_.empty() ? 0 : random_.uniform();
    if (kind < sketch_options.fresh) {
      draw_afresh();
    } else if (kind < sketch_options.fresh + sketch_options.borrowed) {
      std::copy_n(random_.pick(donors_).numbers.begin(), first_, numbers_.begin());
      draw_parts(false);
    } else {
      inherit(near_donor());
    }
    return numbers_;
  }

  Candidate next_offspring() {
    numbers_ = start_numbers(circuit_);
    known_.assign(parts_.size(), false);
    const Donor& donor = near_donor();
    inherit(donor);
    Candidate start{numbers_};
    start.near_oscillation = donor.near_oscillation;
    return start;
  }

 private:
  double& value(int part) { return numbers_[first_ + part]; }
  [[nodiscard]] Range range(int part) const { return range_of(problem_, parts_[part]); }
  void set(int part, double number) {
    value(part) = std::clamp(number, range(part).min, range(part).max);
  }
  bool chance(double share) { return random_.uniform() < share; }
  double between(double low, double high) { return low * std::pow(high / low, random_.uniform()); }

  void draw_afresh() {
    std::vector<double> unit(space_.dimension());
    for (double& coordinate : unit) coordinate = random_.uniform();
    space_.from_unit(unit, numbers_);
    space_.choose(random_.below(space_.combinations()), numbers_);
    draw_parts(false);
    if (random_.below(start_options.paired_one_in) == 0) seeder_.seed(numbers_, false, random_);
  }

  const Donor& near_donor() {
    double total = 0;
    for (const Donor& donor : donors_) total += donor.weight;
    double left = random_.uniform(0, total);
    for (const Donor& donor : donors_) {
      left -= donor.weight;
      if (left < 0) return donor;
    }
    return donors_.back();
  }

  void inherit(const Donor& donor) {
    std::copy_n(donor.numbers.begin(), first_, numbers_.begin());
    const std::vector<int> shared = shared_parts(topology_, donor.topology, chance(0.5));
    for (int part = 0; part < count(parts_); ++part) {
      known_[part] = shared[part] >= 0;
      if (known_[part]) set(part, donor.numbers[first_ + shared[part]]);
    }
    draw_parts(chance(sketch_options.neutral));
    if (donor.topology == topology_ || chance(sketch_options.hopped))
      hop(space_, numbers_, random_);
  }

  /// Those that are not known.
  void draw_parts(bool neutral) {
    for (int part = 0; part < count(parts_); ++part) {
      const AddedPart& own = parts_[part];
      const bool paired = own.inductor && part + 1 < count(parts_) &&
                          parts_[part + 1].branch == own.branch &&
                          parts_[part + 1].resonates == own.resonates;
      if (!paired) {
        draw_single(part, neutral);
        continue;
      }
      const auto [direct, inverse] =
          is_direct(own) ? std::pair(part, part + 1) : std::pair(part + 1, part);
      (this->*(own.resonates ? &Sketcher::draw_resonator : &Sketcher::draw_pair))(direct, inverse,
                                                                                  neutral);
      ++part;
    }
  }

  void put_near_idle(int part) {
    const double factor = between(1, sketch_options.off_bound);
    set(part,
        is_idle_when_small(parts_[part]) ? range(part).min * factor : range(part).max / factor);
  }

  void draw_single(int part, bool neutral) {
    if (known_[part]) return;
    const int port = problem_.networks[parts_[part].network].port;
    if (neutral) {
      put_near_idle(part);
    } else if (port >= 0 && chance(sketch_options.near_impedance)) {
      const Expression& impedance =
          circuit_.elements[index_of(circuit_.elements, problem_.elements[port].name)]
              .values.at("impedance")
              .front();
      const double reactance =
          make_values(circuit_, numbers_)(impedance).value * std::exp(random_.normal());
      set(part, (parts_[part].inductor ? reactance : 1 / reactance) / omega_);
    } else {
      set(part, between(range(part).min, range(part).max));
    }
  }

  /// Adds to what is known a pair that cancels at `omega`. False if the ranges have none.
  bool add_resonance(int direct, int inverse, double omega) {
    constexpr double least_share = 0.01;  // Of the most that can be added.
    const double square = omega * omega;
    const double own = known_[direct] ? value(direct) : 0;
    const double other = known_[inverse] ? 1 / (square * value(inverse)) : 0;
    const double most =
        std::min(range(direct).max - own, 1 / (square * range(inverse).min) - other);
    const double least =
        std::max(range(direct).min - own, 1 / (square * range(inverse).max) - other);
    if (most <= 0 || most < least) return false;
    const double added = between(least > 0 ? least : least_share * most, most);
    set(direct, own + added);
    set(inverse, 1 / (square * (other + added)));
    return true;
  }

  /// The inductor and the capacitor of one branch.
  void draw_pair(int direct, int inverse, bool neutral) {
    if (known_[direct] && known_[inverse]) return;
    if (chance(sketch_options.tuned) && add_resonance(direct, inverse, omega_)) return;
    draw_single(direct, neutral);
    draw_single(inverse, neutral);
  }

  double resonator_omega() {
    if (!chance(sketch_options.on_idler))
      return omega_ * between(1 / sketch_options.resonator_reach, sketch_options.resonator_reach);
    double omega = omega_;
    for (const double tone : tone_frequencies(circuit_, make_values(circuit_, numbers_)))
      omega += (random_.below(3) - 1) * two_pi * tone;
    return omega == 0 ? omega_ : std::abs(omega);
  }

  void draw_resonator(int direct, int inverse, bool neutral) {
    if (known_[direct] && known_[inverse]) return;
    if (known_[direct] || known_[inverse]) {
      // The arm keeps its reactance at the signal. Within a resonator the two swap their roles.
      // NOLINTNEXTLINE(readability-suspicious-call-argument)
      if (chance(sketch_options.tuned) && add_resonance(inverse, direct, omega_)) return;
      const int added = known_[direct] ? inverse : direct;
      if (neutral) return put_near_idle(added);
      return set(added, std::pow(resonator_omega(), -2) / value(direct + inverse - added));
    }
    if (!neutral && add_resonance(direct, inverse, resonator_omega())) return;
    // Where its direct part is small, the whole resonator is idle.
    neutral ? set(direct, range(direct).min) : draw_single(direct, false);
    draw_single(inverse, false);
  }

  const Model& problem_;
  const Model& circuit_;
  const Topology& topology_;
  std::vector<Donor> donors_;
  std::vector<AddedPart> parts_;
  int first_;  ///< The parameter of the first part.
  double omega_;
  SearchSpace space_;
  PairSeeder seeder_;
  Random random_;
  std::vector<double> numbers_;
  std::vector<bool> known_;  ///< Per part: its value is inherited.
};

}  // namespace

std::vector<Candidate> sketch(const Model& problem, const Model& circuit, const Topology& topology,
                              const SketchJob& job) {
  Sketcher sketcher(problem, circuit, topology, job);
  std::vector<std::vector<double>> points;
  for (int i = 0; i < job.size; ++i) Findings().attempt([&] { points.push_back(sketcher.next()); });
  const int wanted = static_cast<int>(std::ceil(sketch_options.shortlisted * job.size));
  return screen(circuit, {job.aim, {start_numbers(circuit)}, job.fit, job.seed, 0, 0, wanted},
                points);
}

std::vector<Candidate> offspring(const Model& problem, const Model& circuit,
                                 const Topology& topology, const SketchJob& job) {
  Sketcher sketcher(problem, circuit, topology, job);
  std::vector<Candidate> starts;
  for (int i = 0; i < job.size && !job.donors.empty(); ++i)
    Findings().attempt([&] { starts.push_back(sketcher.next_offspring()); });
  return starts;
}

}  // namespace loopsynth
