// The space of topologies: which lie beside each other, and which parts they share. All are in
// their canonical form.
#pragma once

#include <set>

#include "model/topology.hpp"

namespace loopsynth {

inline int size_of(const Topology& topology) {
  return count(parts_of(topology));
}

/// Whether the part's effect grows with its value: a series inductor, or a shunt capacitor. So a
/// branch's reactance, or susceptance, is ω·direct − 1/(ω·inverse).
inline bool is_direct(const AddedPart& part) {
  return part.shunt != part.inductor;
}

/// For half of a resonator: whether it then leaves the other half as that is alone.
inline bool is_idle_when_small(const AddedPart& part) {
  return is_direct(part) != part.resonates;
}

inline Range range_of(const Model& problem, const AddedPart& part) {
  return problem.networks[part.network].range_of(part.inductor).value_or(Range());
}

/// Those that the problem allows with one more part.
std::set<Topology> grown(const Model& problem, const Topology& topology);

/// Those with an inductor and a capacitor more, both in one branch.
std::set<Topology> grown_by_pair(const Model& problem, const Topology& topology);

/// Those that are left when one part is shorted or opened. Its neighbours may then merge.
std::set<Topology> shrunk(const Topology& topology);

/// For each part of `own` the one of `other` that plays its role, or −1: the longest sequence that
/// they have in common. Where that leaves a choice, it favours the port's end or the circuit's.
std::vector<int> shared_parts(const Topology& own, const Topology& other, bool from_port);

/// The circuit as a search sees it.
Model competing_circuit(const Model& problem, const Topology& topology);

}  // namespace loopsynth
