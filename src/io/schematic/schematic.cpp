#include "io/schematic/schematic.hpp"

#include "io/parts_list.hpp"
#include "io/schematic/figures.hpp"
#include "io/schematic/overview.hpp"

namespace loopsynth {
namespace {

constexpr double panel_padding = 10;
constexpr double panel_gap = 12;
constexpr double figure_gap = 36;

/// Sets figures in rows from the left. One that is too wide shrinks.
Figure flowed(const std::vector<Figure>& figures, double width) {
  constexpr double row_gap = 16;
  const auto scale = [&](const Figure& figure) { return std::min(1.0, width / figure.width); };
  Figure all{.height = -row_gap};
  for (int first = 0, last = 0; first < count(figures); first = last) {
    double height = 0;
    for (double used = 0; last < count(figures); used += figures[last++].width + figure_gap) {
      if (last > first && used + figures[last].width > width) break;
      height = std::max(height, scale(figures[last]) * figures[last].height);
    }
    all.height += row_gap;
    double x = 0;
    for (int i = first; i < last; ++i) {
      const double own = scale(figures[i]);
      all.svg.place(figures[i].svg, x, all.height + (height - own * figures[i].height) / 2, own);
      all.width = std::max(all.width, x + own * figures[i].width);
      x += figures[i].width + figure_gap;
    }
    all.height += height;
  }
  return all;
}

struct SchematicPanel {
  Label title;
  Figure content;

  [[nodiscard]] double width() const {
    return std::max(title.width(), content.width) + 2 * panel_padding;
  }
  [[nodiscard]] double height() const {
    return title.height() + content.height + 3 * panel_padding;
  }

  void draw(Svg& svg, double x, double y, double given_width, double given_height) const {
    svg.add(
        R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" rx="4" fill="none" stroke="#ccc"/>)",
        x + 0.5, y + 0.5, given_width - 1, given_height - 1);
    title.draw(svg, x + panel_padding, y + panel_padding - 3, false);
    svg.place(content.svg, x + (given_width - content.width) / 2,
              y + (given_height + title.height() - content.height) / 2, 1);
  }
};

std::vector<SchematicPanel> panels_of(const Model& model, const Values& values, double width) {
  std::vector<SchematicPanel> panels;
  const auto add = [&](const std::string& title, const std::string& note,
                       const std::vector<Figure>& figures) {
    if (!figures.empty()) panels.push_back({{title, {note}, {}, width}, flowed(figures, width)});
  };
  const bool alike = count(list_parts(model, values)) == count(model.elements);
  add(model.cells == 1 ? "Circuit" : fmt::format("Cell, one of {}", model.cells),
      alike ? "" : "The cells differ. These values are those of cell 0.",
      wiring_figures(model, values, plan_wiring(model, false), width));
  add("Hub", "", wiring_figures(model, values, plan_wiring(model, true), width));
  std::vector<Figure> loop;
  if (model.cells > 1) loop.push_back(loop_figure(model, values, width));
  for (const Tone& tone : model.tones) loop.push_back(tone_figure(model, values, tone));
  const std::string shape = model.chain ? "Chain" : "Ring";
  add(model.cells == 1 ? "Pump" : model.tones.empty() ? shape : shape + " and pump", "", loop);
  return panels;
}

}  // namespace

std::string schematic_svg(const Model& circuit, const Values& values, double width) {
  const std::vector<SchematicPanel> panels = panels_of(circuit, values, width - 2 * panel_padding);
  Svg svg;
  double y = 0;
  for (int first = 0, last = 0; first < count(panels); first = last) {
    double used = -panel_gap;
    double height = 0;
    for (; last < count(panels); ++last) {
      if (last > first && used + panel_gap + panels[last].width() > width) break;
      used += panel_gap + panels[last].width();
      height = std::max(height, panels[last].height());
    }
    double x = 0;
    for (int i = first; i < last; ++i) {
      const double own = panels[i].width() + (width - used) / (last - first);
      panels[i].draw(svg, x, y, own, height);
      x += own + panel_gap;
    }
    y += height + panel_gap;
  }
  return svg.document(width, std::ceil(std::max(y - panel_gap, 1.0)), "Schematic", "schematic");
}

}  // namespace loopsynth
