// The numbers of one driven modal solve: a circuit, on a plan, at one azimuthal order.
#pragma once

#include "solver/plan.hpp"

namespace loopsynth {

/// A harmonic's matrix at one azimuthal order, entry by entry of its pattern.
struct OrderBlock {
  struct Slope {
    int entry = 0;
    int parameter = 0;
    Complex value;
  };

  const CellPattern* pattern = nullptr;
  std::vector<Complex> coefficients;
  std::vector<Complex> read_weights;  ///< u, by the taps of the pattern.
  std::vector<Complex> draw_weights;  ///< ū
  std::vector<Slope> slopes;
  double static_norm = 0;  ///< The largest coefficient that is not of s.
  double reactive_norm = 0;
};

inline constexpr int every_harmonic = -1;
inline constexpr int whole_source = -2;

/// A source, or the weights of an output, in one harmonic. A source that probes for modes may
/// stand in `every_harmonic`; such a solve is not checked. `whole_source` stands for all that
/// LaneKernel::source() holds.
struct Excitation {
  struct Entry {
    int unknown = 0;
    Complex weight;
  };

  int harmonic = 0;
  std::vector<Entry> entries;
};

/// Turns the weights that read a voltage into those that inject a unit current there.
Excitation conjugated(Excitation excitation);

class ModalSystem {
 public:
  ModalSystem(Circuit circuit, const Truncation& truncation, std::optional<Method> method);
  /// The same circuit, on the same plan, with a selection of its own.
  [[nodiscard]] ModalSystem twin() const { return {circuit_, plan_}; }
  ModalSystem(const ModalSystem&) = delete;
  ModalSystem& operator=(const ModalSystem&) = delete;

  /// Takes new values for the same model, and perhaps another truncation. True if they needed a new
  /// plan.
  bool bind(Circuit circuit, const std::optional<Truncation>& truncation = {});
  /// Gives harmonic 0 the azimuthal order m.
  void select(int m);

  [[nodiscard]] const Circuit& circuit() const { return circuit_; }
  [[nodiscard]] const Plan& plan() const { return *plan_; }
  [[nodiscard]] int harmonics() const { return plan_->basis.size(); }
  [[nodiscard]] double offset(int harmonic) const { return offsets_[harmonic]; }
  [[nodiscard]] int order(int harmonic) const { return order(harmonic, selection_); }
  /// A harmonic's azimuthal order, where harmonic 0 has order m.
  [[nodiscard]] int order(int harmonic, int m) const {
    const int sum = turns_[harmonic] + m;
    return sum < circuit_.cells ? sum : sum - circuit_.cells;
  }
  /// Counts the calls of bind().
  [[nodiscard]] long binding() const { return binding_; }
  [[nodiscard]] const OrderBlock& block(int harmonic) const { return *selected_[harmonic]; }
  /// w_d of each branch.
  [[nodiscard]] const Complex* sidebands(int offset) const {
    return sidebands_.data() + std::ptrdiff_t{offset} * plan_->branches;
  }
  /// e^{−j·offset·τ}
  [[nodiscard]] Complex delay_turn(int harmonic, int delay) const {
    return delay_turns_[harmonic * circuit_.delays.size() + delay];
  }
  /// A harmonic's own s, where that of harmonic 0 is given: see Circuit::lowest_omega.
  [[nodiscard]] Complex s_of(int harmonic, Complex s) const {
    const Complex own(s.real(), s.imag() + offsets_[harmonic]);
    const double lowest = circuit_.lowest_omega;
    return std::norm(own) < lowest * lowest ? Complex(0, lowest) : own;
  }
  /// A basis function, and its derivative by s, at a harmonic's own s.
  [[nodiscard]] std::pair<Complex, Complex> basis_at(int basis, Complex s) const;

  /// The weights that read Σ weight·x from a harmonic.
  [[nodiscard]] Excitation reading(std::span<const Tap> taps, int harmonic) const;

 private:
  struct CachedBlock {
    OrderBlock block;
    long binding = -1;
  };

  ModalSystem(Circuit circuit, std::shared_ptr<const Plan> plan);
  void refresh();
  void fill(OrderBlock& block, int order) const;

  Circuit circuit_;
  std::shared_ptr<const Plan> plan_;
  long binding_ = 0;
  int selection_ = -1;
  std::vector<double> offsets_;
  std::vector<int> turns_;  ///< Each harmonic's azimuthal order at m = 0.
  std::vector<Complex> sidebands_;
  std::vector<Complex> delay_turns_;
  std::vector<std::unique_ptr<CachedBlock>> blocks_;  ///< By azimuthal order, once it is needed.
  std::vector<const OrderBlock*> selected_;
};

}  // namespace loopsynth
