#include "model/rational/passivity.hpp"

#include <Eigen/Cholesky>

#include "model/rational/options.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

struct GainPeak {
  double omega = 0;
  double gain = 0;
};

/// Rising, in steps that are small against the distance to the nearest pole.
std::vector<double> smooth_grid(const Rational& model, double step) {
  if (model.states() == 0) return {0};
  const double far = 1e3 * model.poles.cwiseAbs().maxCoeff();
  std::vector<double> grid{model.real ? 0 : -far};
  while (grid.back() < far) {
    const double nearest = (model.poles.array() - Complex(0, grid.back())).abs2().minCoeff();
    grid.push_back(grid.back() + step * std::sqrt(nearest));
  }
  return grid;
}

/// Parabolas through the three highest points so far.
GainPeak summit(const PartialFractions& model, std::array<GainPeak, 3> points) {
  for (int pass = 0; pass < 6; ++pass) {
    const auto& [low, top, high] = points;
    const double rising = (top.gain - low.gain) / (top.omega - low.omega);
    const double falling = (high.gain - top.gain) / (high.omega - top.omega);
    const double curvature = (falling - rising) / (high.omega - low.omega);
    if (!(curvature < 0)) break;
    const double omega = (low.omega + top.omega - rising / curvature) / 2;
    if (!(-curvature * std::pow(omega - top.omega, 2) > fit_options.passive_margin / 100)) break;
    const GainPeak next{omega, gain_of(model.at(omega))};
    const bool above = omega > top.omega;
    if (next.gain > top.gain) {
      points = above ? std::array{top, next, high} : std::array{low, next, top};
    } else {
      points[above ? 2 : 0] = next;
    }
  }
  return points[1];
}

std::vector<GainPeak> peaks_above(const PartialFractions& model, const std::vector<double>& grid,
                                  double limit) {
  std::vector<GainPeak> all;
  all.reserve(grid.size() + 1);
  for (const double omega : grid) all.push_back({omega, gain_of(model.at(omega))});
  std::vector<GainPeak> peaks{all.front(), {infinity, gain_of(model.at(infinity))}};
  // A real model's gain is even, so a peak may lie before the second point.
  if (grid.front() == 0 && count(all) > 1) all.insert(all.begin(), {-all[1].omega, all[1].gain});
  for (int i = 1; i + 1 < count(all); ++i) {
    const double rise = 2 * all[i].gain - all[i - 1].gain - all[i + 1].gain;
    if (all[i].gain >= all[i - 1].gain && all[i].gain > all[i + 1].gain &&
        all[i].gain + rise > limit && all[i].omega != 0)
      peaks.push_back(summit(model, {all[i - 1], all[i], all[i + 1]}));
  }
  std::erase_if(peaks, [&](const GainPeak& peak) { return peak.gain <= limit; });
  return peaks;
}

/// The shortest move behind a set of planes, by an active set on its multipliers.
class Planes {
 public:
  /// normal·move ≤ −excess, for each column.
  void add(Eigen::MatrixXd normals, const Eigen::VectorXd& excess) {
    const Eigen::Index added = normals.cols();
    const Eigen::Index size = normals_.cols() + added;
    excess_.conservativeResize(size);
    excess_.tail(added) = excess.cwiseQuotient(normals.colwise().norm().transpose());
    normals.colwise().normalize();
    normals_.conservativeResize(normals.rows(), size);
    normals_.rightCols(added) = normals;
    const Eigen::MatrixXd fresh = overlaps_of(normals_, normals);
    overlaps_.conservativeResize(size, size);
    overlaps_.rightCols(added) = fresh;
    overlaps_.bottomRows(added) = fresh.transpose();
    overlaps_.diagonal().tail(added).array() += 1e-13;
    multipliers_.conservativeResizeLike(Eigen::VectorXd::Zero(size));
    idle_.resize(size);
  }

  Eigen::VectorXd solve() {
    std::vector<int> used;
    for (int i = 0; i < count(idle_); ++i) {
      if (multipliers_[i] > 0) used.push_back(i);
    }
    for (int pass = 0; pass < 3 * count(idle_); ++pass) {
      check_stop();
      Eigen::VectorXd left = excess_ - overlaps_ * multipliers_;
      for (const int index : used) left[index] = 0;
      int next = 0;
      if (!(left.maxCoeff(&next) > 1e-12 * multipliers_.maxCoeff())) break;
      used.push_back(next);
      settle(used);
    }
    Eigen::VectorXd move = -normals_ * multipliers_;
    forget_idle();
    return move;
  }

 private:
  void settle(std::vector<int>& used) {
    while (!used.empty()) {
      const Eigen::MatrixXd own = overlaps_(used, used);
      const Eigen::VectorXd now = multipliers_(used);
      const Eigen::VectorXd wanted = own.ldlt().solve(Eigen::VectorXd(excess_(used)));
      double share = 1;
      int leaving = -1;
      for (int i = 0; i < count(used); ++i) {
        if (wanted[i] > 0 || now[i] > share * (now[i] - wanted[i])) continue;
        share = now[i] > 0 ? now[i] / (now[i] - wanted[i]) : 0;
        leaving = i;
      }
      multipliers_(used) = now + share * (wanted - now);
      if (leaving < 0) return;
      multipliers_[used[leaving]] = 0;
      used.erase(used.begin() + leaving);
    }
  }

  void forget_idle() {
    constexpr int most_idle = 4;
    std::vector<int> kept;
    for (int i = 0; i < count(idle_); ++i) {
      idle_[i] = multipliers_[i] > 0 ? 0 : idle_[i] + 1;
      if (idle_[i] <= most_idle) kept.push_back(i);
    }
    normals_ = normals_(Eigen::indexing::all, kept).eval();
    overlaps_ = overlaps_(kept, kept).eval();
    excess_ = excess_(kept).eval();
    multipliers_ = multipliers_(kept).eval();
    std::erase_if(idle_, [](int rounds) { return rounds > most_idle; });
  }

  Eigen::MatrixXd normals_;
  Eigen::MatrixXd overlaps_;
  Eigen::VectorXd excess_;
  Eigen::VectorXd multipliers_;
  std::vector<int> idle_;
};

/// A plane for each singular value above the limit, at each peak.
void cut_off(const std::vector<GainPeak>& peaks, const OutputFit& fit,
             const PartialFractions& model, double limit, double error, int round, Planes& planes) {
  constexpr double inset = 0.3;  // Of the error, in the fit's own coordinates.
  // With many ports the planes close in slowly, so late ones may lie deeper.
  constexpr int careful_rounds = 25;
  const double most_inset = 0.003 * std::pow(1.15, std::max(round - careful_rounds, 0));
  std::vector<OutputFit::Reading> readings;
  for (const GainPeak& peak : peaks) {
    const ComplexMatrix s = model.at(peak.omega);
    ComplexMatrix rights;
    const Eigen::VectorXd squares = hermitian_eigenvalues(multiply(s.adjoint(), s), &rights);
    for (int i = 0; i < count(squares); ++i) {
      if (squares[i] > limit * limit)
        readings.push_back({peak.omega, (s * rights.col(i)).normalized(), rights.col(i)});
    }
  }
  const Eigen::MatrixXd normals = fit.slopes(readings);
  // A plane lies a little within the limit, and most where that costs the least: beyond the data.
  // Planes right on it would close in only slowly.
  const Eigen::ArrayXd within =
      (inset * error * normals.colwise().norm().transpose()).cwiseMin(most_inset);
  planes.add(normals, overlaps_of(normals, fit.best().reshaped()).array() - limit + within);
}

}  // namespace

Rational bounded_fit(const OutputFit& fit, double limit, double error) {
  constexpr double coarse = 0.5;  // Enough to find nearly all peaks; a fine grid has the last word.
  constexpr double fine = 0.12;
  Rational model = fit.model_at(fit.best());
  const std::array grids{smooth_grid(model, coarse), smooth_grid(model, fine)};
  Planes planes;
  for (int round = 0;; ++round) {
    const double slack =
        std::max(0.03 * error, fit_options.passive_margin / 10) * (1 + round / 4.0);
    const bool last = round == fit_options.most_cut_rounds;
    const PartialFractions fractions(model);
    std::vector<GainPeak> peaks;
    double highest = limit;
    for (const std::vector<double>& grid : grids) {
      if (highest > limit + slack && !last) break;
      peaks = peaks_above(fractions, grid, limit);
      for (const GainPeak& peak : peaks) highest = std::max(highest, peak.gain);
    }
    if (highest <= limit + slack || last) {
      model.out *= limit / highest;
      model.direct *= limit / highest;
      return model;
    }
    cut_off(peaks, fit, fractions, limit, error, round, planes);
    model = fit.model_at(fit.best() + planes.solve().reshaped(fit.best().rows(), model.ports()));
  }
}

}  // namespace loopsynth
