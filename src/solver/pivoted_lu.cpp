#include "solver/pivoted_lu.hpp"

#include <Eigen/SparseLU>

#include "model/stop.hpp"
#include "solver/options.hpp"

namespace loopsynth {
namespace {

void add_sidebands(const ModalSystem& system, int h, Complex s, std::vector<MatrixEntry>& entries) {
  const int n = system.circuit().size;
  const OrderBlock& into = system.block(h);
  for (const Plan::Link link : system.plan().links_into(h)) {
    const OrderBlock& from = system.block(link.source);
    const std::vector<CellPattern::BranchTap>& columns = from.pattern->taps;
    int first = 0;
    for (int i = 0; i < count(into.pattern->taps); ++i) {
      const auto& [branch, row] = into.pattern->taps[i];
      const Complex g = system.circuit().pumped[branch].reactive ? s : 1;
      const Complex scale = into.draw_weights[i] * g * system.sidebands(link.offset)[branch];
      while (first < count(columns) && columns[first].branch < branch) ++first;
      for (int j = first; j < count(columns) && columns[j].branch == branch; ++j) {
        if (!row.draws || !columns[j].tap.reads) continue;
        entries.push_back({h * n + row.unknown, link.source * n + columns[j].tap.unknown,
                           scale * from.read_weights[j]});
      }
    }
  }
}

}  // namespace

std::vector<MatrixEntry> assemble(const ModalSystem& system, Complex s) {
  const int n = system.circuit().size;
  std::vector<MatrixEntry> entries;
  for (int h = 0; h < system.harmonics(); ++h) {
    const Complex own = system.s_of(h, s);
    const OrderBlock& block = system.block(h);
    for (int i = 0; i < count(block.coefficients); ++i) {
      const CellPattern::Entry& entry = block.pattern->entries[i];
      entries.push_back({h * n + entry.row, h * n + entry.column,
                         block.coefficients[i] * system.basis_at(entry.basis, own).first});
    }
    for (int absent = block.pattern->size; absent < n; ++absent) {
      entries.push_back({h * n + absent, h * n + absent, 1});
    }
    add_sidebands(system, h, own, entries);
  }
  return entries;
}

struct PivotedLu::Factors {
  Eigen::SparseLU<Eigen::SparseMatrix<Complex>> lu;
  int size = 0;
};

PivotedLu::PivotedLu(const std::vector<MatrixEntry>& entries, int size)
    : factors_(std::make_shared<Factors>()) {
  factors_->size = size;
  std::vector<Eigen::Triplet<Complex>> triplets;
  triplets.reserve(entries.size());
  for (const MatrixEntry& entry : entries)
    triplets.emplace_back(entry.row, entry.column, entry.value);
  const auto matrix = std::make_shared<Eigen::SparseMatrix<Complex>>(size, size);
  matrix->setFromTriplets(triplets.begin(), triplets.end());
  run_abandonable(size < thread_options.abandonable_sparse_rows,
                  [factors = factors_, matrix] { factors->lu.compute(*matrix); });
}

PivotedLu::~PivotedLu() = default;

void PivotedLu::solve_columns(const Complex* given, Complex* solution, int columns,
                              Direction direction) {
  const Eigen::Map<const Eigen::MatrixXcd> b(given, factors_->size, columns);
  Eigen::Map<Eigen::MatrixXcd> x(solution, factors_->size, columns);
  if (factors_->lu.info() != Eigen::Success) {
    x.setConstant(std::numeric_limits<double>::quiet_NaN());
  } else if (direction == Direction::forward) {
    x = factors_->lu.solve(b);
  } else {
    x = factors_->lu.transpose().solve(b);
  }
}

void PivotedLu::solve(const Excitation& source, const LaneVector& whole, Direction direction,
                      const LaneVector& solution, int lane) {
  std::vector<Complex> b(factors_->size);
  std::vector<Complex> x(factors_->size);
  for (int i = 0; i < factors_->size && source.harmonic == whole_source; ++i)
    b[i] = whole.at(0, i, lane);
  for (const auto& entry : source.entries)
    b[source.harmonic * solution.unknowns + entry.unknown] += entry.weight;
  solve_columns(b.data(), x.data(), 1, direction);
  for (int i = 0; i < factors_->size; ++i) {
    double* place = solution.place(0, i, lane);
    place[0] = x[i].real();
    place[solution.lanes] = x[i].imag();
  }
}

}  // namespace loopsynth
