// loopsynth designs time-modulated RF loops. This header gives the whole library:
//
//   const auto problem = loopsynth::Problem::load("circulator-target.toml");
//   const loopsynth::Result result = loopsynth::optimize(problem);
//   loopsynth::write_result(problem, result, "out");
//
// Phasors are e^{+jωt}; values are in SI units, degrees and dB. Nothing here prints. Bad input
// throws InputError. A search that misses its goals does not throw: see Design::status.
#pragma once

#include "loopsynth/error.hpp"
#include "loopsynth/execution.hpp"
#include "loopsynth/fields.hpp"
#include "loopsynth/moved_file.hpp"
#include "loopsynth/network.hpp"
#include "loopsynth/problem.hpp"
#include "loopsynth/result.hpp"
#include "loopsynth/spice_dialect.hpp"

namespace loopsynth {

std::string version();

/// Sweeps the probes, scores the goals, and judges stability and convergence.
Result analyze(const Problem& problem, const RunOptions& run = {});

/// Searches, then analyses the best design.
Result optimize(const Problem& problem, const RunOptions& run = {});

/// The trade-off between two or three objectives, or between one and the yield, in Result::front.
Result pareto(const Problem& problem, int points = 15, const RunOptions& run = {});

/// Chooses the parts of the problem's [networks], and all searched values with them. Result::front
/// has the best design of each size, and Result::design is the smallest that none clearly beats.
/// Problem::with() makes any of them a plain problem.
Result synthesize(const Problem& problem, const RunOptions& run = {});

/// A design for each value of the [retune] parameter, in Result::table.
Result retune(const Problem& problem, const RunOptions& run = {});

/// The device as measured at the file's pump settings, or at others.
struct Measurement {
  Network data;
  /// The terminal at each port of the data. By default the first ports of the loop, in the
  /// order of network().
  std::vector<std::string> ports;
  bool fit_delays = false;  ///< Also fit a fixture delay at each port.
  /// What differed from the file in this measurement, as in Overrides: {"fm", "2.5 GHz"}.
  std::vector<std::pair<std::string, std::string>> settings = {};
};

/// Fits the parameters of [fit], then optimises for the hardware as fitted. After a poor fit the
/// status is `unmet`.
Result retune(const Problem& problem, const Measurement& measurement, const RunOptions& run = {});

/// The same with several measurements in one fit. A port has one fixture delay in all of them.
Result retune_from(const Problem& problem, const std::vector<Measurement>& measurements,
                   const RunOptions& run = {});

struct MapAxes {
  std::string x;
  std::string y;
  int points = 31;  ///< Along each continuous axis.
};

/// Goals and stability over two searched parameters' ranges.
Result map(const Problem& problem, const MapAxes& axes, const RunOptions& run = {});

/// Monte Carlo over the parameters' tolerances.
Result yield(const Problem& problem, int samples = 500, const RunOptions& run = {});

/// The same where each build is first retuned, by the searched parameters in `trims`. By default
/// those are the ones that set a pump or a bias, and those with `each_cell`.
Result retuned_yield(const Problem& problem, int samples = 500,
                     const std::vector<std::string>& trims = {}, const RunOptions& run = {});

struct PowerAxis {
  std::optional<double> frequency = {};  ///< By default the goals', or the sweep's centre.
  /// Available input power in dBm. By default from well below the probes' P1dB to just above it.
  std::optional<double> start = {};
  std::optional<double> stop = {};
  int points = 61;
  /// By default each that is an S, a P1DB or an IIP3, and each pair of terminals once.
  std::vector<std::string> probes = {};
};

/// Levels against input power by harmonic balance, with P1dB and IIP3, in Result::power. Throws
/// InputError for a circuit without a varactor or a junction.
Result power(const Problem& problem, const PowerAxis& axis = {}, const RunOptions& run = {});

/// Resonances and dispersion. `lossless` lifts ports and losses first.
Result modes(const Problem& problem, bool lossless = false);

/// Those of its touchstone elements. A problem and its copies fit each once, when it is first
/// needed.
std::vector<PartModel> part_models(const Problem& problem);

struct SignalChoice {
  std::optional<int> azimuthal_order;  ///< By default that of the first probe's drive, or else any.
  std::optional<double> frequency;     ///< The mode nearest to this; by default to the goals'.
  bool lossless = true;
};

/// The pumps that couple a signal mode to each idler mode, in Result::pairings.
Result suggest(const Problem& problem, const SignalChoice& signal = {});

/// Probe values and their exact derivatives, for another optimiser.
struct Evaluation {
  std::vector<std::complex<double>> values;        ///< [probe][frequency]
  std::vector<std::complex<double>> gradient;      ///< [probe][frequency][parameter]
  std::vector<std::complex<double>> by_frequency;  ///< [probe][frequency], per Hz.
};

/// At the given values, by each of them; other parameters keep the file's.
Evaluation evaluate(const Problem& problem, const std::vector<double>& frequencies,
                    const std::vector<NamedValue>& at = {});

/// The S-matrix over the sweep: each port of the cell in cells 0…N−1, then the hub's. With
/// `sidebands`, all of these at each harmonic up to that order, the lowest harmonic first.
Network network(const Problem& problem, int sidebands = 0);

/// With no feed, the first probe's drive; with no frequency, the goals' or the sweep's centre.
Fields fields(const Problem& problem, const std::vector<Feed>& feeds = {},
              std::optional<double> frequency = {});

Abcd abcd(const Problem& problem, std::optional<double> frequency = {});

struct SpiceBench {
  /// Kick every node and watch the modes, instead of driving to steady state.
  bool growth = false;
  std::vector<Feed> feeds;
  std::optional<double> frequency;
  std::optional<double> duration;  ///< Seconds; by default from the growth rate.
  int steps_per_period = 100;      ///< Of the signal plus the fastest pump.
  /// Write varactors and junctions by their laws, and pumps through ports as sources. Otherwise the
  /// circuit is the linear one that a small signal sees.
  bool nonlinear = false;
  SpiceDialect dialect = SpiceDialect::ngspice;
};

/// The whole loop as a netlist with a transient bench, which in ngspice writes transient.txt.
std::string to_spice(const Problem& problem, const SpiceBench& bench = {});

/// Writes result.json, tables, Touchstone, plots, report.html and design files, all or none.
/// They take the place of the folder's earlier result. If that was a search's, it moves to earlier/
/// in the folder, and so does any file in the way that was edited or is not loopsynth's. Returns
/// what moved. Throws IoError, or InputError rather than replace the problem's files or `inputs`.
std::vector<MovedFile> write_result(const Problem& problem, const Result& result,
                                    const std::filesystem::path& folder,
                                    const std::vector<std::filesystem::path>& inputs = {});

/// What an Executor calls, wherever it runs.
TaskResult run_task(const Problem& problem, const Task& task);

/// The same for a task that may be called off. `stopped` is polled about a hundred times a second,
/// from one thread at a time. Once it is true the task ends, with no answer.
std::optional<TaskResult> run_task(const Problem& problem, const Task& task,
                                   const std::function<bool()>& stopped);

/// The report in brief, as HTML to stand in another page, such as a notebook.
std::string to_html(const Problem& problem, const Result& result);

/// The same of a problem: its schematic, and what would be solved and searched.
std::string to_html(const Problem& problem);

}  // namespace loopsynth
