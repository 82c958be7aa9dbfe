#include "studies/synthesis/topologies.hpp"

namespace loopsynth {
namespace {

constexpr std::array single_kinds{Arm::Kind::inductor, Arm::Kind::capacitor};

/// Within a branch the order means nothing, so inductors are put first.
std::vector<int> in_role_order(const std::vector<AddedPart>& parts, bool reversed) {
  std::vector<int> order(parts.size());
  for (int i = 0; i < count(order); ++i) order[i] = i;
  std::ranges::stable_sort(order, {}, [&](int i) {
    return std::pair(reversed ? -parts[i].branch : parts[i].branch, !parts[i].inductor);
  });
  return order;
}

/// With arms of those kinds put in at any one place, where none of them merges with a neighbour.
std::set<Topology> with_arms(const Model& problem, const Topology& topology,
                             std::span<const Arm::Kind> kinds) {
  std::set<Topology> found;
  for (int network = 0; network < count(topology); ++network) {
    for (int at = 0; at <= count(topology[network]); ++at) {
      for (const bool shunt : {false, true}) {
        Topology child = topology;
        for (const Arm::Kind kind : kinds)
          child[network].insert(child[network].begin() + at, {shunt, kind});
        child = canonical(std::move(child));
        if (size_of(child) == size_of(topology) + count(kinds) && allowed(problem, child))
          found.insert(child);
      }
    }
  }
  return found;
}

}  // namespace

std::set<Topology> grown(const Model& problem, const Topology& topology) {
  std::set<Topology> found;
  for (const Arm::Kind kind : single_kinds)
    found.merge(with_arms(problem, topology, std::array{kind}));
  for (int network = 0; network < count(topology); ++network) {
    for (int at = 0; at < count(topology[network]); ++at) {
      Topology child = topology;
      child[network][at].kind = Arm::Kind::resonator;
      if (child != topology && allowed(problem, child)) found.insert(canonical(std::move(child)));
    }
  }
  return found;
}

std::set<Topology> grown_by_pair(const Model& problem, const Topology& topology) {
  return with_arms(problem, topology, single_kinds);
}

std::set<Topology> shrunk(const Topology& topology) {
  std::set<Topology> found;
  for (int network = 0; network < count(topology); ++network) {
    for (int at = 0; at < count(topology[network]); ++at) {
      Topology child = topology;
      child[network].erase(child[network].begin() + at);
      found.insert(canonical(child));
      if (topology[network][at].kind != Arm::Kind::resonator) continue;
      for (const Arm::Kind kind : single_kinds) {
        child = topology;
        child[network][at].kind = kind;
        found.insert(canonical(child));
      }
    }
  }
  return found;
}

std::vector<int> shared_parts(const Topology& own, const Topology& other, bool from_port) {
  const std::vector<AddedPart> mine = parts_of(own);
  const std::vector<AddedPart> theirs = parts_of(other);
  const std::vector<int> rows = in_role_order(mine, !from_port);
  const std::vector<int> columns = in_role_order(theirs, !from_port);
  // A part that is half of a resonator on one side alone counts a little less.
  const auto worth = [&](int row, int column) {
    const AddedPart& a = mine[rows[row]];
    const AddedPart& b = theirs[columns[column]];
    if (a.network != b.network || a.shunt != b.shunt || a.inductor != b.inductor) return 0;
    return a.resonates == b.resonates ? 3 : 2;
  };
  std::vector best(rows.size() + 1, std::vector<int>(columns.size() + 1));
  for (int row = count(rows) - 1; row >= 0; --row) {
    for (int column = count(columns) - 1; column >= 0; --column) {
      best[row][column] = std::max({best[row + 1][column], best[row][column + 1],
                                    best[row + 1][column + 1] + worth(row, column)});
    }
  }
  std::vector<int> shared(mine.size(), -1);
  for (int row = 0, column = 0; row < count(rows) && column < count(columns);) {
    const int here = worth(row, column);
    if (here > 0 && best[row][column] == best[row + 1][column + 1] + here) {
      shared[rows[row++]] = columns[column++];
    } else {
      ++(best[row][column] == best[row + 1][column] ? row : column);
    }
  }
  return shared;
}

Model competing_circuit(const Model& problem, const Topology& topology) {
  if (!problem.builder) throw InputError("this problem has no [networks]");
  Model circuit = problem.builder->build(topology);
  circuit.competes = true;
  return circuit;
}

}  // namespace loopsynth
