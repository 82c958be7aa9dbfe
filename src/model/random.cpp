#include "model/random.hpp"

namespace loopsynth {

Random::Random(std::initializer_list<std::uint64_t> keys) {
  std::uint64_t state = 0;
  for (const std::uint64_t key : keys) {
    state = (state ^ (state >> 29) ^ key) * 0x9e3779b97f4a7c15ULL + 0x632be59bd9b4e019ULL;
  }
  engine_.seed(state);
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(two_pi * uniform());
}

// Steps by the powers of the generalised golden ratio, the root of xⁿ⁺¹ = x + 1.
std::vector<double> spread_point(int index, const std::vector<double>& offset) {
  double ratio = 2;
  for (int i = 0; i < 30 && !offset.empty(); ++i)
    ratio = std::pow(1 + ratio, 1.0 / (count(offset) + 1));
  std::vector<double> point = offset;
  double step = 1;
  for (double& coordinate : point) {
    step /= ratio;
    coordinate = std::fmod(coordinate + step * index, 1);
  }
  return point;
}

}  // namespace loopsynth
