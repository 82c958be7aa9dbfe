#include "io/schematic/overview.hpp"

#include <cmath>
#include <numeric>

#include "analysis/scattering.hpp"
#include "io/parts_list.hpp"

namespace loopsynth {
namespace {

constexpr int left_out = -1;

std::vector<int> shown_cells(int cells, int most) {
  std::vector<int> shown(std::min(cells, most));
  std::iota(shown.begin(), shown.end(), 0);
  if (cells > most) std::tie(shown[most - 2], shown[most - 1]) = std::pair(left_out, cells - 1);
  return shown;
}

Label cell_label(const Model& model, const Values& values, int cell) {
  constexpr double widest = 110;
  if (cell == left_out) return {"…", {}, {}, widest};
  std::vector<std::string> lags;
  for (const Tone& tone : model.tones) {
    double lag = 0;
    for (int before = 0; before < cell; ++before) lag += values(tone.phase, before).value;
    const double tenths = std::round(10 * lag);
    lags.push_back(fmt::format("{:g}°", std::abs(tenths - 3600 * std::floor(tenths / 3600)) / 10));
    if (count(model.tones) > 1) lags.back().insert(0, shortened(tone.name, label_size, 48) + " ");
  }
  return {fmt::format("cell {}", cell), {}, lags, widest};
}

void draw_card(Svg& svg, const Label& label, double x, double y, double width, double height) {
  svg.add(
      R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" rx="5" fill="#f4f6f8" stroke="#222" stroke-width="1.2"/>)",
      x - width / 2, y - height / 2, width, height);
  label.draw(svg, x, y - label.height() / 2, true);
}

/// Whether the cells are joined to each other, and whether to a hub.
std::pair<bool, bool> joints_of(const Model& model) {
  const auto shifted = [](const Reference& other) { return other.shift != 0; };
  return {std::ranges::any_of(model.elements,
                              [&](const Element& element) {
                                return !element.hub &&
                                       (std::ranges::any_of(element.nodes, shifted) ||
                                        std::ranges::any_of(element.partners, shifted));
                              }),
          std::ranges::any_of(model.elements, &Element::hub) ||
              std::ranges::any_of(model.nodes, &NodeInfo::hub)};
}

/// Cards of one size.
struct Cards {
  std::vector<Label> labels;
  double width = 0;
  double height = 0;
};

Cards cards_of(const Model& model, const Values& values, int most) {
  Cards cards;
  for (const int cell : shown_cells(model.cells, most)) {
    const Label& label = cards.labels.emplace_back(cell_label(model, values, cell));
    cards.width = std::max(cards.width, label.width() + 12);
    cards.height = std::max(cards.height, label.height() + 10);
  }
  return cards;
}

Figure ring_figure(const Model& model, const Values& values) {
  constexpr int most_cells = 8;
  constexpr double hub_width = 44;
  constexpr double hub_height = 26;
  const Cards cards = cards_of(model, values, most_cells);
  const auto [linked, has_hub] = joints_of(model);
  const int places = count(cards.labels);
  const double across = std::hypot(cards.width, cards.height);
  const double radius = std::max((across + 8) / (2 * std::sin(two_pi / 2 / std::max(places, 4))),
                                 has_hub ? (across + hub_width) / 2 + 14 : 56);
  Figure figure{.width = 2 * radius + cards.width + 2, .height = 2 * radius + cards.height + 2};
  const double x = figure.width / 2;
  const double y = figure.height / 2;
  if (linked) {
    figure.svg.add(
        R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}" fill="none" stroke="#222" stroke-width="1.5"/>)",
        x, y, radius);
  }
  for (int i = 0; i < places; ++i) {
    const double own_x = x + radius * std::sin(two_pi * i / places);
    const double own_y = y - radius * std::cos(two_pi * i / places);
    if (has_hub) draw_wire(figure.svg, x, y, own_x, own_y);
    draw_card(figure.svg, cards.labels[i], own_x, own_y, cards.width, cards.height);
  }
  if (has_hub) draw_card(figure.svg, {"hub", {}, {}, hub_width}, x, y, hub_width, hub_height);
  return figure;
}

Figure chain_figure(const Model& model, const Values& values, double width) {
  constexpr int least_cells = 3;
  constexpr int most_cells = 6;
  constexpr double gap = 18;
  const double each = cards_of(model, values, most_cells).width + gap;
  const Cards cards =
      cards_of(model, values, std::clamp(static_cast<int>(width / each), least_cells, most_cells));
  const double pitch = cards.width + gap;
  Figure figure{.width = count(cards.labels) * pitch + gap, .height = cards.height + 2};
  const double y = figure.height / 2;
  if (joints_of(model).first) draw_wire(figure.svg, 1, y, figure.width - 1, y);
  for (int i = 0; i < count(cards.labels); ++i) {
    draw_card(figure.svg, cards.labels[i], gap / 2 + (i + 0.5) * pitch, y, cards.width,
              cards.height);
  }
  return figure;
}

}  // namespace

Figure loop_figure(const Model& model, const Values& values, double width) {
  return model.chain ? chain_figure(model, values, width) : ring_figure(model, values);
}

Figure tone_figure(const Model& model, const Values& values, const Tone& tone) {
  constexpr double widest = 220;
  constexpr double indent = 36;
  std::vector<std::string> lines{part_figure(values(tone.frequency).value, "Hz")};
  if (tone.depth) lines.push_back("depth " + part_figure(values(*tone.depth).value, ""));
  if (tone.voltage) lines.push_back("amplitude " + part_figure(values(*tone.voltage).value, "V"));
  const bool in_one_place = tone.port && tone.port->address != Terminal::Address::order;
  if (tone.port) {
    lines.push_back(fmt::format("{} into {}", part_figure(values(*tone.power).value, "W"),
                                in_one_place ? terminal_name(model, *tone.port)
                                             : "all " + model.elements[tone.port->index].name));
  }
  if (model.cells > 1 && !in_one_place)
    lines.push_back("lags by " + part_figure(values(tone.phase).value, "deg") + " per cell");
  if (count(tone.coefficients) > 1)
    lines.push_back(fmt::format("a waveform of {} harmonics", count(tone.coefficients)));
  const Label label("tone " + tone.name, lines, {}, widest);
  Figure figure{.width = indent + label.width(), .height = label.height()};
  draw_source(figure.svg, 14, figure.height / 2, pump_colour);
  label.draw(figure.svg, indent, 0, false);
  return figure;
}

}  // namespace loopsynth
