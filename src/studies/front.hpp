// Trade-off fronts. Each point minimises the largest of the normalised objectives' excesses over
// an anchor, and the anchors lie evenly between the front's ends. Unlike weighted sums, this
// reaches concave parts.
#pragma once

#include "search/candidate.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

/// At most `points` designs that meet every goal, none dominating another, best first in the
/// first objective. If there is none, it holds the nearest design alone.
std::vector<Finalist> trace_front(Runner& runner, int points);

}  // namespace loopsynth
