// The export command.
#pragma once

#include "cli/arguments.hpp"
#include "loopsynth/problem.hpp"
#include "model/units.hpp"

namespace loopsynth {

/// Returns a line for each file that it wrote.
std::string export_files(const Problem& problem, const Arguments& arguments,
                         const std::filesystem::path& folder);

/// The value of an option such as --at "1.66 GHz". Throws InputError, also for a bare number that
/// is out of scale in the problem.
std::optional<double> quantity(const std::string& option, const std::optional<std::string>& text,
                               const Dimension& dimension, const Problem& problem);

}  // namespace loopsynth
