#include "search/build_sample.hpp"

#include "model/symmetry.hpp"
#include "search/options.hpp"

namespace loopsynth {
namespace {

/// A parameter's error in some cells: from `first` to before `end`, where the hub comes last. With
/// no cells it is the common error.
struct Share {
  int parameter = 0;
  int first = 0;
  int end = 0;
  bool alike = false;  ///< It is taken as a common error.
};

/// Whether turning the ring by one cell leaves the probes' values as they are.
bool sees_cells_alike(const Model& model, const Values& nominal, std::span<const int> probes) {
  const auto singles_out = [](const Probe* probe) {
    return probe->in.address == Terminal::Address::cell ||
           probe->out.address == Terminal::Address::cell || probe->cell ||
           probe->kind == Probe::Kind::spur;
  };
  return find_symmetry(model, nominal, {lock_truncation(model)}).flaws.empty() &&
         std::ranges::none_of(probes, [&](int probe) {
           return std::ranges::any_of(solved_probes({&model.probes[probe], 1}), singles_out);
         });
}

std::vector<bool> used_by(const Model& model, bool hub) {
  Model part = model;
  std::erase_if(part.elements, [&](const Element& element) { return element.hub != hub; });
  return circuit_dependencies(part);
}

std::vector<Share> shares_of(const Model& model, bool cells_alike) {
  const std::vector<bool> in_cells = used_by(model, false);
  const std::vector<bool> in_hub = used_by(model, true);
  const std::vector<bool> in_phases = tone_dependencies(model, &Tone::phase);
  const int cells = model.cells;
  std::vector<Share> shares;
  for (const int index : toleranced(model)) {
    const Tolerance& tolerance = *model.parameters[index].tolerance;
    if (tolerance.size == 0) continue;
    if (!tolerance.per_cell) {
      shares.push_back({index, 0, 0, true});
      continue;
    }
    if (in_hub[index]) shares.push_back({index, cells, cells + 1, !in_cells[index]});
    const bool alike = (cells_alike || cells == 1) && !in_hub[index] && !in_phases[index];
    const int groups = alike ? 1 : std::min(cells, yield_options.most_groups);
    for (int group = 0; group < groups && in_cells[index]; ++group)
      shares.push_back({index, group * cells / groups, (group + 1) * cells / groups, alike});
  }
  return shares;
}

double mean_error(const Errors& build, const Share& share) {
  if (share.first == share.end) return build.common[share.parameter];
  double sum = 0;
  for (int cell = share.first; cell < share.end; ++cell)
    sum += build.per_cell[cell][share.parameter];
  return sum / (share.end - share.first);
}

}  // namespace

BuildSample sample_builds(const Model& model, const Values& nominal, std::span<const int> probes,
                          int size) {
  const std::vector<Share> shares = shares_of(model, sees_cells_alike(model, nominal, probes));
  const std::vector<int> varied = toleranced(model);
  BuildSample sample{.steps = Eigen::MatrixXd(shares.size(), size)};
  Random random({3});
  sample.builds.reserve(size);
  for (int build = 0; build < size; ++build)
    sample.builds.push_back(draw_errors(model, varied, random));
  for (const Share& share : shares) {
    const double step = yield_options.step * model.parameters[share.parameter].tolerance->size;
    for (int build = 0; build < size; ++build) {
      sample.steps(count(sample.directions), build) =
          mean_error(sample.builds[build], share) / step;
    }
    Errors& direction = sample.directions.emplace_back(no_errors(model, !share.alike));
    if (share.alike) direction.common[share.parameter] = step;
    for (int cell = share.first; cell < share.end && !share.alike; ++cell)
      direction.per_cell[cell][share.parameter] = step;
  }
  return sample;
}

}  // namespace loopsynth
