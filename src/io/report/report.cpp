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

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>{0}</title>
<style>
{1}</style>
<h1>{0}</h1>
<p class="verdict {2}">{3}</p>
)";

constexpr std::string_view page_foot = R"(<footer>loopsynth {}: {}</footer>
<div id="tip" hidden></div>
<script>
{}</script>
</html>
)";

std::string_view verdict_class(const Design& design) {
  if (design.stability.verdict == Verdict::unstable) return "bad";
  return design.status == Status::met ? "good" : "doubtful";
}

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

std::vector<OutputFile> report_files(const Model& model, const Result& result,
                                     const std::optional<OutputSpectrum>& spectrum) {
  const Design& design = result.design;
  std::vector<OutputFile> files;
  const std::string title =
      escaped(result.title.empty() ? "loopsynth " + result.command : result.title);
  std::string html =
      fmt::format(page_head, title, style, verdict_class(design), escaped(headline(result)));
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
  html += html_charts(design_charts(model, result, spectrum), files);
  if (!result.models.empty()) html += html_charts(model_charts(model), files);
  html += long_tables ? tables : "";
  html += fmt::format(page_foot, LOOPSYNTH_VERSION, escaped(result.command), script);
  files.push_back({"report.html", std::move(html)});
  return files;
}

}  // namespace loopsynth
