// A result in words and tables, in engineering units. The terminal and the report both show it.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

struct TextTable {
  std::string title;
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows = {};
};

/// "Stable; goals met"
std::string headline(const Result& result);

/// Its goals, its stability and convergence, its parameters, and how it was found.
std::vector<TextTable> design_tables(const Model& model, const Design& design, const Design* start);

/// The front, tuning table, fit, map, yield, modes or suggestions, as fits the command.
std::vector<TextTable> command_tables(const Model& model, const Result& result);

}  // namespace loopsynth
