// How a search went, in words and tables.
#pragma once

#include "io/digest.hpp"

namespace loopsynth {

/// Why it stopped, and how many starts agree.
TextTable search_table(const SearchSummary& search);

/// The limits that hold the design back, each with what a typical relaxation would buy.
TextTable limit_table(const SearchSummary& search);

}  // namespace loopsynth
