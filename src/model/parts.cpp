#include "model/parts.hpp"

#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// The others are conditions, or say where a value is given.
bool is_made(std::string_view key) {
  return key != "temperature" && key != "at" && key != "phase" && key != "efficiency" &&
         key != table_abscissa_key && !key.starts_with("tones.");
}

}  // namespace

ScaledParts with_scaled_parts(const Model& model, const Values& values) {
  ScaledParts parts{model};
  const auto add_factor = [&](const std::string& name) {
    parts.model.parameters.push_back({name, {}, dimensions::none, 1});
    return parts.factors.emplace_back(count(parts.model.parameters) - 1);
  };
  for (Element& element : parts.model.elements) {
    for (auto& [key, expressions] : element.values) {
      if (is_port(element) || !is_made(key)) continue;
      const int factor = add_factor(key == "value" ? element.name : element.name + "." + key);
      for (Expression& expression : expressions) expression = expression.times_parameter(factor);
    }
  }
  const bool locked =
      model.tones.size() > 1 &&
      (has_switches(model) || frequency_locks(model, values, lock_truncation(model)).any());
  const int shared = locked ? add_factor("all tones' frequency") : -1;
  for (Tone& tone : parts.model.tones) {
    tone.frequency =
        tone.frequency.times_parameter(locked ? shared : add_factor(tone.name + ".frequency"));
    if (tone.depth) tone.depth = tone.depth->times_parameter(add_factor(tone.name + ".depth"));
    if (tone.voltage)
      tone.voltage = tone.voltage->times_parameter(add_factor(tone.name + ".voltage"));
    if (tone.power) tone.power = tone.power->times_parameter(add_factor(tone.name + ".power"));
  }
  parts.numbers = values.numbers();
  parts.numbers.resize(parts.model.parameters.size(), 1);
  if (model.tones.size() > 1) parts.locked_as_at = tone_frequencies(model, values);
  return parts;
}

Values ScaledParts::with_error(int part, double error) const {
  std::vector<double> scaled = numbers;
  scaled[factors[part]] += error;
  Values values = make_values(model, scaled);
  values.locked_as_at = locked_as_at;
  return values;
}

Values ScaledParts::with_slopes() const {
  Values values = make_values(model, numbers, factors);
  values.locked_as_at = locked_as_at;
  return values;
}

}  // namespace loopsynth
