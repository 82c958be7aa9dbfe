// What the fuzzer feeds. A reader may refuse its input with InputError; anything else is a find.
#pragma once

#include <string>

#include "api/state.hpp"
#include "io/text_file.hpp"
#include "io/touchstone.hpp"
#include "io/vendor/subcircuit_reader.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth::testing {

/// A problem that was accepted must take the parts that its networks allow.
inline void fill_networks(const Model& problem) {
  Topology topology(problem.networks.size());
  for (int size = 1; size <= 3; ++size) {
    const std::set<Topology> larger = grown(problem, topology);
    for (const Topology& each : larger) std::ignore = competing_circuit(problem, each);
    if (!larger.empty()) topology = *larger.rbegin();
  }
}

/// False if the reader refused the input.
inline bool feed_reader(const std::string& reader, const std::string& bytes) {
  std::string written;
  try {
    if (reader == "value") {
      const auto lookup = [](const std::string& name) {
        return Symbol{0, name.size() > 1 ? std::optional(dimensions::frequency) : std::nullopt};
      };
      std::ignore = Expression::parse(bytes, lookup, {}).evaluate(std::array{Dual(2)});
    } else if (reader == "touchstone") {
      const Network data = parse_touchstone(decode_text("data", bytes), {});
      if (!data.frequency.empty()) written = to_touchstone(data);
    } else if (reader == "spice") {
      // With no file of its own, it can include none.
      const SpiceLibrary library = read_spice_library(decode_text("model", bytes));
      written = library.text;
      const Definition& last = library.definitions.back();
      read_subcircuit(library, last.parent == 0 ? last.header.words[1] : "", {});
    } else if (bytes.find("extends") == std::string::npos &&
               bytes.find("file") == std::string::npos && bytes.find('\\') == std::string::npos &&
               bytes.find('\0') == std::string::npos) {
      // Those could name other files, which a fuzzer must not open.
      const Problem problem = Problem::parse(bytes);
      std::ignore = problem.describe();
      written = problem.to_toml();
    }
  } catch (const InputError&) {
    return false;
  }
  // What was accepted must read back once it is written.
  if (!written.empty() && reader == "touchstone") parse_touchstone({"written", written}, {});
  if (reader == "spice") read_spice_library({"written", written});
  if (!written.empty() && reader == "problem") fill_networks(model_of(Problem::parse(written)));
  return true;
}

}  // namespace loopsynth::testing
