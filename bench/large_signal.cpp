#include "large_signal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <fstream>

#include "analysis/convergence.hpp"
#include "analysis/large_signal.hpp"
#include "analysis/sweep.hpp"
#include "api/state.hpp"
#include "balance/pump.hpp"
#include "loopsynth/loopsynth.hpp"
#include "rows.hpp"

namespace loopsynth::bench {
namespace {

constexpr double signal_hertz = 1.66e9;

/// Both at the order that IIP3 converges at, per point of a sweep with its set-up.
void intercept_row(const Problem& problem) {
  constexpr int size = 512;
  Model model = model_of(problem);
  const Probe plain = model.probes[index_of(model.probes, "through")];
  model.probes = {model.probes[index_of(model.probes, "iip3")]};
  const Values values = start_values(model);
  const std::vector<double> frequencies = linspace(1.56e9, 1.76e9, size);
  const Truncation truncation = choose_truncation(model, values, frequencies);
  const auto time = [&](const Probe* probe) {
    return seconds_for([&] { sweep_probes(model, {*probe}, truncation, values, frequencies, 1); }) /
           size;
  };
  compare("A linear point, against one IIP3", time, &plain, &std::as_const(model).probes.front(),
          "≤ 20×");
}

/// The level of `through` at a power in dBm, from a transient that is just long and fine enough for
/// 0.01 dB.
double transient_level(const Problem& problem, double power) {
  constexpr double duration = 36e-9;
  constexpr double window = 0.5;
  const double volts = std::sqrt(8 * 50 * watts_of(power));
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / fmt::format("loopsynth-bench-{}", getpid());
  std::filesystem::create_directories(folder);
  std::ofstream(folder / "loop.cir")
      << to_spice(problem, {false, {{"P[0]", volts}}, signal_hertz, duration, 100, true});
  if (std::system(
          fmt::format("cd '{}' && ngspice -b loop.cir >log 2>&1", folder.string()).c_str()) != 0)
    throw Error("ngspice failed");
  std::ifstream data(folder / "transient.txt");
  data.ignore(1000, '\n');
  Complex sum;
  double total = 0;
  for (double time = 0, before = 0, a0 = 0, a1 = 0, a2 = 0; data >> time >> a0 >> a1 >> a2;
       before = time) {
    const double along = std::max(time / duration - 1 + window, 0.0) / window;
    const double weight = std::pow(std::sin(pi * along), 4) * (time - before);
    sum += std::polar(weight, -two_pi * signal_hertz * time) * a1;
    total += weight;
  }
  std::filesystem::remove_all(folder);
  return decibels(4.0 * sum / total / volts);
}

/// By secants in power, on which the compression in dB is nearly a line.
double compression_by_transients(const Problem& problem, int& runs) {
  const double small = transient_level(problem, -20);
  std::array<double, 2> watts{0, watts_of(24)};
  std::array<double, 2> drops{};
  for (runs = 1; std::abs(drops[1] - 1) > 0.005; ++runs) {
    if (runs > 1)
      watts = {watts[1], std::lerp(watts[0], watts[1], (1 - drops[0]) / (drops[1] - drops[0]))};
    drops = {drops[1], small - transient_level(problem, dbm_of(watts[1]))};
  }
  return dbm_of(watts[1]);
}

double compression_by_balance(const Problem& problem, SignalOscillation oscillation) {
  const Model model = model_of(problem);  // A copy remembers nothing.
  Values values = start_values(model);
  values.signal_oscillation = oscillation;
  return LargeSignal(model, values, model.probes[index_of(model.probes, "p1db")])
      .compression(signal_hertz)
      .power;
}

void compression_rows(const Problem& problem) {
  double ours = 0;
  double theirs = 0;
  int runs = 0;
  const auto balance = [&] { ours = compression_by_balance(problem, SignalOscillation::ignored); };
  const auto transients = [&] { theirs = compression_by_transients(problem, runs); };
  const auto times =
      in_turns([&] { return seconds_for(balance); }, [&] { return seconds_for(transients); }, 3);
  if (!(std::abs(ours - theirs) < 0.1)) throw NumericalError("ngspice finds another P1dB");
  ratio(fmt::format("One P1dB, {:.2f} dBm, against {} ngspice transients, {:.2f} dBm", ours, runs,
                    theirs),
        times, "≥ 100×");
  const auto time = [&](SignalOscillation oscillation) {
    return seconds_for([&] { compression_by_balance(problem, oscillation); });
  };
  compare("One P1dB, against the same with its verdict", time, SignalOscillation::ignored,
          SignalOscillation::limits, "");
}

void junction_chain_rows(const std::filesystem::path& problems) {
  const auto chain = [&](int cells) {
    return shipped_in(problems, "josephson-chain",
                      fmt::format("loop.cells = {0}\nhub.out.nodes = ['a[{0}]', '0']", cells));
  };
  const Problem shorter = chain(50);
  const Problem longer = chain(500);
  const auto time = [](bool with_sweep) {
    return [with_sweep](const Problem* problem) {
      return seconds_for([&] {
        const Model model = model_of(*problem);
        const Values values = start_values(model);
        solve_pump(model, values);
        if (with_sweep)
          sweep_probes(model, model.probes, {{6}}, values, linspace(3.01e9, 9.01e9, 1000), 1);
      });
    };
  };
  compare("50 junctions, against 500: the pump and 1,000 points", time(true), &shorter, &longer,
          "≤ 12×");
  compare("The pump alone", time(false), &shorter, &longer, "");
}

}  // namespace

void large_signal_rows(const std::filesystem::path& problems) {
  const Problem circulator = shipped_in(problems, "circulator-varactor");
  intercept_row(circulator);
  compression_rows(circulator);
  junction_chain_rows(problems);
}

}  // namespace loopsynth::bench
