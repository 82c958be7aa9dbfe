// All kinds of probe, with their slopes. Those that are not solved for directly are derived from
// transfers: an impedance from a reflection, a delay from a slope, and a formula from its parts.
// P1DB has a solver and orders of its own.
#pragma once

#include "analysis/large_signal.hpp"
#include "analysis/transfer_solver.hpp"

namespace loopsynth {

/// Not thread-safe: each thread has its own.
class ProbeSolver {
 public:
  /// Throws InputError if a probe's harmonic is not kept.
  ProbeSolver(const Model& model, std::vector<Probe> probes, const Truncation& truncation,
              const Values& values, std::optional<Method> method = {});

  void bind(const Values& values) {
    large_signals_.clear();
    transfers_.bind(values);
  }
  [[nodiscard]] const Model& model() const { return transfers_.model(); }
  [[nodiscard]] const Values& values() const { return transfers_.values(); }
  [[nodiscard]] const Truncation& truncation() const { return transfers_.truncation(); }
  [[nodiscard]] const Netlist& netlist() const { return transfers_.netlist(); }
  [[nodiscard]] const ModalSystem& system() const { return transfers_.system(); }

  /// Evaluates the probes with the indices in `wanted`, or all if it is empty; others read 0.
  /// Points that are singular for the equations, but not for the circuit, give their limit.
  void evaluate(std::span<const double> frequencies, bool slopes, Response& response,
                std::span<const int> wanted = {});

 private:
  /// A probe, or a part of one.
  struct Node {
    const Probe* probe = nullptr;
    int first = 0;  ///< Its transfers.
    int end = 0;
    std::vector<int> parts = {};  ///< Earlier nodes.
  };

  /// Makes the nodes, and returns the transfers that they need.
  std::vector<Probe> lay_out(const Model& model, const Truncation& truncation,
                             const Values& values);
  [[nodiscard]] std::vector<bool> nodes_for(std::span<const int> wanted) const;
  void add_impedance(int index);
  void add_group_delay(int index, std::span<const double> frequencies);
  void add_spur(int index, std::span<const double> frequencies);
  void add_compression(int index, std::span<const double> frequencies);
  void add_formula(int index);

  std::vector<Probe> probes_;
  std::vector<Node> nodes_;  ///< Empty if every probe is a transfer.
  std::vector<int> node_of_;
  TransferSolver transfers_;
  std::map<int, LargeSignal> large_signals_;  ///< By node.
  Response solved_;                           ///< By transfer.
  Response derived_;                          ///< By node.
};

}  // namespace loopsynth
