// Charts as plain values, and their SVG.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace loopsynth {

struct Axis {
  std::string label;
  std::string unit;
  std::optional<Range> range = {};  ///< Otherwise it fits the data.
  bool logarithmic = false;
};

struct Series {
  enum class Style { line, dashed, limit, dots, rings, stems, bars };

  std::string name;  ///< Empty keeps it out of the legend.
  Style style = Style::line;
  int colour = 0;  ///< In the palette; −1 is grey.
  std::vector<double> x = {};
  std::vector<double> y = {};
  std::vector<double> opacity = {};     ///< Per dot; empty for opaque.
  std::vector<std::string> notes = {};  ///< Per dot, shown on hovering.
  bool pickable = false;                ///< A click on dot i shows design i.

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }
};

/// A coloured grid.
struct Heat {
  enum class Mark { none, unstable, unknown };

  Axis scale;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<std::optional<double>> values;  ///< [y][x]
  std::vector<Mark> marks;
};

struct Chart {
  std::string file;  ///< Its name without ".svg".
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series = {};
  std::vector<Range> bands = {};  ///< Stretches of x to shade.
  std::string band_name = {};
  std::optional<Heat> heat = {};
  std::optional<Range> smith = {};  ///< Draws a Smith chart; the frequencies at its traces' ends.
  bool log_sweep = false;           ///< Of a Smith chart.
};

std::string to_svg(const Chart& chart);

/// Text that is safe inside an HTML or SVG element or attribute.
std::string escaped(std::string_view text);

}  // namespace loopsynth
