#include "io/schematic/figures.hpp"

#include <functional>

#include "io/parts_list.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

constexpr double clearance = 6;  ///< Between a label and anything else.

/// How far something reaches to the left and the right of its place, and away from the line.
struct Extent {
  double left = 0;
  double right = 0;
  double depth = 0;
};

/// What stands at one place on a line. Names and series parts are above it, and hanging parts
/// below, so that the two may pass each other.
struct Piece {
  std::string net;      ///< That on its left.
  bool series = false;  ///< It interrupts the line, by `gap` to each side.
  double gap = 0;
  Extent above = {};
  std::optional<Extent> below = {};
  /// Given its place, and whether the line goes on to both sides.
  std::function<void(Svg&, double x, double y, bool inner)> draw = {};
  bool named = false;  ///< Its net's name stands above it.
  double x = 0;
};

void name_net(Piece& piece, bool named) {
  const double half = named ? std::max(net_name_width(piece.net) / 2 + clearance, 12.0) : 8;
  piece.above = {half, half, named ? 22.0 : 4.0};
  piece.named = named;
}

/// The name of a net. At the end of a row it has a terminal.
Piece net_piece(const std::string& net) {
  Piece piece{.net = net, .draw = [](Svg& svg, double x, double y, bool inner) {
                if (!inner) draw_terminal(svg, x, y);
              }};
  name_net(piece, true);
  return piece;
}

/// Places the pieces as far left as they can go. Returns their width.
double pack(std::vector<Piece>& row, double spacing) {
  double above = 0;
  double below = 0;
  for (Piece& piece : row) {
    piece.x = std::max(above + piece.above.left, piece.below ? below + piece.below->left : 0);
    above = piece.x + piece.above.right + spacing;
    if (piece.below) below = piece.x + piece.below->right + spacing;
  }
  return std::max(above, below) - spacing;
}

Figure row_figure(std::vector<Piece> row, double width) {
  constexpr double most_spacing = 18;
  const double spare = (width - pack(row, 0)) / count(row);
  Figure figure{.width = pack(row, std::clamp(spare, 0.0, most_spacing))};
  for (int i = count(row) - 2; i > 0; --i) {
    const double from = row[i - 1].x + row[i - 1].above.right + row[i].above.left;
    const double to = row[i + 1].x - row[i + 1].above.left - row[i].above.right;
    if (!row[i].below)
      row[i].x = std::clamp((row[i - 1].x + row[i + 1].x) / 2, from, std::max(from, to));
  }
  double y = 0;
  double depth = symbol_reach;
  for (const Piece& piece : row) {
    y = std::max(y, piece.above.depth);
    if (piece.below) depth = std::max(depth, piece.below->depth);
  }
  for (int i = 1; i < count(row); ++i)
    draw_wire(figure.svg, row[i - 1].x + row[i - 1].gap, y, row[i].x - row[i].gap, y);
  for (int i = 0; i < count(row); ++i) {
    row[i].draw(figure.svg, row[i].x, y, i > 0 && i + 1 < count(row));
    if (row[i].named) draw_net_name(figure.svg, row[i].net, row[i].x, y - 9, "middle");
  }
  figure.height = y + depth;
  return figure;
}

class Draughtsman {
 public:
  Draughtsman(const Model& model, const Values& values) : model_(model), values_(values) {}

  [[nodiscard]] std::vector<Piece> pieces_of(const std::vector<Stop>& line) const {
    double drop = 0;
    for (const Stop& stop : line) {
      for (const Strand& strand : stop.hanging) drop = std::max(drop, length_hanging(strand));
    }
    std::vector<Piece> pieces;
    for (const Stop& stop : line) {
      const bool first = &stop == &line.front();
      const bool last = &stop == &line.back();
      const bool enters = first && stop.leaves && !last;
      const bool exits = last && stop.leaves;
      if (enters || (stop.hanging.empty() && !exits)) pieces.push_back(net_piece(stop.net));
      for (const Strand& strand : stop.hanging) {
        pieces.push_back(
            hanging(strand, drop, !enters && !exits && &strand == stop.hanging.data()));
      }
      if (exits) pieces.push_back(net_piece(stop.net));
      if (!last) pieces.push_back(onward(stop));
    }
    return pieces;
  }

  /// Its first terminals are on the left, and the others on the right.
  [[nodiscard]] Figure box(const Element& element) const {
    constexpr double pitch = 22;
    constexpr double lead = 18;
    constexpr double inner = 64;
    const Label label = label_of(element);
    const int pins = count(element.nodes);
    const int rows = (pins + 1) / 2;
    double side = 0;
    for (const Reference& node : element.nodes)
      side = std::max(side, net_name_width(node_name(model_, node, element.hub)) + 2 * clearance);
    Figure figure{.width = std::max(label.width(), pins == 0 ? 0 : inner + 2 * (side + lead)),
                  .height = label.height() + clearance + rows * pitch + 2};
    const double middle = figure.width / 2;
    const double top = label.height() + clearance;
    label.draw(figure.svg, middle, 0, true);
    if (pins == 0) return figure;
    figure.svg.add(
        R"(<rect x="{:.1f}" y="{:.1f}" width="{}" height="{}" fill="none" stroke="#222" stroke-width="1.5"/>)",
        middle - inner / 2, top, inner, rows * pitch);
    for (int pin = 0; pin < pins; ++pin) {
      const bool left = pin < rows;
      const double out = left ? -1 : 1;
      const double edge = middle + out * inner / 2;
      const double y = top + (pin % rows + 0.5) * pitch;
      draw_wire(figure.svg, edge, y, edge + out * lead, y);
      draw_terminal(figure.svg, edge + out * lead, y);
      draw_net_name(figure.svg, node_name(model_, element.nodes[pin], element.hub),
                    edge + out * (lead + 8), y + 4, left ? "end" : "start");
      figure.svg.text(edge - out * 4, y + 4, pin_name(element, pin),
                      left ? R"(font-size="10")" : R"(font-size="10" text-anchor="end")");
    }
    return figure;
  }

 private:
  static std::string pin_name(const Element& element, int pin) {
    constexpr std::array<const char*, 4> windings{"p+", "p−", "s+", "s−"};
    if (has_windings(element)) return windings.at(pin);
    const bool pairs = element.type->wiring == ElementType::Wiring::node_pairs;
    return std::to_string(1 + (pairs ? pin % (count(element.nodes) / 2) : pin));
  }

  [[nodiscard]] Label label_of(const Element& element) const {
    return Label::of(model_, values_, element);
  }
  [[nodiscard]] bool flipped(const Strand& strand, int at) const {
    return nets_of(model_, *strand.elements[at]).front() != strand.nets[at];
  }
  [[nodiscard]] double slot_hanging(const Element& element) const {
    return std::max(symbol_length, label_of(element).height()) + 2 * clearance;
  }
  [[nodiscard]] double slot_onward(const Element& element) const {
    return std::max(symbol_length, label_of(element).width()) + 2 * clearance;
  }
  /// Labels begin below the symbols on the line, and the name of an inner net takes a line.
  [[nodiscard]] double length_hanging(const Strand& strand) const {
    double length = 0;
    for (const Element* element : strand.elements) length += label_pitch + slot_hanging(*element);
    return length;
  }

  [[nodiscard]] Piece hanging(const Strand& strand, double drop, bool named) const {
    const std::string& foot = strand.nets.back();
    const double half_foot = foot == ground_net ? 0 : net_name_width(foot) / 2 + clearance;
    Extent below{std::max(symbol_reach, half_foot), half_foot,
                 drop + (foot == ground_net ? 12 : 24)};
    for (int i = 0; i < count(strand.elements); ++i) {
      const double text = std::max(label_of(*strand.elements[i]).width(),
                                   i == 0 ? 0 : net_name_width(strand.nets[i]));
      below.right = std::max(below.right, symbol_reach + text + 2 * clearance);
    }
    Piece piece{strand.nets.front()};
    name_net(piece, named);
    piece.below = below;
    piece.draw = [this, &strand, drop](Svg& svg, double x, double y, bool inner) {
      if (inner) draw_junction(svg, x, y);
      draw_hanging(svg, strand, x, y, drop);
    };
    return piece;
  }

  void draw_hanging(Svg& svg, const Strand& strand, double x, double y, double drop) const {
    double reached = y;
    double top = y + (drop - length_hanging(strand)) / 2;
    for (int i = 0; i < count(strand.elements); ++i) {
      const Element& element = *strand.elements[i];
      const Label label = label_of(element);
      const double middle = top + label_pitch + slot_hanging(element) / 2;
      if (i > 0) draw_net_name(svg, strand.nets[i], x + clearance, top + label_size - 1, "start");
      draw_wire(svg, x, reached, x, middle - symbol_length / 2);
      draw_symbol(svg, element, x, middle, true, flipped(strand, i));
      label.draw(svg, x + symbol_reach + 3, middle - label.height() / 2, false);
      reached = middle + symbol_length / 2;
      top += label_pitch + slot_hanging(element);
    }
    draw_wire(svg, x, reached, x, y + drop);
    if (strand.nets.back() == ground_net) return draw_ground(svg, x, y + drop);
    draw_terminal(svg, x, y + drop);
    draw_net_name(svg, strand.nets.back(), x, y + drop + 18, "middle");
  }

  [[nodiscard]] double length_onward(const Strand& strand) const {
    double length = 0;
    for (int i = 0; i < count(strand.elements); ++i)
      length += slot_onward(*strand.elements[i]) + (i == 0 ? 0 : net_name_width(strand.nets[i]));
    return length;
  }

  /// From its wire to the top of its labels.
  [[nodiscard]] double height_onward(const Strand& strand) const {
    double height = 0;
    for (const Element* element : strand.elements)
      height = std::max(height, label_of(*element).height());
    return symbol_reach + height;
  }

  /// The first strand lies on the line, and those parallel to it above.
  [[nodiscard]] Piece onward(const Stop& stop) const {
    constexpr double between = symbol_reach + 2;
    double half = 0;
    double height = -between;
    for (const Strand& strand : stop.onward) {
      half = std::max(half, length_onward(strand) / 2);
      height += between + height_onward(strand);
    }
    const double reach = half + (count(stop.onward) > 1 ? clearance : 0);
    Piece piece{stop.net, true, half, {reach, reach, height}};
    if (has_windings(*stop.onward.front().elements.front()))
      piece.below = {symbol_length / 2 + clearance, symbol_length / 2 + clearance, winding_depth};
    piece.draw = [this, &stop, half](Svg& svg, double x, double y, bool) {
      for (const Strand& strand : stop.onward) {
        draw_onward(svg, strand, x, y, half);
        if (&strand == &stop.onward.back()) break;
        const double next = y - between - height_onward(strand);
        for (const double side : {x - half, x + half}) {
          draw_wire(svg, side, y, side, next);
          draw_junction(svg, side, y);
        }
        y = next;
      }
    };
    return piece;
  }

  void draw_onward(Svg& svg, const Strand& strand, double x, double y, double half) const {
    double reached = x - half;
    double left = x - length_onward(strand) / 2;
    for (int i = 0; i < count(strand.elements); ++i) {
      const Element& element = *strand.elements[i];
      if (i > 0) {
        draw_net_name(svg, strand.nets[i], left, y - 6, "start");
        left += net_name_width(strand.nets[i]);
      }
      const double middle = left + slot_onward(element) / 2;
      const Label label = label_of(element);
      draw_wire(svg, reached, y, middle - symbol_length / 2, y);
      draw_symbol(svg, element, middle, y, false, flipped(strand, i));
      label.draw(svg, middle, y - symbol_reach - label.height(), true);
      reached = middle + symbol_length / 2;
      left += slot_onward(element);
    }
    draw_wire(svg, reached, y, x + half, y);
  }

  const Model& model_;
  const Values& values_;
};

/// The pieces from `first` to before `last`, with terminals where the line was cut.
std::vector<Piece> row_of(const std::vector<Piece>& pieces, int first, int last) {
  std::vector<Piece> row(pieces.begin() + first, pieces.begin() + last);
  const auto is_name = [](const Piece& piece) { return !piece.series && !piece.below; };
  if (first > 0 && !is_name(row.front())) row.insert(row.begin(), net_piece(pieces[first].net));
  if (last < count(pieces) && !is_name(row.back())) row.push_back(net_piece(pieces[last].net));
  for (Piece& piece : row) {
    const auto names_it = [&](const Piece& end) { return is_name(end) && end.net == piece.net; };
    if (piece.named && piece.below && (names_it(row.front()) || names_it(row.back())))
      name_net(piece, false);
  }
  return row;
}

/// Where the rows end, if each takes as much as fits.
std::vector<int> cuts_of(const std::vector<Piece>& pieces, double width) {
  std::vector<int> cuts;
  const auto has_part = [](const Piece& piece) { return piece.series || piece.below; };
  for (int first = 0; first < count(pieces); first = cuts.back()) {
    int last = first + 1;
    for (; last < count(pieces); ++last) {
      std::vector<Piece> longer = row_of(pieces, first, last + 1);
      if (has_part(pieces[last]) && pack(longer, 0) > width &&
          std::any_of(pieces.begin() + first, pieces.begin() + last, has_part))
        break;
    }
    cuts.push_back(last);
  }
  return cuts;
}

/// The fewest rows, and those of about one length.
std::vector<int> even_cuts(const std::vector<Piece>& pieces, double width) {
  constexpr double step = 0.95;
  std::vector<int> cuts = cuts_of(pieces, width);
  for (double less = step * width; count(cuts) > 1 && less > width / 2; less *= step) {
    std::vector<int> others = cuts_of(pieces, less);
    if (count(others) > count(cuts)) break;
    cuts = std::move(others);
  }
  return cuts;
}

}  // namespace

std::vector<Figure> wiring_figures(const Model& model, const Values& values, const Wiring& wiring,
                                   double width) {
  const Draughtsman draughtsman(model, values);
  std::vector<Figure> figures;
  for (const std::vector<Stop>& line : wiring.lines) {
    const std::vector<Piece> pieces = draughtsman.pieces_of(line);
    int first = 0;
    for (const int last : even_cuts(pieces, width))
      figures.push_back(row_figure(row_of(pieces, std::exchange(first, last), last), width));
  }
  for (const Element* element : wiring.boxes) figures.push_back(draughtsman.box(*element));
  return figures;
}

}  // namespace loopsynth
