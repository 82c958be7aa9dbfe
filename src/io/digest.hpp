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

/// With its unit. `other` takes the place of its own value.
std::string value_text(const GoalScore& goal, std::optional<double> other = {});

/// Drops empty tables, and columns that hold nothing.
std::vector<TextTable> tidy(std::vector<TextTable> tables);

/// Its goals, its stability and its convergence.
std::vector<TextTable> verdict_tables(const Design& design, const Design* start);
/// Its fragility, its parameters, and how it was found. `model` is the design's own circuit.
std::vector<TextTable> detail_tables(const Model& model, const Design& design, const Design* start);
/// Both.
std::vector<TextTable> design_tables(const Model& model, const Design& design, const Design* start);

/// The front, tuning table, fit, map, yield, modes or suggestions, as fits the command.
std::vector<TextTable> command_tables(const Model& model, const Result& result);

/// "order 5, converged (error 1.0e-06)"
std::string harmonics_text(const Harmonics& harmonics);

}  // namespace loopsynth
