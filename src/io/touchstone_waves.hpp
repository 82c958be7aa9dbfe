// The port impedances that field solvers and scikit-rf write into a Touchstone file's comments, and
// the waves that its data are then of.
#pragma once

#include "loopsynth/network.hpp"
#include "model/diagnostics.hpp"

namespace loopsynth {

class PortImpedanceComments {
 public:
  /// Takes each line's comment, which is empty where it has none.
  void note(std::string_view comment, const Location& where);

  [[nodiscard]] bool any() const { return !numbers_.empty(); }
  /// Whether they differ from the network's `reference`.
  [[nodiscard]] bool differ_from(const Network& network) const;
  [[nodiscard]] const Location& where() const { return where_; }

  /// Leaves the network with travelling waves on `port_impedance` or, where the ports' impedances
  /// are coupled, renormalised to `reference`. Throws InputError.
  void apply(Network& network) const;

 private:
  enum class Waves { travelling, power, pseudo };

  void to_travelling(Network& network) const;
  void renormalize_coupled(Network& network) const;

  std::vector<double> numbers_;
  Location where_;
  bool running_on_ = false;
  Waves waves_ = Waves::travelling;
};

}  // namespace loopsynth
