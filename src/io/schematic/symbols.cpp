#include "io/schematic/symbols.hpp"

#include "io/parts_list.hpp"
#include "io/schematic/wiring.hpp"

namespace loopsynth {
namespace {

constexpr double widest_label = 132;
constexpr std::string_view ink = "#222";

void draw_path(Svg& svg, std::string_view path, std::string_view colour, double x = 0, double y = 0,
               int turn = 0) {
  svg.add(
      R"~(<path d="{}" transform="translate({:.1f} {:.1f}) rotate({})" fill="none" stroke="{}" )~"
      R"(stroke-width="1.5" stroke-linecap="round" stroke-linejoin="round"/>)",
      path, x, y, turn, colour);
}

/// Along the x axis, from −22 to 22. What has no symbol of its own is a box.
std::string_view outline_of(std::string_view type) {
  static const std::map<std::string_view, std::string_view> outlines{
      {"resistor", "M-22 0h4l3-6 6 12 6-12 6 12 6-12 6 12 3-6h4"},
      {"conductance", "M-22 0h6m0-6h32v12h-32zm32 6h6"},
      {"capacitor", "M-22 0h18m0-11v22m8 0v-22m0 11h18"},
      {"inductor", "M-22 0h2a5 7 0 0 1 10 0a5 7 0 0 1 10 0a5 7 0 0 1 10 0a5 7 0 0 1 10 0h2"},
      {"junction", "M-22 0h44m-31-9l18 18m0-18l-18 18"},
      {"varactor", "M-22 0h12m0-9v18l13-9zm13 0v18m5 0v-18m0 9h14"},
      {"switch", "M-22 0h9l24-12m2 12h9"},
      {"line", "M-22 0h5m0-6h33a3 6 0 0 1 0 12h-33a3 6 0 0 1 0-12a3 6 0 0 1 0 12m36-6h3"},
      {"port", "M-22 0h10m24 0h10"},
      {"transformer",
       "M-22 0h10v8a7 5 0 0 1 0 10a7 5 0 0 1 0 10a7 5 0 0 1 0 10v8"
       "M22 0h-10v8a7 5 0 0 0 0 10a7 5 0 0 0 0 10a7 5 0 0 0 0 10v8M-1.5 8v30m3 0v-30"}};
  const auto found = outlines.find(type);
  return found == outlines.end() ? "M-22 0h4m0-13h36v26h-36zm36 13h4" : found->second;
}

void draw_dot(Svg& svg, double x, double y, double radius, std::string_view fill,
              std::string_view stroke) {
  svg.add(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}" stroke="{}" stroke-width="1.5"/>)", x,
          y, radius, fill, stroke);
}

}  // namespace

Label::Label(const std::string& name, const std::vector<std::string>& values,
             const std::vector<std::string>& pumps, double most) {
  constexpr double bold = 1.15;
  const auto add = [&](const std::string& words, double size, const std::string& attributes) {
    for (std::string& line : wrapped(words, size, most)) {
      width_ = std::max(width_, text_width(line, size));
      lines_.emplace_back(std::move(line), attributes);
    }
  };
  add(name, bold * label_size, R"( font-weight="bold")");
  for (const std::string& words : values) add(words, label_size, "");
  for (const std::string& words : pumps)
    add(words, label_size, fmt::format(R"( fill="{}")", pump_colour));
}

Label Label::of(const Model& model, const Values& values, const Element& element) {
  ListedPart part = list_part(model, values, element, 0);
  if (is_port(element)) part.brief.front().insert(0, "port, ");
  if (!element.partners.empty()) part.brief.insert(part.brief.begin(), "couples " + part.nodes);
  const std::vector<std::string> nets = nets_of(model, element);
  if (has_windings(element) && count(nets) == 2) part.brief.push_back(nets[0] + " : " + nets[1]);
  return {element.name, part.brief, {part.tones}, widest_label};
}

void Label::draw(Svg& svg, double x, double top, bool centred) const {
  for (int i = 0; i < count(lines_); ++i) {
    svg.text(x, top + label_size + i * label_pitch, lines_[i].first,
             fmt::format(R"(font-size="{}"{}{})", label_size,
                         centred ? R"( text-anchor="middle")" : "", lines_[i].second));
  }
}

void draw_symbol(Svg& svg, const Element& element, double x, double y, bool upright, bool flipped) {
  const std::string_view type = element.type->name;
  const int turn = upright ? 90 : 0;
  draw_path(svg, outline_of(type), ink, x, y, turn + (flipped && type == "varactor" ? 180 : 0));
  if (is_port(element)) draw_source(svg, x, y, ink);
  if (has_windings(element)) {
    for (const double side : {-12, 12}) draw_ground(svg, x + side, y + 46);
  }
  if (is_switch(element)) {
    draw_path(svg, "M-2-15v7m-3-3l3 3 3-3", pump_colour, x, y, turn);
  } else if (!element.tones.empty() && !is_port(element)) {
    draw_path(svg, "M-14 13L14-13m-7 1l7-1-2 7", pump_colour, x, y);
  }
  if (!element.data && !element.subcircuit) return;
  for (int pin = 0; pin < count(element.nodes); ++pin) {
    const double along = (pin == 0) == flipped ? 10 : -10;
    svg.text(x + (upright ? 0 : along), y + 3 + (upright ? along : 0), std::to_string(pin + 1),
             R"(font-size="9" text-anchor="middle")");
  }
}

void draw_source(Svg& svg, double x, double y, std::string_view colour) {
  draw_dot(svg, x, y, 12, "#fff", colour);
  draw_path(svg, "M-7 0q3.5-8 7 0t7 0", colour, x, y);
}

void draw_wire(Svg& svg, double x0, double y0, double x1, double y1) {
  svg.add(R"(<line x1="{:.1f}" y1="{:.1f}" x2="{:.1f}" y2="{:.1f}" stroke="{}" stroke-width="1.5" )"
          R"(stroke-linecap="round"/>)",
          x0, y0, x1, y1, ink);
}

void draw_junction(Svg& svg, double x, double y) {
  draw_dot(svg, x, y, 2.2, ink, ink);
}

void draw_terminal(Svg& svg, double x, double y) {
  draw_dot(svg, x, y, 3.5, "#fff", ink);
}

void draw_ground(Svg& svg, double x, double y) {
  draw_path(svg, "M-9 0h18m-15 4h12m-8.5 4h5", ink, x, y);
}

double net_name_width(const std::string& net) {
  return text_width(net, label_size);
}

void draw_net_name(Svg& svg, const std::string& net, double x, double y, std::string_view anchor) {
  svg.text(x, y, net,
           fmt::format(R"(font-size="{}" font-style="italic" fill="#0062a0" text-anchor="{}")",
                       label_size, anchor));
}

}  // namespace loopsynth
