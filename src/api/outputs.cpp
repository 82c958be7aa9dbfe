// Which files a result is written to.
#include <fmt/core.h>

#include "analysis/scattering.hpp"
#include "api/state.hpp"
#include "goals/assessment.hpp"
#include "io/csv.hpp"
#include "io/output_folder.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/report/report.hpp"
#include "loopsynth/loopsynth.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

/// Beyond this many values the Touchstone file is left to `export --smatrix`.
constexpr double most_touchstone_values = 2e6;

void add_touchstone(const Model& model, const Design& design, std::vector<OutputFile>& files) {
  const std::vector<Terminal> ports = port_terminals(model);
  const double values = std::pow(count(ports), 2) * count(design.frequency);
  if (values == 0 || values > most_touchstone_values || count(ports) > 64) return;
  const Network matrix = scattering_matrix(model, make_values(model, numbers_of(design)),
                                           truncation_of(design), ports, design.frequency, 0);
  files.push_back({fmt::format("network.s{}p", ports.size()), to_touchstone(matrix)});
}

std::optional<OutputSpectrum> spectrum_of(const Model& model, const Design& design) {
  if (design.frequency.empty() || design.probes.empty() || model.tones.empty()) return std::nullopt;
  return output_spectrum(
      model, make_values(model, numbers_of(design)), truncation_of(design), model.probes[0].in,
      std::clamp(model.signal_frequency, design.frequency.front(), design.frequency.back()));
}

void add_tables(const Model& model, const Result& result, std::vector<OutputFile>& files) {
  files.push_back({"sweep.csv", sweep_csv(result.design)});
  if (!result.front.empty()) files.push_back({"front.csv", designs_csv(model, result.front, true)});
  if (!result.table.empty())
    files.push_back({"table.csv", designs_csv(model, result.table, false)});
  if (result.map) files.push_back({"map.csv", designs_csv(model, result.map->points, false)});
  if (result.modes) files.push_back({"modes.csv", modes_csv(*result.modes)});
  if (result.modes) files.push_back({"dispersion.csv", dispersion_csv(*result.modes)});
  if (!result.pairings.empty()) files.push_back({"suggestions.csv", pairings_csv(result.pairings)});
}

}  // namespace

void write_result(const Problem& problem, const Result& result, const fs::path& folder,
                  const std::vector<fs::path>& inputs) {
  const Model& model = model_of(problem);
  const Document& document = problem.state().document;
  require_design_of(model, result.design);
  std::vector<OutputFile> files = report_files(model, result, spectrum_of(model, result.design));
  add_tables(model, result, files);
  add_touchstone(model, result.design, files);
  if (result.start) {
    Design design = result.design;
    design.yield = result.yield;
    files.push_back({"design.toml", to_toml(with_design(document.root, model, design))});
  }
  for (int point = 0; point < count(result.front); ++point) {
    files.push_back(
        {front_file(point), to_toml(with_design(document.root, model, result.front[point]))});
  }
  files.push_back({"result.json", to_json(result)});
  std::vector<fs::path> protect = inputs;
  protect.insert(protect.end(), document.files.begin(), document.files.end());
  update_folder(folder, std::move(files), OutputKind::result, problem.to_toml(), protect);
}

}  // namespace loopsynth
