#include "solver/radau.hpp"

namespace loopsynth {
namespace {

/// The Legendre polynomials of degree n and n − 1.
std::pair<double, double> legendre(int n, double x) {
  std::pair<double, double> last{1, 0};
  for (int k = 1; k <= n; ++k)
    last = {((2 * k - 1) * x * last.first - (k - 1) * last.second) / k, last.first};
  return last;
}

/// The zeros of P_q − P_{q−1}, by bisection. The k-th lies close to the angle 2πk/(2q − 1).
std::vector<double> radau_zeros(int q) {
  std::vector<double> zeros;
  for (int k = q - 1; k >= 1; --k) {
    const auto above = [&](double x) { return legendre(q, x).first > legendre(q, x).second; };
    double low = std::cos(std::min(pi * (k + 0.5) / (q - 0.5), pi));
    double high = std::cos(pi * (k - 0.5) / (q - 0.5));
    for (int step = 0; step < 60; ++step) {
      const double middle = (low + high) / 2;
      (above(middle) == above(low) ? low : high) = middle;
    }
    zeros.push_back(low);
  }
  zeros.push_back(1);
  return zeros;
}

/// The Lagrange polynomial of one of the nodes, and its slope.
std::pair<double, double> lagrange(std::span<const double> nodes, int own, double x) {
  double value = 1;
  double slope = 0;
  for (int other = 0; other < count(nodes); ++other) {
    if (other == own) continue;
    const double gap = nodes[own] - nodes[other];
    slope = (slope * (x - nodes[other]) + value) / gap;
    value *= (x - nodes[other]) / gap;
  }
  return {value, slope};
}

RadauRule make_rule(int q) {
  RadauRule rule;
  std::vector<double> nodes{0};
  for (const double zero : radau_zeros(q)) {
    nodes.push_back(rule.points.emplace_back((1 + zero) / 2));
    rule.weights.push_back((1 + zero) / (2 * std::pow(q * legendre(q, zero).second, 2)));
  }
  for (const double point : rule.points) {
    std::vector<double>& row = rule.slopes.emplace_back();
    for (int node = 0; node <= q; ++node) row.push_back(lagrange(nodes, node, point).second);
  }
  return rule;
}

}  // namespace

Dual RadauRule::basis(int point, const Dual& x) const {
  const auto [value, slope] = lagrange(points, point, x.value);
  return chain(value, slope, x);
}

const RadauRule& radau_rule(int points) {
  static const std::vector<RadauRule> rules = [] {
    std::vector<RadauRule> all;
    for (int q = 1; q <= most_radau_points; ++q) all.push_back(make_rule(q));
    return all;
  }();
  return rules.at(points - 1);
}

}  // namespace loopsynth
