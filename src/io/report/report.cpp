#include "io/report/report.hpp"

#include <fmt/core.h>

#include "io/digest.hpp"
#include "io/report/plots.hpp"

namespace loopsynth {
namespace {

constexpr std::string_view style =
#include "report.css.inc"
    ;
constexpr std::string_view script =
#include "report.js.inc"
    ;

std::string html_row(const std::vector<std::string>& cells, std::string_view tag) {
  std::string html = "<tr>";
  for (const std::string& cell : cells) html += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
  return html + "</tr>\n";
}

std::string html_tables(const std::vector<TextTable>& tables) {
  constexpr int most_rows = 500;
  std::string html;
  for (const TextTable& table : tables) {
    html += fmt::format("<div class=\"table\"><h2>{}</h2><table>\n{}", escaped(table.title),
                        table.header.empty() ? "" : html_row(table.header, "th"));
    for (int row = 0; row < std::min(count(table.rows), most_rows); ++row)
      html += html_row(table.rows[row], "td");
    html += count(table.rows) > most_rows ? "</table><p>The CSV file holds the rest.</p></div>\n"
                                          : "</table></div>\n";
  }
  return html.empty() ? html : "<section>\n" + html + "</section>\n";
}

std::string html_charts(const std::vector<Chart>& charts, std::vector<OutputFile>& files) {
  std::string html;
  for (const Chart& chart : charts)
    html += files.emplace_back(OutputFile{chart.file + ".svg", to_svg(chart)}).text;
  return html.empty() ? html : "<section>\n" + html + "</section>\n";
}

std::string html_picks(const Model& model, const std::vector<Design>& front) {
  std::string html =
      front.empty() ? "" : "<p class=\"hint\">Pick a point of the front to see its design.</p>\n";
  for (int point = 0; point < count(front); ++point) {
    const Design& design = front[point];
    html +=
        fmt::format("<div class=\"pick\" data-design=\"{}\" hidden><h2>Point {}</h2>\n{}{}</div>\n",
                    point, point + 1, html_tables(design_tables(model, design, nullptr)),
                    design.frequency.empty() ? "" : to_svg(response_chart(model, design, nullptr)));
  }
  return html;
}

}  // namespace

std::vector<OutputFile> report_files(const Model& model, const Result& result) {
  const Design& design = result.design;
  std::vector<OutputFile> files;
  const std::string title =
      escaped(result.title.empty() ? "loopsynth " + result.command : result.title);
  const bool bad = design.stability.verdict == Verdict::unstable;
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" "
      "content=\"width=device-width\">\n"
      "<link rel=\"icon\" "
      "href=\"data:,\">\n<title>{0}</title>\n<style>\n{1}</style>\n<h1>{0}</h1>\n<p "
      "class=\"verdict {2}\">{3}</p>\n",
      title, style,
      bad                            ? "bad"
      : design.status == Status::met ? "good"
                                     : "doubtful",
      escaped(headline(design)));
  for (const std::string& warning : result.warnings) {
    html += fmt::format("<p class=\"warning\">{}</p>\n",
                        escaped(warning.substr(0, warning.find('\n'))));
  }
  html += html_tables(design_tables(model, design, result.start ? &*result.start : nullptr));
  // Long tables go last, and short ones beside the verdict.
  const bool long_tables = !result.front.empty() || !result.table.empty();
  const std::string tables = html_tables(command_tables(model, result));
  html += long_tables ? "" : tables;
  html += html_charts(command_charts(model, result), files);
  html += html_picks(model, result.front);
  html += html_charts(design_charts(model, result), files);
  html += long_tables ? tables : "";
  html += fmt::format(
      "<footer>loopsynth {}: {}</footer>\n<div id=\"tip\" "
      "hidden></div>\n<script>\n{}</script>\n</html>\n",
      LOOPSYNTH_VERSION, escaped(result.command), script);
  files.push_back({"report.html", std::move(html)});
  return files;
}

}  // namespace loopsynth
