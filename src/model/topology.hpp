// The networks whose parts a synthesis chooses, and the forms that they can take.
//
// Neighbouring arms of one position commute, so they are kept in one order: a branch. A series
// branch is an inductor, a capacitor and any number of parallel LCs, all in series. A shunt branch
// is its dual. These are Foster's forms, so every reactance has exactly one. A network across two
// nodes is a single shunt branch.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

struct Arm {
  /// A resonator blocks its frequency: a parallel LC in series, or a series LC in shunt.
  enum class Kind { inductor, capacitor, resonator };

  bool shunt = false;
  Kind kind = Kind::inductor;

  auto operator<=>(const Arm&) const = default;  // NOLINT(modernize-use-nullptr): it misreads <=>.
};

template <class Coder>
void fields(Coder& code, Arm& value) {
  code(value.shunt, value.kind);
}

/// For each of Model::networks its arms, from the port inward.
using Topology = std::vector<std::vector<Arm>>;

/// Makes the circuits of one problem.
class CircuitBuilder {
 public:
  virtual ~CircuitBuilder() = default;
  /// It has no networks. Its parameters are the problem's, and then one for each of parts_of().
  /// Throws InputError.
  [[nodiscard]] virtual Model build(const Topology& topology) const = 0;
};

/// One inductor or capacitor that a synthesis adds.
struct AddedPart {
  int network = 0;
  int branch = 0;  ///< Counted through all networks.
  bool shunt = false;
  bool inductor = false;
  bool resonates = false;  ///< It is half of a resonator, whose inductor comes first.
};

std::vector<AddedPart> parts_of(const Topology& topology);

/// Sorts each branch, and merges its inductors and its capacitors.
Topology canonical(Topology topology);

/// Whether each network can take that form.
bool allowed(const Model& model, const Topology& topology);

/// Sets a design's `elements`, `topology` and `networks`.
void name_topology(const Model& model, const Topology& topology, Design& design);

/// That of a design which has `elements`. Throws InputError if it is not of this model.
Topology topology_of(const Model& model, const Design& design);

/// The circuit that a design is of: the model itself, unless a synthesis has found the design.
Model circuit_of(const Model& model, const Design& design);

}  // namespace loopsynth
