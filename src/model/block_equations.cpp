#include "model/block_equations.hpp"

#include <map>

namespace loopsynth {
namespace {

using TermKind = BlockEquations::Term::Kind;

BlockEquations waves_of(const PortRing& ring) {
  BlockEquations equations;
  for (int group = 0; group < ring.groups_at(0); ++group)
    equations.in_each_cell.push_back(group < ring.cell_groups);
  return equations;
}

/// Gathers the terms of each azimuthal order, and turns them into terms between cells.
class ModelWriter {
 public:
  ModelWriter(const FittedNetwork& model, const std::vector<double>& reference)
      : model_(model), ring_(model.ring()), equations_(waves_of(ring_)) {
    const int groups = ring_.groups_at(0);
    units_.resize(groups);
    for (int port = 0; port < count(reference); ++port)
      units_[ring_.ports[port].group] = std::sqrt(reference[port] / reference[0]);
    for (int group = 0; group < groups; ++group) add_delay(group);
    // The orders share the states of a cell. Those that order 0 has beyond them are the hub's.
    for (int order = 1; order < ring_.cells; ++order)
      shared_ = std::max(shared_, model.orders()[order].states());
    first_state_ = count(equations_.in_each_cell);
    equations_.in_each_cell.resize(first_state_ + shared_, true);
    equations_.in_each_cell.resize(first_state_ + std::max(shared_, model.orders()[0].states()));
    for (int order = 0; order < ring_.cells; ++order) add_order(order);
  }

  BlockEquations take() {
    for (const auto& [place, by_order] : terms_) {
      const auto [row, column, kind] = place;
      const int ends =
          (equations_.in_each_cell[row] ? 1 : 0) + (equations_.in_each_cell[column] ? 1 : 0);
      double size = 0;
      for (const Complex value : by_order) size = std::max(size, std::abs(value));
      for (int cell = 0; cell < (equations_.in_each_cell[column] ? ring_.cells : 1); ++cell) {
        Complex sum;
        for (int order = 0; order < (ends == 2 ? ring_.cells : 1); ++order)
          sum += by_order[order] * std::polar(1.0, two_pi * order * cell / ring_.cells);
        const double value = sum.real() / std::pow(ring_.cells, ends / 2.0);
        if (std::abs(value) > 1e-15 * size)
          equations_.terms.push_back({row, column, cell, value, kind});
      }
    }
    return std::move(equations_);
  }

 private:
  /// A delayed port has two more unknowns: the waves at the far end of its line.
  void add_delay(int group) {
    const double delay = ring_.cells == 1 ? model_.delays()[group] : 0;
    const int far = count(equations_.in_each_cell);
    incident_.push_back(delay > 0 ? far : group);
    leaving_.push_back(delay > 0 ? far + 1 : group);
    if (delay == 0) return;
    equations_.in_each_cell.resize(far + 2);
    equations_.terms.insert(equations_.terms.end(),
                            {{far, far, 0, -1},
                             {far, group, 0, 1, TermKind::delayed, delay},
                             {far + 1, far + 1, 0, -1},
                             {group, far + 1, 0, 1, TermKind::delayed, delay}});
  }

  void add(int row, int column, Complex value, TermKind kind = TermKind::constant) {
    std::vector<Complex>& by_order = terms_[{row, column, kind}];
    by_order.resize(ring_.cells);
    by_order[order_] = value;
  }

  /// (p − s)·x + in·a = 0, over |p|. A pair's states are √2 times the parts of its first.
  void add_state(const Rational& model, int k) {
    const bool second = k > 0 && model.opens_pair(k - 1);
    const bool paired = second || model.opens_pair(k);
    const int state = first_state_ + k;
    const double size = std::abs(model.poles[k]);
    const double factor = std::sqrt((paired ? 2 : 1) / size);
    const Complex pole = model.poles[k] / size;
    const auto part = [&](Complex value, double sign) -> Complex {
      return !paired ? value : second ? sign * value.imag() : value.real();
    };
    add(state, state, -1 / (size * two_pi * model_.hertz()), TermKind::rate);
    add(state, state, paired ? pole.real() : pole);
    if (paired) add(state, second ? state - 1 : state + 1, -pole.imag());
    for (int group = 0; group < model.ports(); ++group) {
      add(state, incident_[group], part(model.in(k, group), -1) * factor / units_[group]);
      add(leaving_[group], state, part(model.out(group, k), 1) * factor * units_[group]);
    }
  }

  void add_order(int order) {
    order_ = order;
    const Rational& model = model_.orders()[order];
    for (int out = 0; out < model.ports(); ++out) {
      for (int in = 0; in < model.ports(); ++in)
        add(leaving_[out], incident_[in], model.direct(out, in) * units_[out] / units_[in]);
    }
    for (int k = 0; k < model.states(); ++k) add_state(model, k);
    for (int k = model.states(); k < shared_; ++k) add(first_state_ + k, first_state_ + k, -1);
  }

  const FittedNetwork& model_;
  const PortRing& ring_;
  BlockEquations equations_;
  std::vector<double> units_;  ///< Per group: its voltage wave over that of the first port.
  std::vector<int> incident_;
  std::vector<int> leaving_;
  int first_state_ = 0;
  int shared_ = 0;
  int order_ = 0;
  std::map<std::tuple<int, int, TermKind>, std::vector<Complex>> terms_;
};

}  // namespace

BlockEquations sampled_equations(const PortRing& ring, const std::vector<double>& reference) {
  BlockEquations equations = waves_of(ring);
  for (int out = 0; out < count(ring.ports); ++out) {
    for (int in = 0; in < count(ring.ports) && ring.ports[out].cell <= 0; ++in) {
      equations.terms.push_back({.row = ring.ports[out].group,
                                 .column = ring.ports[in].group,
                                 .cells_on = std::max(ring.ports[in].cell, 0),
                                 .value = std::sqrt(reference[out] / reference[in]),
                                 .kind = TermKind::sampled,
                                 .out = out,
                                 .in = in});
    }
  }
  return equations;
}

BlockEquations model_equations(const FittedNetwork& model, const std::vector<double>& reference) {
  return ModelWriter(model, reference).take();
}

}  // namespace loopsynth
