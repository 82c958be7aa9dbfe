#include "io/problem/problem_reader.hpp"

#include "io/problem/fields.hpp"
#include "io/problem/filled_networks.hpp"

namespace loopsynth {

Model read_model(const Item& root) {
  Reading reading;
  reading.model.where = root.where;
  const Field file(root, "", reading);
  Findings& findings = reading.findings;
  const Item nothing;
  const auto table = [&](const char* name) {
    return file.optional(name).value_or(Field(nothing, name, reading));
  };
  if (!findings.attempt([&] { read_parameters(file, reading); })) findings.throw_errors();
  findings.attempt([&] { read_tones(table("tones"), reading); });
  read_elements(file, reading);
  findings.attempt([&] { read_pump_ports(table("tones"), reading); });
  const bool elements_sound = findings.clean();
  file.allow({"format", "extends", "title", "temperature", "parameters", "loop", "tones", "cell",
              "hub", "probes", "goals", "sweep", "solver", "search", "retune", "fit", "networks"});
  if (file.has("title")) findings.attempt([&] { reading.model.title = file["title"].text(); });
  if (elements_sound) findings.attempt([&] { read_networks(table("networks"), reading); });
  findings.attempt([&] { read_probes(table("probes"), reading); });
  findings.attempt([&] { read_goals(table("goals"), reading); });
  read_settings(file, reading);
  check_whole(reading, elements_sound);
  findings.throw_errors();
  reading.model.warnings = findings.warnings();
  if (!reading.model.networks.empty()) reading.model.builder = make_builder(root, reading.model);
  return std::move(reading.model);
}

}  // namespace loopsynth
