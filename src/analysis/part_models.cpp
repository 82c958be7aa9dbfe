#include "analysis/part_models.hpp"

#include <fmt/format.h>

#include "model/sampled_network.hpp"
#include "stability/data_doubt.hpp"

namespace loopsynth {

std::vector<PartModel> part_models(const Model& model) {
  std::vector<PartModel> models;
  for (const Element& element : model.elements) {
    if (!element.data) continue;
    const FittedNetwork& fitted = element.data->fitted();
    models.push_back({element.name, fitted.poles(), fitted.error(), fitted.passive(),
                      fitted.delays(), element.data->asymmetry(), element.data->cyclic()});
  }
  return models;
}

std::vector<std::string> model_warnings(const Model& model) {
  constexpr double notable_gain = 1.01;   // Less is common in a calibration, and costs little.
  constexpr double notable_error = 5e-4;  // An analyser's best calibration leaves as much.
  std::vector<std::string> warnings;
  for (const Element& element : model.elements) {
    if (!element.data) continue;
    const FittedNetwork& fitted = element.data->fitted();
    if (std::string poor = poor_fit(element); !poor.empty()) {
      warnings.push_back(std::move(poor));
    } else if (fitted.misses_data() && fitted.error() > notable_error) {
      warnings.push_back(fmt::format(
          "the model of {} misses its data by {:.2g} RMS, which their noise does not explain: {}. "
          "The verdict allows for that error, but modes and netlists have it",
          element.name, fitted.error(), why_missed(element)));
    }
    if (std::string gain = doubtful_gain(element); !gain.empty()) {
      warnings.push_back(std::move(gain));
    } else if (fitted.passive() && fitted.may_amplify() && fitted.data_gain() > notable_gain) {
      warnings.push_back(fmt::format(
          "the data of {} have up to {:.2f} dB of gain, which its model leaves out as an error of "
          "measurement; if it is meant, say passive = false",
          element.name, decibels(fitted.data_gain())));
    }
  }
  return warnings;
}

}  // namespace loopsynth
