// Tables as CSV. Headers carry units, and no name can act as a spreadsheet formula.
#pragma once

#include "io/parts_list.hpp"
#include "loopsynth/fields.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

std::string sweep_csv(const Design& design);

std::string power_csv(const PowerSweep& sweep);
/// One row per design, with the problem's own parameters. `files`, if there are any, are the
/// designs'.
std::string designs_csv(const Model& model, const std::vector<Design>& designs,
                        const std::vector<std::string>& files = {});
std::string parts_csv(const std::vector<ListedPart>& parts);
std::string modes_csv(const Modes& modes);
std::string dispersion_csv(const Modes& modes);
std::string pairings_csv(const std::vector<Pairing>& pairings);
std::string fields_csv(const Fields& fields);
std::string network_csv(const Network& network);
/// The entries of T that are not zero, then those of the delay matrix, then the probes.
std::string abcd_csv(const Abcd& abcd, const std::vector<std::string>& probes);

}  // namespace loopsynth
