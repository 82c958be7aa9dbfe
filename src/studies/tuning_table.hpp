// A design for each value of one parameter, along a smooth branch.
//
// Global searches at a few rows find the branches. Each is followed through all rows by warm
// starts, and the table leaves its branch only for one that is clearly better.
#pragma once

#include "search/candidate.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

struct TableRow {
  Finalist finalist;
  bool jump = false;  ///< It does not continue the row before.
};

/// After a stop it holds the rows that were finished.
std::vector<TableRow> tuning_table(Runner& runner);

}  // namespace loopsynth
