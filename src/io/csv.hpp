// Tables as CSV. Headers carry units, and no name can act as a spreadsheet formula.
#pragma once

#include "loopsynth/fields.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

std::string sweep_csv(const Design& design);
/// One row per design. With `files`, a last column names each point's design file.
std::string designs_csv(const Model& model, const std::vector<Design>& designs, bool files);
std::string modes_csv(const Modes& modes);
std::string dispersion_csv(const Modes& modes);
std::string pairings_csv(const std::vector<Pairing>& pairings);
std::string fields_csv(const Fields& fields);
std::string network_csv(const Network& network);
/// The entries of T that are not zero, then those of the delay matrix, then the probes.
std::string abcd_csv(const Abcd& abcd, const std::vector<std::string>& probes);

/// The design file of a point of a front, relative to the output folder.
std::string front_file(int point);

}  // namespace loopsynth
