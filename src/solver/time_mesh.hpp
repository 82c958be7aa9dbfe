// One period of the switches' clock, cut into stretches on which every waveform is smooth. Times
// are in such periods.
//
// A stretch begins at each switching, and wherever a line delivers the jump that one has caused.
// After a switching the stretches may begin very short and grow, to follow a fast transient.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

/// What the result rests on, beyond a response that is linear in the waveforms.
struct MeshNeeds {
  bool power = false;  ///< The energy of even the fastest transient.
  bool noise = false;  ///< That of the adjoint's, which run backwards.
};

struct TimeStretch {
  Dual start;
  Dual length;
  int points = 0;
  int first = 0;  ///< The number of points before its own.
};

struct TimeMesh {
  std::vector<TimeStretch> stretches;
  std::vector<Dual> delays;  ///< Of each line.
};

/// Fine enough for the multiples of the clock up to `order`.
///
/// Where two jumps coincide that the parameters would part, as when one switch closes just as
/// another opens, the response has a kink. `netlist` is then moved off it by 1e-9 of a period, so
/// that the slopes are those of one side.
TimeMesh make_time_mesh(Netlist& netlist, int order, const MeshNeeds& needs);

/// An entry of the matrix that delays a waveform: the nearest one in the least-squares sense, which
/// never gains power.
struct DelayEntry {
  int to = 0;
  int from = 0;
  Dual weight;
};
std::vector<DelayEntry> delay_entries(const TimeMesh& mesh, const Dual& delay);

}  // namespace loopsynth
