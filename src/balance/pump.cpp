#include "balance/pump.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "balance/branch.hpp"
#include "balance/options.hpp"
#include "model/symmetry.hpp"

namespace loopsynth {
namespace {

Netlist pump_netlist(const Model& model, const Values& values) {
  return lower_model(model, values, {lock_truncation(model), std::nullopt});
}

[[noreturn]] void give_up(const Model& model, const std::string& why) {
  const Tone& tone =
      *std::ranges::find_if(model.tones, [](const Tone& own) { return own.port.has_value(); });
  throw NumericalError(diagnose(tone.power->where(),
                                "the pump has no steady state that could be "
                                "found: " +
                                    why + "; lower its power")
                           .text());
}

/// The device that comes nearest to an end of its law, and what it does there: "D conducts".
std::string nearest_end_in_words(Balance& balance, SteadyState state) {
  balance.evaluate(state);
  const Extreme nearest = balance.extreme(state);
  const Lumped& device = balance.network().device(nearest.device);
  return fmt::format("{} {}", balance.netlist().name_of(device.owner),
                     in_words(device.law->end(nearest.sign).cause));
}

/// Notes the way in `solution`. Absent, with the cause in `why`, if the way is lost.
std::optional<SteadyState> state_from_rest(Balance& balance, double precision,
                                           PumpSolution& solution, std::string& why) {
  if (balance.linear().swings.isZero(0)) return balance.linear();
  Branch branch(balance, precision);
  Branch::Arrival arrival = branch.follow(1, {}, branch_options.most_steps);
  solution.jumps = branch.jumps();
  solution.nears_fold = !branch.near_folds().empty();
  if (arrival.end == Branch::End::arrived) return std::move(arrival.state);
  why = branch.highest() == 0
            ? "the circuit's equations are singular at one of its harmonics"
            : fmt::format("harmonic balance {} {:.3g} dB below that power",
                          arrival.end == Branch::End::jumped ? "finds none beyond a jump"
                                                             : "stops converging",
                          -decibels(branch.highest()));
  if (branch.highest() == 0) return std::nullopt;
  balance.evaluate(arrival.state);
  if (balance.extreme(arrival.state).margin.value <= 0)
    why += fmt::format(", where {} already", nearest_end_in_words(balance, arrival.state));
  return std::nullopt;
}

std::vector<std::vector<Sideband>> swings_of(const DeviceNetwork& network, const SteadyState& state,
                                             const std::vector<SteadyState>& slopes) {
  const HarmonicBasis& basis = network.basis();
  std::vector<std::vector<Sideband>> swings(network.devices());
  for (int device = 0, place = 0; device < network.devices(); ++device) {
    const double unit = network.device(device).law->unit.value;
    swings[device].reserve(basis.size());
    for (int h = 0; h < basis.size(); ++h)
      swings[device].push_back({basis[h], swing_term(state, slopes, place++, unit)});
  }
  return swings;
}

/// The mean of v·i into the circuit, at the frequencies that each tone drives.
std::vector<double> power_taken(const Balance& balance) {
  const Netlist& netlist = balance.netlist();
  std::vector<double> taken(netlist.tone_frequencies.size());
  for (const Lumped& port : netlist.lumped) {
    for (const auto& [offset, current] : port.source) {
      const Complex voltage = balance.network().voltage(port, offset);
      const auto tone = std::ranges::find_if(offset, [](int index) { return index != 0; });
      taken[tone - offset.begin()] +=
          (port.owner.repeated ? netlist.cells : 1) *
          (std::conj(voltage) * (current.value() - port.value.value * voltage)).real();
    }
  }
  return taken;
}

// The way is followed at a low order, and only its end is carried to the higher ones. But a jump's
// place depends on the order, so a way that has one is followed again.
PumpSolution converge_pump(const Model& model, const Values& values) {
  const Netlist netlist = pump_netlist(model, values);
  const auto devices =
      std::ranges::count_if(netlist.lumped, [](const Lumped& part) { return part.law != nullptr; });
  const int first = devices < newton_options.many_devices ? balance_orders.first
                                                          : balance_orders.first_along_many;
  PumpSolution solution{first_balance_truncation(model, first), infinity};
  auto balance = std::make_unique<Balance>(netlist, solution.truncation);
  const double aim = balance_orders.pump_share * model.solver.tolerance;
  const double rough = std::clamp(aim / 100, newton_options.precise, newton_options.stalled);
  std::string why;
  std::optional<SteadyState> state = state_from_rest(*balance, rough, solution, why);
  for (int failures = 0; solution.error > aim;) {
    const std::optional<Truncation> next =
        next_balance_truncation(solution.truncation, balance->network().devices());
    if (!next && solution.error <= model.solver.tolerance) break;
    if (!state && (!next || ++failures > 2)) give_up(model, why);
    if (!next) {
      give_up(model, fmt::format("at order {} its harmonics still move by {:.2g}",
                                 fmt::join(solution.truncation.order, ", "), solution.error));
    }
    solution.truncation = *next;
    const std::unique_ptr<Balance> lower =
        std::exchange(balance, std::make_unique<Balance>(netlist, *next));
    if (state) state = balance->carried(*lower, *state);
    const std::optional<SteadyState> before = state;
    if (!state || !solution.jumps.empty() ||
        !balance->correct(*state, at_amplitude(1), rough, balance_orders.moved))
      state = state_from_rest(*balance, rough, solution, why);
    solution.error = state && before ? state->distance_to(*before) : infinity;
  }
  if (!balance->correct(*state, at_amplitude(1), newton_options.precise, balance_orders.moved))
    give_up(model, "it lies on the very edge of a jump");
  balance->network().require_data(1);
  solution.swings = swings_of(balance->network(), *state, {});
  solution.taken = power_taken(*balance);
  return solution;
}

PumpCourse course_of(const Model& model, const Values& values) {
  const std::shared_ptr<const PumpSolution> solution = solve_pump(model, values);
  // The swings grow on the way, and need more harmonics.
  const Truncation& own = solution->truncation;
  Balance balance(pump_netlist(model, values),
                  next_balance_truncation(own, count(solution->swings)).value_or(own));
  if (balance.linear().swings.isZero(0)) return {{}, course_options.highest};
  Branch branch(balance, newton_options.stalled);
  if (branch.follow(1, {}, branch_options.most_steps).end != Branch::End::arrived)
    return {solution->jumps};
  Branch::Arrival arrival =
      branch.follow(course_options.highest, {balance.at_end_of_law()}, course_options.most_steps);
  PumpCourse course{branch.jumps(), branch.highest()};
  if (arrival.end == Branch::End::stopped)
    course.end = nearest_end_in_words(balance, arrival.state) + " there";
  return course;
}

}  // namespace

Truncation first_balance_truncation(const Model& model, int least) {
  Truncation truncation{{}, true};
  for (int tone = 0; tone < count(model.tones); ++tone) {
    truncation.order.push_back(
        is_in_use(model, tone) ? least + count(model.tones[tone].coefficients) - 1 : 0);
  }
  return truncation;
}

std::optional<Truncation> next_balance_truncation(Truncation truncation, double unknowns) {
  for (int& order : truncation.order) {
    if (order > 0) order += 2 * std::max(1, order / 6);
    if (order > balance_orders.most_order) return std::nullopt;
  }
  const double harmonics = harmonic_count(truncation);
  if (harmonics > balance_orders.most_harmonics ||
      harmonics * unknowns > balance_orders.most_unknowns)
    return std::nullopt;
  return truncation;
}

Values values_alone(const Model& model, const Values& values) {
  Values plain = values.without_slopes();
  plain.fitted = plain.fitted && has_sampled_data(model);
  if (values.active > 0 && model.cells > 1 && !model.chain)
    plain.period = find_symmetry(model, values).period;
  return plain;
}

std::shared_ptr<const PumpSolution> solve_pump(const Model& model, const Values& values) {
  const Values plain = values_alone(model, values);
  return model.pumps.get(plain.key(false), [&] { return converge_pump(model, plain); });
}

std::vector<std::vector<Sideband>> pump_swings(const Model& model, const Values& values) {
  const std::shared_ptr<const PumpSolution> solution = solve_pump(model, values);
  if (values.active == 0) return solution->swings;
  Balance balance(pump_netlist(model, values), solution->truncation);
  const DeviceNetwork& network = balance.network();
  SteadyState state{Eigen::VectorXcd::Zero(network.size()), 1};
  for (int device = 0; device < network.devices(); ++device) {
    for (const auto& [offset, term] : solution->swings[device]) {
      state.swings[device * network.basis().size() + network.basis().find(offset)] =
          term.value() / network.device(device).law->unit.value;
    }
  }
  return swings_of(network, state, balance.slopes(state, at_amplitude(1)));
}

std::vector<double> near_folds(const Model& model, const Values& values) {
  const std::shared_ptr<const PumpSolution> solution = solve_pump(model, values);
  if (!solution->nears_fold) return {};
  // Their places depend on the order, and the way was followed at a low one.
  Balance balance(pump_netlist(model, values_alone(model, values)), solution->truncation);
  Branch branch(balance, newton_options.stalled);
  branch.follow(1, {}, branch_options.most_steps);
  return branch.near_folds();
}

std::optional<Jump> jump_in_sight(const Model& model, Values values, double highest) {
  if (!has_port_pump(model) || highest <= 1) return std::nullopt;
  highest *= course_options.in_sight;
  values.pump *= highest;
  const std::shared_ptr<const PumpSolution> raised = solve_pump(model, values);
  std::optional<Jump> nearest;
  double least = std::log(highest);
  for (Jump jump : raised->jumps) {
    jump.rising *= highest;
    if (jump.falling) *jump.falling *= highest;
    if (const double way = std::abs(std::log(jump.rising)); way < least) {
      least = way;
      nearest = jump;
    }
  }
  return nearest;
}

std::optional<Jump> jump_within(const Model& model, const Values& values, double highest) {
  const std::optional<Jump> jump = jump_in_sight(model, values, highest);
  return jump && lies_within(*jump, highest) ? jump : std::nullopt;
}

std::optional<double> PumpCourse::next_jump() const {
  const auto next = std::ranges::find_if(jumps, [](const Jump& own) { return own.rising > 1; });
  return next == jumps.end() ? std::nullopt : std::optional(next->rising);
}

std::shared_ptr<const PumpCourse> follow_pump(const Model& model, const Values& values) {
  const Values plain = values_alone(model, values);
  return model.courses.get(plain.key(false), [&] { return course_of(model, plain); });
}

}  // namespace loopsynth
