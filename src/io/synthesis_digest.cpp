#include "io/synthesis_digest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "goals/goal.hpp"
#include "io/build_digest.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

std::vector<std::string> size_row(const Model& model, const Design& design, bool best) {
  std::vector<std::string> row{std::to_string(design.elements.value_or(0)), design.topology};
  for (int goal = 0; goal < count(model.goals); ++goal) {
    const bool shown = !design.goals.empty() && !model.goals[goal]->probes.empty();
    row.push_back(shown ? value_text(design.goals[goal]) : "");
  }
  const std::optional<double>& vswr = design.stability.max_vswr;
  std::vector<std::string> notes = design.flags;
  if (!best) notes.emplace_back("runner-up");
  if (design.status != Status::met)
    notes.push_back(design.status == Status::unmet ? "UNMET" : to_string(design.status));
  row.insert(row.end(), {design.cost ? engineering(*design.cost, "", 4) : "",
                         design.yield ? percent(design.yield->yield) : "",
                         !vswr               ? ""
                         : *vswr == infinity ? "any"
                                             : fmt::format("{:.2f}", *vswr),
                         fmt::format("{}", fmt::join(notes, ", "))});
  return row;
}

TextTable bound_table(const std::vector<BodeFano>& bounds) {
  TextTable table{"Bode–Fano bound of a lossless ladder on the unpumped circuit",
                  {"goal", "figure", "bound", "reached"}};
  for (const BodeFano& bound : bounds) {
    const bool width = bound.unit == "Hz";
    table.rows.push_back(
        {bound.goal, (width ? "band of " : "largest level of ") + bound.probe,
         engineering(bound.limit, bound.unit, 4),
         engineering(bound.reached, bound.unit, 4) +
             (width && bound.limit > 0
                  ? fmt::format(", {:.0f} % of it", 100 * bound.reached / bound.limit)
                  : "")});
  }
  return table;
}

}  // namespace

std::string size_and_topology(const Design& design) {
  const int size = design.elements.value_or(0);
  if (size == 0) return design.topology;
  return fmt::format("{}: {}", counted(size, "part"), design.topology);
}

std::vector<TextTable> synthesis_tables(const Model& model, const std::vector<Design>& front,
                                        const Synthesis& synthesis) {
  TextTable table{fmt::format("The best of {} topologies", synthesis.topologies),
                  {"parts", "arms, from the port inward"}};
  for (const auto& goal : model.goals) table.header.push_back(goal->name);
  table.header.insert(table.header.end(), {"cost", "yield", "VSWR borne", "note"});
  for (const Design& best : front) {
    table.rows.push_back(size_row(model, best, true));
    for (const Design& other : synthesis.runners_up) {
      if (other.elements == best.elements) table.rows.push_back(size_row(model, other, false));
    }
  }
  return {table, bound_table(synthesis.bode_fano)};
}

std::string front_file(const Design& design, int point) {
  return fmt::format("front/point-{:02}.toml", design.elements.value_or(point + 1));
}

std::string runner_up_file(const std::vector<Design>& runners_up, int index) {
  const std::optional<int>& size = runners_up[index].elements;
  const auto before =
      std::ranges::count(std::span(runners_up).first(index), size, &Design::elements);
  return fmt::format("runners-up/point-{:02}-{}.toml", size.value_or(0), before + 2);
}

}  // namespace loopsynth
