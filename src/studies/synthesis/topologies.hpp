// The space of topologies: which lie beside each other, and which parts they share. All are in
// their canonical form.
#pragma once

#include <set>

#include "model/topology.hpp"

namespace loopsynth {

inline int size_of(const Topology& topology) {
  return count(parts_of(topology));
}

/// Those that the problem allows with one more part.
std::set<Topology> grown(const Model& problem, const Topology& topology);

/// Those that are left when one part is shorted or opened. Its neighbours may then merge.
std::set<Topology> shrunk(const Topology& topology);

/// For each part of `own` the one of `other` that plays its role, or −1: the longest sequence that
/// they have in common. Where that leaves a choice, it favours the port's end or the circuit's.
std::vector<int> shared_parts(const Topology& own, const Topology& other, bool from_port);

/// The circuit as a search sees it.
Model competing_circuit(const Model& problem, const Topology& topology);

}  // namespace loopsynth
