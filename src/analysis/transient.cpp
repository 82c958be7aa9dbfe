#include "analysis/transient.hpp"

#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "model/sampled_network.hpp"
#include "model/scales.hpp"
#include "stability/data_doubt.hpp"
#include "stability/judgement.hpp"

namespace loopsynth {

Transient plan_transient(const Model& model, Values values, const TransientRequest& request) {
  constexpr double ramp_periods = 40;   // For the sources to come up, and for a window at the end.
  constexpr double settling = 12;       // Nepers of the slowest mode.
  constexpr double most_periods = 1e4;  // A lossless mode would never settle.
  for (const Element& element : model.elements) {
    if (const std::string poor = element.data ? poor_fit(element) : ""; !poor.empty())
      fail(element.where, poor + ", so it has no SPICE form");
  }
  if (request.nonlinear && std::ranges::none_of(model.elements, is_nonlinear))
    require_large_signal(model, model.where, "a nonlinear netlist");
  const double rate =
      request.duration ? 0
                       : std::abs(judge_stability(model, values).stability.growth_rate.value_or(0));
  values.whole_loop = values.fitted = true;
  Netlist netlist =
      (request.nonlinear ? lower_model : make_netlist)(model, values, {.series = std::nullopt});
  double fastest = 0;
  for (int tone = 0; tone < count(model.tones); ++tone) {
    fastest = std::max(fastest, netlist.tone_frequencies[tone].value *
                                    std::sqrt(count(model.tones[tone].coefficients)));
  }
  // A kick must reach the circuit's own modes, however low the signal is.
  const double natural = scales_of(netlist).natural / two_pi;
  const double least = request.sources.empty() || request.frequency == 0 ? natural / 2 : 0;
  const double period = 1 / (std::max(request.frequency, least) + fastest);
  double step = period / request.steps_per_period;
  for (const Line& line : netlist.lines) step = std::min(step, line.delay.value / 4);
  for (const Element& element : model.elements) {
    for (int port = 0; element.data && port < count(element.nodes); ++port) {
      if (const double delay = element.data->fitted().delays()[port]; delay > 0)
        step = std::min(step, delay / 4);
    }
  }
  const double duration = request.duration.value_or(
      ramp_periods * period +
      (request.nonlinear ? 2 : 1) * std::min(settling / rate, most_periods * period));
  // A nonlinear circuit comes to the state that is reached from no power only if that rises slowly.
  const double ramp = std::max(5 * period, request.nonlinear ? duration / 8 : 0);
  return {std::move(netlist),
          request.sources,
          request.frequency,
          period,
          step,
          duration,
          request.nonlinear,
          ramp};
}

}  // namespace loopsynth
