// Everything about a solve that depends on the topology and the truncation, not on values.
//
// The unmodulated network couples no harmonics, so each A_h is reduced onto the k pumped
// branches: Z_h = uᵀ·A_h⁻¹·ū·g. What remains is K·y = y₀ with K = I + Z·W, where y holds the
// branches' voltages in all harmonics and W their sidebands. K is sparse: see band_layout.hpp.
// Its work grows as k³, so with many branches the equations are eliminated unreduced instead.
#pragma once

#include "solver/band_layout.hpp"
#include "solver/block_layout.hpp"
#include "solver/harmonic_basis.hpp"

namespace loopsynth {

enum class Method {
  banded,     ///< LU of K, one frequency per SIMD lane.
  blocked,    ///< LU of all the equations in blocks over the harmonics, in lanes too.
  iterative,  ///< BiCGSTAB on K in lanes, preconditioned by the LU of its two strongest tones.
  sparse      ///< Pivoted sparse LU of all the equations, one frequency at a time.
};

/// What it takes to factor K, or a part of it.
struct Factoring {
  /// An entry of K beyond the identity: an entry of some Z_h times a sideband.
  struct Fill {
    int position = 0;  ///< In the band.
    int impedance = 0;
    int sideband = 0;
  };

  BandLayout band;
  std::vector<Fill> fills = {};  ///< By rising position.
};

struct Plan {
  /// Harmonic `source` feeds a harmonic through sideband `offset`.
  struct Link {
    int source = 0;
    int offset = 0;
  };

  Truncation truncation;
  HarmonicBasis basis;
  int branches = 0;
  int offsets = 0;
  std::vector<std::vector<int>> offset_of_sideband;  ///< [branch][sideband]
  std::vector<int> link_start;                       ///< Per harmonic, and the end.
  std::vector<Link> links;
  CellPattern with_hub;
  CellPattern without_hub;
  Factoring factoring;  ///< Of K or, for an iterative solve, of its preconditioner.
  BlockLayout blocks;
  Method method = Method::banded;
  std::optional<Method> requested;

  /// Roughly the complex multiplications of one factorisation, per lane.
  [[nodiscard]] double work() const {
    if (method == Method::blocked)
      return blocks.multiplications + 4.0 * with_hub.slots * basis.size();
    return factoring.band.multiplications + 4.0 * with_hub.slots * (1 + branches) * basis.size();
  }

  [[nodiscard]] std::span<const Link> links_into(int harmonic) const {
    return {links.data() + link_start[harmonic], links.data() + link_start[harmonic + 1]};
  }
};

/// Whether one plan serves two circuits of the same model. New values can lock or free tones,
/// lengthen a varactor's series, change the symmetry, and reorder the switchings.
bool same_structure(const Circuit& a, const Circuit& b);

/// Of the whole of K, for when an iteration fails. Absent if it would not fit in memory.
std::optional<Factoring> whole_factoring(const Plan& plan);

/// Picks the fastest method unless one is given; `banded` stands for either direct one in lanes.
/// Throws InputError if none fits in memory.
Plan make_plan(const Circuit& circuit, const Truncation& truncation, std::optional<Method> method);

}  // namespace loopsynth
