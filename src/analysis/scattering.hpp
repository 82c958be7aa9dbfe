// The loop as a multiport: S-matrices over all its ports.
#pragma once

#include "analysis/response.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Each port of the cell in cells 0…N−1, in file order; then the hub's.
std::vector<Terminal> port_terminals(const Model& model);

/// "P[2]", "P[m=1]@-1", "source"
std::string terminal_name(const Model& model, const Terminal& terminal);

std::vector<Dual> port_impedances(const Model& model, const Values& values,
                                  const std::vector<Terminal>& ports);

/// S(out, in) for all pairs, row by row.
std::vector<Probe> scattering_probes(const std::vector<Terminal>& ports);

/// Throws InputError if the matrix would be too large.
Network scattering_matrix(const Model& model, const Values& values, const Truncation& truncation,
                          const std::vector<Terminal>& ports,
                          const std::vector<double>& frequencies, int threads);

/// The ports of a result's Touchstone file over so many points. None if that would be too large,
/// and is left to `export --smatrix`.
std::vector<Terminal> recorded_ports(const Model& model, int points);

struct SweepWithNetwork {
  Response probes;                         ///< The model's own come first.
  std::shared_ptr<const Network> network;  ///< Absent if there is none to record, or it failed.
};

/// The model's probes and S between any `ports`, from one factorisation of each point.
SweepWithNetwork sweep_with_network(const Model& model, const Values& values,
                                    const Truncation& truncation,
                                    const std::vector<Terminal>& ports,
                                    const std::vector<double>& frequencies, int threads);

/// Data on port impedances of their own, against their `reference`.
Network renormalized(Network network);

/// Brings the response of scattering_probes(), with its slopes, to other reference impedances.
void renormalize(Response& response, const std::vector<Dual>& from, const std::vector<double>& to);

}  // namespace loopsynth
