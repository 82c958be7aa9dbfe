// The task that finds starts for one topology. It draws the networks' values as an engineer would
// guess them, or carries them over from good designs of other topologies, and screens those points.
#pragma once

#include "model/topology.hpp"
#include "search/starts.hpp"

namespace loopsynth {

/// A good design of any topology.
struct Donor {
  Topology topology;
  std::vector<double> numbers;
  double weight = 1;
  bool near_oscillation = false;
};

struct SketchJob {
  Aim aim;
  FitGoal fit;
  std::vector<Donor> donors;
  std::uint64_t seed = 0;
  int stream = 0;  ///< Differs from task to task.
  int size = 0;    ///< Points to fit.
};

template <class Coder>
void fields(Coder& code, Donor& value) {
  code(value.topology, value.numbers, value.weight, value.near_oscillation);
}
template <class Coder>
void fields(Coder& code, SketchJob& value) {
  code(value.aim, value.fit, value.donors, value.seed, value.stream, value.size);
}

/// As screen(). `circuit` is the problem's with that topology.
std::vector<Candidate> sketch(const Model& problem, const Model& circuit, const Topology& topology,
                              const SketchJob& job);

/// Starts that are carried over from the donors, and not fitted. A free fit would take a design
/// that its stability holds back into oscillation, so these go to a local search as they are.
std::vector<Candidate> offspring(const Model& problem, const Model& circuit,
                                 const Topology& topology, const SketchJob& job);

}  // namespace loopsynth
