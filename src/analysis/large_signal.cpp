#include "analysis/large_signal.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "balance/operating_point.hpp"
#include "balance/options.hpp"
#include "balance/pump.hpp"

namespace loopsynth {
namespace {

constexpr double one_decibel = 1 / decibels_per_neper;
constexpr double null_gain = 1e-12;  // Less is rounding, or what symmetry forbids.
constexpr double limit_precision = 1e-9;
constexpr const char* unconverged = "not converged";
enum Stop { level_stop, law_stop };

/// The level has moved by 1 dB from that of a small signal, which is given in nepers.
Condition at_one_decibel(const Dual& small) {
  return [small](const SteadyState& state) {
    const Dual moved = std::log(std::abs(state.output) / state.amplitude) - small;
    const double rate = (moved.value < 0 ? -1 : 1) / one_decibel;
    return Border{moved * rate - 1, -rate / state.amplitude, rate / state.output};
  };
}

std::vector<Condition> stops_of(const Balance& balance) {
  return {at_one_decibel(std::log(std::abs(balance.linear().output))), balance.at_end_of_law()};
}

/// 100 dB above what a device that the port fed directly could take.
double highest_amplitude(const Balance& balance) {
  const DeviceNetwork& network = balance.network();
  double volts = 0;
  for (int index = 0; index < network.devices(); ++index) {
    const Lumped& device = network.device(index);
    volts = std::max(volts, device.law->unit.value *
                                (device.is_junction() ? network.circuit().scales.omega : 1));
  }
  return 1e5 * volts;
}

Branch::Arrival limit_from_rest(Balance& balance) {
  const SteadyState& linear = balance.linear();
  const double highest = highest_amplitude(balance);
  if (std::abs(linear.output) < null_gain) return {Branch::End::arrived, linear.moved(-1, linear)};
  if (linear.swings.norm() * highest < newton_options.faint)
    return {Branch::End::arrived, linear.moved(highest - 1, linear)};
  return Branch(balance, limit_precision)
      .follow_smoothly(highest, stops_of(balance), branch_options.most_steps);
}

/// The same limit at other orders, if it still is the first there.
bool carry_limit(const Balance& from, Balance& to, Branch::Arrival& arrival) {
  if (arrival.end != Branch::End::stopped) return false;
  const std::vector<Condition> stops = stops_of(to);
  arrival.state = to.carried(from, arrival.state);
  arrival.condition = stops[arrival.stop];
  return to.correct(arrival.state, arrival.condition, limit_precision, balance_orders.moved) &&
         stops[1 - arrival.stop](arrival.state).miss.value <= 0;
}

double dbm_at(const Balance& balance, double amplitude) {
  return dbm_of(balance.network().unit_power().value * amplitude * amplitude);
}

/// The device that is nearest to an end of its law, and that end.
std::pair<std::string, std::string> nearest_end(Balance& balance, SteadyState state) {
  balance.evaluate(state);
  const Extreme nearest = balance.extreme(state);
  const Lumped& device = balance.network().device(nearest.device);
  const bool one_cell = balance.network().sites() > 1;
  return {balance.netlist().name_of(device.owner,
                                    one_cell ? std::optional(nearest.site) : std::nullopt),
          std::string(device.law->end(nearest.sign).cause)};
}

/// S at each power, as far as that is reached.
struct Gains {
  std::vector<Complex> gains = {};
  std::string cause = unconverged;  ///< Why it ends.
  std::vector<Jump> jumps = {};
  SteadyState last = {};
  std::map<int, SteadyState> states = {};  ///< By point, for those that are not linear.
};

Gains sweep_powers(Balance& balance, const std::vector<double>& powers) {
  Gains sweep{.last = balance.linear()};
  Branch branch(balance, newton_options.stalled);
  for (const double power : powers) {
    const double amplitude = std::sqrt(watts_of(power) / balance.network().unit_power().value);
    if (balance.linear().swings.norm() * amplitude < newton_options.least_size) {
      sweep.gains.push_back(balance.linear().output);
      continue;
    }
    Branch::Arrival arrival =
        branch.follow(amplitude, {balance.at_end_of_law()}, branch_options.most_steps);
    if (arrival.end != Branch::End::arrived) {
      if (arrival.stop >= 0) sweep.cause = nearest_end(balance, arrival.state).second;
      break;
    }
    sweep.gains.push_back(arrival.state.output / amplitude);
    sweep.states[count(sweep.gains) - 1] = sweep.last = std::move(arrival.state);
    balance.evaluate(sweep.last);
    balance.network().require_data(amplitude);
  }
  for (const auto& [rising, falling] : branch.jumps()) {
    sweep.jumps.push_back({dbm_at(balance, rising)});
    if (falling) sweep.jumps.back().falling = dbm_at(balance, *falling);
  }
  return sweep;
}

}  // namespace

std::vector<int> LargeSignal::Orders::listed() const {
  std::vector<int> all = pumps.order;
  all.push_back(signal);
  return all;
}

LargeSignal::LargeSignal(const Model& model, const Values& values, const Probe& probe)
    : model_(model), probe_(probe), values_(values), plain_(values_alone(model, values)) {}

LargeSignal::Orders LargeSignal::first_orders() const {
  const Harmonic apart = difference(probe_.out.harmonic, probe_.in.harmonic);
  Orders orders{first_balance_truncation(
                    model_, std::max(balance_orders.first_beside_signal, total_order(apart) + 2)),
                balance_orders.first};
  for (int tone = 0; tone < count(model_.tones); ++tone) {
    if (apart[tone] != 0)
      orders.pumps.order[tone] = std::max(orders.pumps.order[tone], total_order(apart));
  }
  return orders;
}

std::optional<LargeSignal::Orders> LargeSignal::next_orders(Orders orders, const Balance& balance,
                                                            const SteadyState& state) {
  const DeviceNetwork& network = balance.network();
  const HarmonicBasis& basis = network.basis();
  // The outer two, as every other one can be zero.
  Truncation inner = orders.pumps;
  for (int& order : inner.order) order = std::max(order - 2, 0);
  std::array<double, 2> tails{};
  for (int i = 0; i < state.swings.size(); ++i) {
    if (reach(inner, basis[i % basis.size()]) > 1 + 1e-9) tails[0] += std::norm(state.swings[i]);
    if (i / basis.size() % network.carriers() >= orders.signal - 1)
      tails[1] += std::norm(state.swings[i]);
  }
  const double minor = std::pow(balance_orders.minor_tail, 2) * std::max(tails[0], tails[1]);
  if (tails[1] >= minor) orders.signal += 2 * std::max(1, orders.signal / 6);
  const double unknowns = 1.0 * network.sites() * network.devices() * (orders.signal + 1);
  const std::optional<Truncation> pumps =
      tails[0] >= minor ? next_balance_truncation(orders.pumps, unknowns) : orders.pumps;
  if (!pumps || orders.signal > balance_orders.most_signal_order ||
      harmonic_count(*pumps) * unknowns > balance_orders.most_unknowns)
    return std::nullopt;
  return Orders{*pumps, orders.signal};
}

std::unique_ptr<Balance> LargeSignal::make_balance(const Values& values,
                                                   const Orders& orders) const {
  Resolution resolution = resolution_for(orders.pumps);
  resolution.harmonics = lock_truncation(model_);
  return std::make_unique<Balance>(make_netlist(model_, values, resolution), orders.pumps, probe_,
                                   orders.signal);
}

Balance& LargeSignal::balance_at(const Orders& orders, double frequency) {
  std::unique_ptr<Balance>& balance = balances_[orders.listed()];
  if (!balance) balance = make_balance(plain_, orders);
  balance->tune(frequency);
  return *balance;
}

LargeSignal::Limit LargeSignal::find_limit(double frequency) {
  constexpr int most_kept = 8;  // Of the solvers, which a sweep uses again.
  if (count(balances_) > most_kept) balances_.clear();
  Limit limit{first_orders()};
  Branch::Arrival& arrival = limit.arrival;
  Balance* balance = &balance_at(limit.orders, frequency);
  arrival = limit_from_rest(*balance);
  const auto give_up = [&](const std::string& why) {
    throw NumericalError(
        diagnose(probe_.where, fmt::format("{} has no value at {}: {}", probe_.name,
                                           engineering(frequency, "Hz"), why))
            .text());
  };
  for (int failures = 0; limit.error > balance_orders.signal_share * model_.solver.tolerance;) {
    const bool lost = arrival.end == Branch::End::lost;
    const double before = arrival.state.amplitude;
    const std::optional<Orders> next = next_orders(limit.orders, *balance, arrival.state);
    if (!next && limit.error <= model_.solver.tolerance) break;
    if (lost && (!next || ++failures > 2)) {
      give_up(fmt::format(
          "harmonic balance does not converge{}",
          before > 0 ? fmt::format(" above {:.1f} dBm", dbm_at(*balance, before)) : ""));
    }
    if (!next) {
      give_up(fmt::format("at order {} its harmonics still move it by {:.2g}",
                          fmt::join(limit.orders.listed(), ", "), limit.error));
    }
    limit.orders = *next;
    const Balance& lower = *std::exchange(balance, &balance_at(*next, frequency));
    if (!carry_limit(lower, *balance, arrival)) arrival = limit_from_rest(*balance);
    limit.error = lost || arrival.end == Branch::End::lost ? infinity
                  : before == arrival.state.amplitude
                      ? 0
                      : std::abs(arrival.state.amplitude / before - 1);
  }
  return limit;
}

std::optional<SignalStability> LargeSignal::stability_below(double frequency, const Limit& limit) {
  if (limit.arrival.end == Branch::End::arrived) return std::nullopt;
  Balance& balance = *balances_.at(limit.orders.listed());
  Branch::Arrival top = limit.arrival;
  if (top.end == Branch::End::jumped) {
    constexpr double short_of_jump = 0.99;  // At the jump itself a mode neither grows nor decays.
    top = Branch(balance, newton_options.stalled)
              .follow_smoothly(short_of_jump * top.state.amplitude, {}, branch_options.most_steps);
  }
  return std::optional<SignalStability>(std::in_place, model_, plain_, probe_, frequency, balance,
                                        std::move(top.state));
}

LargeSignal::Limit LargeSignal::judged_limit(double frequency) {
  Limit limit = find_limit(frequency);
  if (values_.signal_oscillation == SignalOscillation::ignored) return limit;
  if (std::optional<SignalStability> stability = stability_below(frequency, limit))
    limit.stability = stability->judge();
  return limit;
}

Compression LargeSignal::describe(double frequency, Limit limit) {
  Balance& balance = *balances_.at(limit.orders.listed());
  SteadyState& state = limit.arrival.state;
  Compression found{probe_.name, frequency, dbm_at(balance, state.amplitude), "jump"};
  found.harmonics = {limit.orders.listed(), count(model_.tones) > 1, true, limit.error};
  if (limit.arrival.end == Branch::End::arrived) {
    found.limit = state.amplitude > 0 ? "none" : "null";
    return found;
  }
  if (has_sampled_data(model_)) {
    balance.evaluate(state);
    balance.network().require_data(state.amplitude);
  }
  found.verdict = limit.stability.verdict;
  if (found.verdict == Verdict::unknown)
    found.stable_up_to = dbm_at(balance, limit.stability.amplitude);
  if (found.verdict == Verdict::unstable) {
    found.oscillates_from = found.power = dbm_at(balance, limit.stability.amplitude);
    found.limit = "oscillation";
    found.verdict = Verdict::stable;
    return found;
  }
  if (limit.arrival.end == Branch::End::jumped) return found;
  if (limit.arrival.stop == law_stop) {
    std::tie(found.device, found.limit) = nearest_end(balance, state);
  } else {
    const bool falls = std::abs(state.output) < std::abs(balance.linear().output) * state.amplitude;
    found.limit = falls ? "compression" : "expansion";
  }
  return found;
}

Compression LargeSignal::compression(double frequency) {
  std::vector<double> key = plain_.key(false);
  key.push_back(frequency);
  key.push_back(values_.signal_oscillation == SignalOscillation::ignored ? 0 : 1);
  for (const Terminal& end : {probe_.out, probe_.in}) {
    key.insert(key.end(),
               {1.0 * end.index, 1.0 * static_cast<int>(end.address), 1.0 * end.position});
    key.insert(key.end(), end.harmonic.begin(), end.harmonic.end());
  }
  Compression found = *model_.compressions.get(
      std::move(key), [&] { return describe(frequency, judged_limit(frequency)); });
  found.probe = probe_.name;
  if (values_.signal_oscillation == SignalOscillation::feared)
    found.power = found.stable_up_to.value_or(found.power);
  return found;
}

Dual LargeSignal::compression_with_slopes(double frequency) {
  const Limit limit = judged_limit(frequency);
  const Branch::Arrival& arrival = limit.arrival;
  Dual root = std::sqrt(watts_of(describe(frequency, limit).power) / milliwatt);
  if (arrival.end == Branch::End::arrived) return root;
  const std::unique_ptr<Balance> balance = make_balance(values_, limit.orders);
  balance->tune(frequency);
  const Dual unit = balance->network().unit_power();
  const auto add_slope = [&](double of_amplitude) {
    root.slopes.push_back(root.value *
                          (of_amplitude + unit.slope(count(root.slopes)) / unit.value / 2));
  };
  if (limit.stability.verdict == Verdict::unstable) {
    std::ranges::for_each(stability_below(frequency, limit)
                              ->onset_slopes(limit.stability.amplitude, values_, *balance),
                          add_slope);
    return root;
  }
  // At a fold the amplitude is level along the curve, so any plane across that gives its slopes.
  Condition condition = arrival.condition;
  if (arrival.end == Branch::End::stopped && arrival.stop == law_stop) {
    condition = balance->at_end_of_law();
  } else if (arrival.end == Branch::End::stopped) {
    const SteadyState& linear = balance->linear();
    const double faint = newton_options.least_size / 1e4 / linear.swings.norm();
    const SteadyState small{linear.swings * faint, faint, linear.output * faint};
    Dual level = std::log(std::abs(linear.output));
    for (const SteadyState& slope : balance->slopes(small, at_amplitude(faint)))
      level.slopes.push_back((slope.output / small.output).real());
    condition = at_one_decibel(level);
  }
  for (const SteadyState& slope : balance->slopes(arrival.state, condition))
    add_slope(slope.amplitude / arrival.state.amplitude);
  return root;
}

// Up to the first jump one scan covers all the points. Beyond it each is judged alone.
void LargeSignal::flag_oscillation(double frequency, Balance& balance,
                                   const std::map<int, SteadyState>& states,
                                   const std::vector<double>& powers, PowerCurve& curve) const {
  const auto stability_at = [&](const SteadyState& state) {
    return SignalStability(model_, plain_, probe_, frequency, balance, state);
  };
  const double jump = curve.jumps.empty() ? infinity : curve.jumps.front().rising;
  const auto beyond =
      std::ranges::find_if(states, [&](const auto& point) { return powers[point.first] > jump; });
  SignalVerdict smooth{Verdict::stable};
  if (beyond != states.begin()) smooth = stability_at(std::prev(beyond)->second).judge();
  if (!smooth.verdict) return;
  for (const auto& [point, state] : states) {
    const bool oscillates =
        (smooth.verdict == Verdict::unstable && state.amplitude >= smooth.amplitude) ||
        (powers[point] > jump && stability_at(state).judge_top() == Verdict::unstable);
    if (!oscillates) continue;
    curve.level[point] = curve.phase[point] = std::nullopt;
    curve.flags[point] = "oscillates";
  }
}

PowerCurve LargeSignal::curve(double frequency, const std::vector<double>& powers) {
  constexpr int most_failures = 3;
  const double tolerance = model_.solver.tolerance;
  Orders orders = first_orders();
  Gains sweep;
  std::vector<double> errors;
  Complex small;
  for (int failures = 0;;) {
    balances_.clear();
    Balance& balance = balance_at(orders, frequency);
    small = balance.linear().output;
    const Gains before = std::exchange(sweep, sweep_powers(balance, powers));
    errors.assign(sweep.gains.size(), infinity);
    for (int i = 0; i < std::min(count(errors), count(before.gains)); ++i) {
      errors[i] = std::abs(sweep.gains[i] - before.gains[i]) /
                  std::max({std::abs(sweep.gains[i]), std::abs(small), null_gain});
    }
    const bool lost = sweep.gains.size() < powers.size() && sweep.cause == unconverged;
    const bool settled = std::ranges::all_of(
        errors, [&](double error) { return error <= balance_orders.signal_share * tolerance; });
    const std::optional<Orders> next = next_orders(orders, balance, sweep.last);
    if (!next || (settled && (!lost || ++failures >= most_failures))) break;
    orders = *next;
  }
  PowerCurve curve{probe_.name, decibels(small)};
  curve.jumps = sweep.jumps;
  curve.harmonics = {orders.listed(), count(model_.tones) > 1, true, 0};
  for (int i = 0; i < count(powers); ++i) {
    const bool known = i < count(errors) && errors[i] <= tolerance;
    const bool jumped = std::ranges::any_of(sweep.jumps, [&](const Jump& jump) {
      return jump.rising < powers[i] && (i == 0 || jump.rising >= powers[i - 1]);
    });
    curve.level.push_back(known ? std::optional(decibels(sweep.gains[i])) : std::nullopt);
    curve.phase.push_back(known ? std::optional(std::arg(sweep.gains[i]) / radians_per_degree)
                                : std::nullopt);
    curve.flags.push_back(known               ? (jumped ? "jump" : "")
                          : i < count(errors) ? unconverged
                                              : sweep.cause);
    if (known) curve.harmonics.error = std::max(curve.harmonics.error, errors[i]);
    if (curve.flags.back() == unconverged) curve.harmonics.converged = false;
  }
  flag_oscillation(frequency, *balances_.begin()->second, sweep.states, powers, curve);
  return curve;
}

}  // namespace loopsynth
