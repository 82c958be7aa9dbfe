#include "search/verifying.hpp"

#include "search/options.hpp"

namespace loopsynth {

void verify_in_passes(Runner& runner, const Model& circuit, const std::vector<Aim>& aims, int most,
                      const std::function<bool()>& pass,
                      const std::function<Candidate(const Aim&)>& leader) {
  // Most optima on paper promise more than any share of builds reaches, so they would never run
  // out.
  const double patience = aims.front().yield_in(circuit) > 0
                              ? yield_options.patience * circuit.search.effort
                              : infinity;
  for (int done = 0, idle = 0; done < most && idle < patience && !runner.stopped(); ++done) {
    std::vector<Candidate> before;
    std::ranges::transform(aims, std::back_inserter(before), leader);
    if (!pass()) return;
    ++idle;
    for (int i = 0; i < count(aims); ++i) {
      if (clearly_better(leader(aims[i]), before[i], aims[i], ranking_options.same_value)) idle = 0;
    }
  }
}

}  // namespace loopsynth
