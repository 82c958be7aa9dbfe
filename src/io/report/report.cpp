#include "io/report/report.hpp"

#include <fmt/format.h>

#include "goals/assessment.hpp"
#include "io/parts_list.hpp"
#include "io/report/html.hpp"
#include "io/report/plots.hpp"
#include "io/schematic/schematic.hpp"
#include "io/synthesis_digest.hpp"
#include "model/topology.hpp"

namespace loopsynth {
namespace {

constexpr std::string_view style =
#include "report.css.inc"
    ;
constexpr std::string_view script =
#include "report.js.inc"
    ;

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>{0}</title>
<style>
{1}</style>
<h1>{0}</h1>
)";

constexpr std::string_view page_foot = R"(<footer>loopsynth {}: {}</footer>
<div id="tip" hidden></div>
<script>
{}</script>
</html>
)";

/// Only the page's own drawings are a `section`, so that a script can tell them from the hidden
/// ones of a front's points.
std::string html_drawings(const std::string& drawings, std::string_view tag) {
  if (drawings.empty()) return drawings;
  return fmt::format("<{0} class=\"drawings\">\n{1}</{0}>\n", tag, drawings);
}

/// Charts stand in pairs. One that is wide, or left over, has a row to itself.
std::string html_charts(const std::vector<Chart>& charts, std::vector<OutputFile>& files,
                        std::string_view tag = "section") {
  std::string html;
  bool second = false;
  for (int i = 0; i < count(charts); ++i) {
    const bool first = !second && !charts[i].wide && i + 1 < count(charts) && !charts[i + 1].wide;
    const double width = first || second ? half_page_width : page_width;
    html += files.emplace_back(OutputFile{charts[i].file + ".svg", to_svg(charts[i], width)}).text;
    html += to_svg(charts[i], phone_width);
    second = first;
  }
  return html_drawings(html, tag);
}

std::string html_schematic(const Model& circuit, const Design& design,
                           std::vector<OutputFile>& files, std::string_view tag = "section") {
  const Values values = make_values(circuit, numbers_of(design));
  files.push_back({"schematic.svg", schematic_svg(circuit, values, page_width)});
  return html_drawings(files.back().text + schematic_svg(circuit, values, phone_width), tag);
}

std::string html_picks(const Model& problem, const std::vector<Design>& front) {
  std::string html =
      front.empty() ? "" : "<p class=\"hint\">Pick a point of the front to see its design.</p>\n";
  for (int point = 0; point < count(front); ++point) {
    const Design& design = front[point];
    const Model circuit = circuit_of(problem, design);
    std::vector<OutputFile> unused;
    html += fmt::format(
        "<div class=\"pick\" data-design=\"{}\" hidden><h2>{}</h2>\n", point,
        design.elements ? escaped(size_and_topology(design)) : fmt::format("Point {}", point + 1));
    if (design.elements) html += html_schematic(circuit, design, unused, "div");
    html += html_tables(design_tables(circuit, design, nullptr));
    if (!design.frequency.empty())
      html += html_charts({response_chart(circuit, design, nullptr)}, unused, "div");
    html += "</div>\n";
  }
  return html;
}

}  // namespace

std::vector<OutputFile> report_files(const Model& model, const Result& result,
                                     const DesignViews& views, const std::vector<Design>& front) {
  const Design& design = result.design;
  const Model circuit = circuit_of(model, design);
  std::vector<OutputFile> files;
  const std::string title =
      escaped(result.title.empty() ? "loopsynth " + result.command : result.title);
  std::string html = fmt::format(page_head, title, style) + html_verdict(result);
  const Design* start = result.start ? &*result.start : nullptr;
  html += html_tables(verdict_tables(design, start));
  html += html_schematic(circuit, design, files);
  // Long tables go last, and short ones before the plots.
  const bool long_tables = (!result.front.empty() && !result.synthesis) || !result.table.empty();
  const std::string tables = html_tables(command_tables(model, result));
  html += long_tables ? "" : tables;
  html += html_charts(command_charts(model, result), files);
  html += html_picks(model, front);
  html += html_charts(design_charts(circuit, views), files);
  if (!result.models.empty()) html += html_charts(model_charts(circuit), files);
  html += html_tables({parts_table(circuit, make_values(circuit, numbers_of(design)))});
  html += html_tables(detail_tables(circuit, design, start));
  html += long_tables ? tables : "";
  html += fmt::format(page_foot, LOOPSYNTH_VERSION, escaped(result.command), script);
  files.push_back({"report.html", std::move(html)});
  return files;
}

}  // namespace loopsynth
