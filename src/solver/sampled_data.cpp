#include "solver/sampled_data.hpp"

#include <fmt/core.h>
#include "solver/options.hpp"

namespace loopsynth {

void require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies) {
  if (system.circuit().sampled.empty() || frequencies.empty()) return;
  Range needed{infinity, 0};
  double rounding = 0;
  for (const double frequency : frequencies) {
    for (int h = 0; h < system.harmonics(); ++h) {
      const double size = std::abs(frequency + system.offset(h) * system.circuit().hertz());
      needed = {std::min(needed.min, size), std::max(needed.max, size)};
    }
    rounding = std::max(rounding, accuracy_options.data_rounding * std::abs(frequency));
  }
  for (const Element& element : model.elements) {
    if (!element.data || element.data->extrapolates()) continue;
    const std::vector<double>& f = element.data->network().frequency;
    if (covers(f.front() - rounding, f.back(), needed.min) &&
        covers(f.front() - rounding, f.back(), needed.max))
      continue;
    fail(element.where,
         fmt::format(R"({} has data from {} to {}, but the sidebands need {} to {}; supply that )"
                     R"(range, lower the order, or say extrapolate = "hold" or "linear")",
                     element.name, engineering(f.front(), "Hz"), engineering(f.back(), "Hz"),
                     engineering(needed.min, "Hz"), engineering(needed.max, "Hz")));
  }
}

}  // namespace loopsynth
