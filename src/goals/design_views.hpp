// What a report shows of a design beyond its sweep. A view is left out where it cannot be solved,
// as beyond the data of a measured part.
#pragma once

#include "analysis/output_spectrum.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

/// The levels that the middle nine tenths of some builds keep to.
struct Spread {
  int builds = 0;
  std::vector<double> frequency;
  std::vector<std::vector<Range>> levels;  ///< [probe][frequency], in dB.
};

struct DesignViews {
  Design whole;                            ///< See on_whole_band().
  std::optional<Design> before = {};       ///< Where a search began, over the same frequencies.
  std::optional<Design> out_of_band = {};  ///< From near 0 Hz to twice as high, or more.
  std::optional<OutputSpectrum> spectrum = {};
  std::vector<OutputSpectrum> sidebands = {};  ///< Across the band.
  std::optional<Spread> spread = {};
};

/// The design, swept further if its goals' bands run off the file's sweep, or it has none.
Design on_whole_band(const Model& circuit, Design design);

/// `start`, which may be null, is of `problem`. An interrupted design gets its spectrum alone.
DesignViews views_of(const Model& circuit, const Design& design, const Model& problem,
                     const Design* start);

}  // namespace loopsynth
