// The pieces of a schematic: symbols, wires and labels.
#pragma once

#include "io/svg.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// A drawing with its origin at the top left.
struct Figure {
  Svg svg;
  double width = 0;
  double height = 0;
};

inline constexpr double symbol_length = 44;  ///< From terminal to terminal.
inline constexpr double symbol_reach = 16;   ///< To each side of its axis.
inline constexpr double winding_depth = 62;  ///< Of a transformer, below its line.
inline constexpr double label_size = 12;
inline constexpr double label_pitch = 15;
inline constexpr std::string_view pump_colour = "#b85100";

/// Lines of text: a name, its values, and the tones that pump it.
class Label {
 public:
  /// Lines that are wider than `most` are broken.
  Label(const std::string& name, const std::vector<std::string>& values,
        const std::vector<std::string>& pumps, double most);
  /// With the values of cell 0.
  static Label of(const Model& model, const Values& values, const Element& element);

  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] double height() const { return label_pitch * count(lines_); }
  /// `x` is its left edge, or its middle.
  void draw(Svg& svg, double x, double top, bool centred) const;

 private:
  std::vector<std::pair<std::string, std::string>> lines_;  ///< Words and attributes.
  double width_ = 0;
};

/// Its middle lies at (x, y). `flipped` puts its first terminal at the right, or below.
void draw_symbol(Svg& svg, const Element& element, double x, double y, bool upright, bool flipped);

void draw_source(Svg& svg, double x, double y, std::string_view colour);
void draw_wire(Svg& svg, double x0, double y0, double x1, double y1);
void draw_junction(Svg& svg, double x, double y);
void draw_terminal(Svg& svg, double x, double y);
/// It takes 10 pixels below (x, y).
void draw_ground(Svg& svg, double x, double y);

double net_name_width(const std::string& net);
/// It is never shortened, since names join nets. `anchor` is "start", "middle" or "end".
void draw_net_name(Svg& svg, const std::string& net, double x, double y, std::string_view anchor);

}  // namespace loopsynth
