// When a search may stop verifying the points that could take its lead.
#pragma once

#include "search/candidate.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

/// Calls `pass` up to `most` times, until it finds nothing to verify and returns false. Under a
/// yield, a few passes that better no aim's `leader` end it too.
void verify_in_passes(Runner& runner, const Model& circuit, const std::vector<Aim>& aims, int most,
                      const std::function<bool()>& pass,
                      const std::function<Candidate(const Aim&)>& leader);

}  // namespace loopsynth
