#include "solver/time_mesh.hpp"

#include "model/scales.hpp"
#include "model/snapshot.hpp"
#include "solver/options.hpp"
#include "solver/radau.hpp"

namespace loopsynth {
namespace {

/// The times at which a stretch must begin, in order.
class Jumps {
 public:
  struct Jump {
    Dual time;
    bool switching = false;
  };

  /// False if one is there already.
  bool add(Dual time, bool switching) {
    time.value -= std::floor(time.value + mesh_options.same_time);
    const auto next = std::ranges::lower_bound(all, time.value - mesh_options.same_time, {},
                                               [](const Jump& jump) { return jump.time.value; });
    if (next == all.end() || next->time.value > time.value + mesh_options.same_time) {
      all.insert(next, {std::move(time), switching});
      return true;
    }
    const Dual apart = time - next->time;
    for (int i = 0; i < count(apart.slopes); ++i) {
      kinked = kinked || std::abs(apart.slopes[i]) >
                             1e-9 * (std::abs(time.slope(i)) + std::abs(next->time.slope(i)));
    }
    return false;
  }

  std::vector<Jump> all;
  bool kinked = false;
};

/// The switchings, and their echoes pass by pass, for as long as there is room.
Jumps find_jumps(const Netlist& netlist, const std::vector<Dual>& delays, int order,
                 bool backwards) {
  Jumps jumps;
  std::vector<Dual> latest;
  for (const Dual& time : switching_times(netlist)) {
    if (jumps.add(time, true)) latest.push_back(time);
  }
  const double room = std::min<double>(count(latest) * (2 + mesh_options.echoes_per_order * order),
                                       count(latest) + mesh_options.most_echoes);
  for (int i = 0; i < count(latest) && count(latest) < room; ++i) {
    for (const Dual& delay : delays) {
      for (int sign = 1; sign >= (backwards ? -1 : 1); sign -= 2) {
        Dual echo = latest[i] + delay * sign;
        if (jumps.add(echo, false)) latest.push_back(std::move(echo));
      }
    }
  }
  return jumps;
}

/// Moves all times as a small step of all parameters together would.
void step_off_kink(Netlist& netlist, std::vector<Dual>& delays) {
  std::vector<Dual*> times;
  for (Lumped& part : netlist.lumped) {
    if (part.gate) times.insert(times.end(), {&part.gate->start, &part.gate->duty});
  }
  for (Dual& delay : delays) times.push_back(&delay);
  for (int i = 0; i < netlist.active; ++i) {
    double steepest = 0;
    for (const Dual* time : times) steepest = std::max(steepest, std::abs(time->slope(i)));
    if (steepest == 0) continue;
    // Each parameter goes by another share, so that no two steps cancel.
    const double step = mesh_options.off_kink / (steepest * std::sqrt(2 + i * std::numbers::phi));
    for (Dual* time : times) time->value += step * time->slope(i);
  }
}

/// Where the stretches between two jumps begin, as shares of the way, and 1.
std::vector<double> graded_shares(int after, int before) {
  const double reach = after > 0 && before > 0 ? 0.5 : 1;
  std::vector<double> shares{0};
  for (int level = after; level > 0; --level)
    shares.push_back(reach * std::pow(mesh_options.grading, -level));
  for (int level = 1; level <= before; ++level)
    shares.push_back(1 - reach * std::pow(mesh_options.grading, -level));
  shares.push_back(1);
  return shares;
}

void add_stretches(const Dual& start, const Dual& length, int order, double shortest,
                   std::vector<TimeStretch>& stretches) {
  // A harmonic takes π points for each of its periods, and each point beyond those gains a digit.
  const double waves = pi * order * length.value;
  const int pieces = static_cast<int>(std::ceil(waves / mesh_options.most_wave_points));
  const bool sliver = length.value < mesh_options.sliver * std::min(shortest, 1.0 / order);
  const double spare = sliver ? 1
                              : std::min<double>(2 + std::ceil(1.5 * std::log2(order + 1)),
                                                 most_radau_points - mesh_options.most_wave_points);
  for (int piece = 0; piece < pieces; ++piece) {
    stretches.push_back({start + length * (1.0 * piece / pieces), length / pieces,
                         static_cast<int>(spare + std::ceil(waves / pieces)),
                         stretches.empty() ? 0 : stretches.back().first + stretches.back().points});
  }
}

/// Adds the entries for the part of stretch `to` that stretch `from` reaches, when it is moved to
/// begin at `arrival`.
void add_overlap(const TimeStretch& to, const TimeStretch& from, const Dual& arrival,
                 std::vector<DelayEntry>& entries) {
  const double end = std::min(to.start.value + to.length.value, arrival.value + from.length.value);
  if (end - std::max(to.start.value, arrival.value) <= mesh_options.same_time) return;
  const Dual low = operate(Operation::greatest, to.start, arrival);
  const Dual width = operate(Operation::least, to.start + to.length, arrival + from.length) - low;
  const RadauRule& rule = radau_rule(std::max(to.points, from.points));
  const RadauRule& target = radau_rule(to.points);
  std::vector<Dual> sums(std::size_t(to.points) * from.points);
  std::vector<Dual> sources(from.points);
  for (int point = 0; point < count(rule.points); ++point) {
    const Dual time = low + width * rule.points[point];
    const Dual here = (time - to.start) / to.length;
    const Dual there = (time - arrival) / from.length;
    const Dual share = width / to.length * rule.weights[point];
    for (int j = 0; j < from.points; ++j) sources[j] = radau_rule(from.points).basis(j, there);
    for (int i = 0; i < to.points; ++i) {
      const Dual weight = target.basis(i, here) * share / target.weights[i];
      for (int j = 0; j < from.points; ++j)
        sums[i * from.points + j] = sums[i * from.points + j] + weight * sources[j];
    }
  }
  for (int i = 0; i < count(sums); ++i) {
    // Where one stretch lands just on another, only rounding stands off the diagonal.
    if (std::abs(sums[i].value) < mesh_options.same_time &&
        std::ranges::all_of(sums[i].slopes, [](double slope) { return slope == 0; }))
      continue;
    entries.push_back(
        {to.first + i / from.points, from.first + i % from.points, std::move(sums[i])});
  }
}

}  // namespace

TimeMesh make_time_mesh(Netlist& netlist, int order, const MeshNeeds& needs) {
  order = std::max(order, 1);
  TimeMesh mesh;
  for (const Line& line : netlist.lines)
    mesh.delays.push_back(line.delay * netlist.clock.frequency);
  Jumps jumps = find_jumps(netlist, mesh.delays, order, needs.noise);
  if (jumps.kinked) {
    step_off_kink(netlist, mesh.delays);
    jumps = find_jumps(netlist, mesh.delays, order, needs.noise);
  }
  const double shortest = shortest_time(netlist) * netlist.clock.frequency.value;
  for (int i = 0; i < count(jumps.all); ++i) {
    const Jumps::Jump& jump = jumps.all[i];
    const Jumps::Jump& next = jumps.all[(i + 1) % count(jumps.all)];
    const Dual gap = next.time - jump.time + (i + 1 == count(jumps.all) ? 1 : 0);
    const double time_constants = gap.value / (mesh_options.resolved_decays * shortest);
    const int all = static_cast<int>(
        std::clamp(std::ceil(std::log(time_constants) / std::log(mesh_options.grading)), 0.0,
                   mesh_options.most_levels));
    const int after = needs.power ? all : std::min(all, 1 + order / 2);
    const std::vector<double> shares =
        graded_shares(jump.switching ? after : 0, next.switching && needs.noise ? all : 0);
    for (int k = 0; k + 1 < count(shares); ++k) {
      add_stretches(jump.time + gap * shares[k], gap * (shares[k + 1] - shares[k]), order, shortest,
                    mesh.stretches);
    }
  }
  return mesh;
}

std::vector<DelayEntry> delay_entries(const TimeMesh& mesh, const Dual& delay) {
  std::vector<DelayEntry> entries;
  for (const TimeStretch& from : mesh.stretches) {
    const Dual arrival = from.start + delay;
    for (const TimeStretch& to : mesh.stretches) {
      const double turns = std::ceil(arrival.value - to.start.value);
      for (const double back : {turns, turns - 1}) {
        const double start = arrival.value - back;
        if (start < to.start.value + to.length.value && start + from.length.value > to.start.value)
          add_overlap(to, from, arrival - back, entries);
      }
    }
  }
  return entries;
}

}  // namespace loopsynth
