#include "stability/pump_level.hpp"

#include "stability/spectrum.hpp"

namespace loopsynth {

double PumpLevel::growth() const {
  double top = -1;
  for (const Exponent& e : exponents) {
    if (e.found()) top = std::max(top, e.s.real() - neutral_growth(e));
  }
  return top;
}

int PumpLevel::lost() const {
  return count(exponents) - static_cast<int>(std::ranges::count_if(exponents, &Exponent::found));
}

}  // namespace loopsynth
