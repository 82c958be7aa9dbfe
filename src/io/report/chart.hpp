// Charts as plain values, and their SVG.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/svg.hpp"
#include "model/model.hpp"

namespace loopsynth {

struct Axis {
  std::string label;
  std::string unit;
  std::optional<Range> range = {};  ///< Otherwise it fits the data.
  bool logarithmic = false;
  bool whole = false;  ///< It counts, so its ticks are whole numbers.
};

struct Series {
  enum class Style { line, dashed, limit, dots, rings, stems, bars, area };

  std::string name;  ///< Empty keeps it out of the legend.
  Style style = Style::line;
  int colour = 0;  ///< In the palette; −1 is grey.
  std::vector<double> x = {};
  std::vector<double> y = {};
  std::vector<double> opacity = {};     ///< Per dot; empty for opaque.
  std::vector<std::string> notes = {};  ///< Per dot, shown on hovering.
  bool pickable = false;                ///< A click on dot i shows design i.
  std::optional<Range> sweep = {};      ///< On a Smith chart: the frequencies at its ends.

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
  bool smith = false;
  bool log_sweep = false;  ///< Of a Smith chart.
  bool wide = false;       ///< It takes a row of the page to itself.
};

/// `width` is one of those in svg.hpp.
std::string to_svg(const Chart& chart, double width);

}  // namespace loopsynth
