// Which files a result is written to, and what a notebook shows of it.
#include <fmt/format.h>

#include "analysis/scattering.hpp"
#include "api/state.hpp"
#include "goals/assessment.hpp"
#include "io/csv.hpp"
#include "io/output_folder.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/report/notebook.hpp"
#include "io/report/report.hpp"
#include "io/synthesis_digest.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/topology.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

void add_touchstone(const Model& model, const Design& design, std::vector<OutputFile>& files) {
  const std::vector<Terminal> ports = recorded_ports(model, count(design.frequency));
  if (ports.empty()) return;
  const bool solved = design.network && design.network->frequency == design.frequency;
  files.push_back({fmt::format("network.s{}p", ports.size()),
                   solved ? to_touchstone(*design.network)
                          : to_touchstone(scattering_matrix(
                                model, make_values(model, numbers_of(design)),
                                truncation_of(design), ports, design.frequency, 0))});
}

/// A table of the designs, and each as a problem file.
void add_designs(const Problem& problem, const std::string& table,
                 const std::vector<Design>& designs, const std::function<std::string(int)>& file_of,
                 std::vector<OutputFile>& files) {
  std::vector<std::string> names;
  for (int i = 0; i < count(designs); ++i) {
    files.push_back(
        {names.emplace_back(file_of(i)),
         to_toml(with_design(problem.state().document.root, model_of(problem), designs[i]))});
  }
  if (!designs.empty()) files.push_back({table, designs_csv(model_of(problem), designs, names)});
}

void add_tables(const Model& model, const Result& result, std::vector<OutputFile>& files) {
  files.push_back({"sweep.csv", sweep_csv(result.design)});
  if (!result.table.empty()) files.push_back({"table.csv", designs_csv(model, result.table)});
  if (result.map) files.push_back({"map.csv", designs_csv(model, result.map->points)});
  if (result.power) files.push_back({"power.csv", power_csv(*result.power)});
  if (result.modes) files.push_back({"modes.csv", modes_csv(*result.modes)});
  if (result.modes) files.push_back({"dispersion.csv", dispersion_csv(*result.modes)});
  if (!result.pairings.empty()) files.push_back({"suggestions.csv", pairings_csv(result.pairings)});
}

}  // namespace

std::vector<MovedFile> write_result(const Problem& problem, const Result& result,
                                    const fs::path& folder, const std::vector<fs::path>& inputs) {
  const Model& model = model_of(problem);
  const Document& document = problem.state().document;
  const Model circuit = circuit_of(model, result.design);
  require_design_of(circuit, result.design);
  std::vector<Design> front;
  for (const Design& point : result.front) {
    const Model own = circuit_of(model, point);
    require_design_of(own, point);
    front.push_back(result.design.status == Status::interrupted ? point
                                                                : on_whole_band(own, point));
  }
  // First, so that the other files can use the memory that it needs on the way.
  std::string json = to_json(result);
  std::vector<OutputFile> files = report_files(
      model, result,
      views_of(circuit, result.design, model, result.start ? &*result.start : nullptr), front);
  files.push_back({"parts.csv", parts_csv(list_parts(
                                    circuit, make_values(circuit, numbers_of(result.design))))});
  add_tables(model, result, files);
  add_touchstone(circuit, result.design, files);
  if (result.start) {
    Design design = result.design;
    design.yield = result.yield;
    files.push_back({"design.toml", to_toml(with_design(document.root, model, design))});
  }
  add_designs(
      problem, "front.csv", result.front,
      [&](int point) { return front_file(result.front[point], point); }, files);
  if (result.synthesis) {
    const std::vector<Design>& others = result.synthesis->runners_up;
    add_designs(
        problem, "runners-up.csv", others, [&](int index) { return runner_up_file(others, index); },
        files);
  }
  files.push_back({"result.json", std::move(json)});
  std::vector<fs::path> protect = inputs;
  protect.insert(protect.end(), document.files.begin(), document.files.end());
  return update_folder(folder, files, result.start ? OutputKind::search : OutputKind::analysis,
                       problem.to_toml(), protect);
}

std::string to_html(const Problem& problem, const Result& result) {
  const Model circuit = circuit_of(model_of(problem), result.design);
  require_design_of(circuit, result.design);
  return result_fragment(model_of(problem), result, on_whole_band(circuit, result.design));
}

std::string to_html(const Problem& problem) {
  return problem_fragment(model_of(problem), problem.describe());
}

}  // namespace loopsynth
