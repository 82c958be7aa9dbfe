// The least part of a loop that stands for all of it, exactly and in its slopes too.
//
// A ring repeats after `period` cells if each cell is then the same but for a delay of its pumps.
// One cell is the fastest case. Whatever the file declares, the values at hand decide.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

struct Symmetry {
  /// What forbids a shorter period.
  struct Flaw {
    enum class Kind {
      asked,
      builds,  ///< Cells that have values of their own, as in a yield run.
      chain,
      feed,        ///< A hub element on one cell's node.
      port_pump,   ///< A tone that enters at one cell.
      clock,       ///< A switch.
      seam,        ///< A tone whose phase does not close the loop, or is being varied.
      taper,       ///< An element whose value depends on the cell.
      pumped_hub,  ///< A hub element that does not see the delay from cell to cell.
      locks
    };

    Kind kind = Kind::asked;
    int index = 0;  ///< Of the element or the tone.
  };

  int period = 1;
  bool whole = false;      ///< Nothing repeats; `period` is then the number of cells.
  std::vector<int> steps;  ///< Each tone's p of the phase 2πp/repeats from one period to the next.
  Clock clock;
  ToneLocks locks;
  std::vector<Flaw> flaws;
};

/// Throws InputError for a tone that should close the loop and does not.
Symmetry find_symmetry(const Model& model, const Values& values, const Resolution& resolution = {});

/// In words.
std::string describe(const Model& model, const Symmetry::Flaw& flaw);

/// p of a phase 360°·p/cells, if it is one.
std::optional<int> closing_step(double degrees, int cells);

}  // namespace loopsynth
