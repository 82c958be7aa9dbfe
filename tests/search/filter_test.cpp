// Searches of many variables, whose best designs are known exactly.
#include "support/filters.hpp"

namespace loopsynth::testing {
namespace {

void check_chebyshev(const Problem& problem, const FilterSpec& spec, int seed) {
  INFO(spec.degree << " at " << spec.stop << ", seed " << seed);
  const Design design = optimize(problem, {.seed = seed}).design;
  CHECK(design.status == Status::met);
  CHECK(design.goal("passed").value < spec.chebyshev_match() + 0.1);
  // Nothing can beat it, so a better figure would be a ripple that the scan missed.
  CHECK(design.goal("passed").value > spec.chebyshev_match() - 0.005);
}

}  // namespace

TEST_CASE("a flat ladder becomes a Chebyshev low-pass") {
  const FilterSpec spec = GENERATE(FilterSpec{15, 1.2, 45}, FilterSpec{25, 1.2, 100});
  check_chebyshev(low_pass_problem(spec), spec, 1);
}

TEST_CASE("CCSAQ's first steps lead to the same filter") {
  const FilterSpec spec{9, 1.4, 35};
  check_chebyshev(with_tables(low_pass_problem(spec), "search.algorithm = 'ccsaq'"), spec, 1);
}

TEST_CASE("mistuned resonators become a Chebyshev band-pass") {
  const FilterSpec spec{7, 1.8, 40};
  check_chebyshev(band_pass_problem(spec, {2.3e9, 2.6e9}), spec, 1);
}

TEST_CASE("so do narrow ones whose reflection starts at 1 to all its digits") {
  const FilterSpec spec{9, 1.5, 45};
  check_chebyshev(band_pass_problem(spec, {0.995e9, 1.005e9}), spec, GENERATE(3, 4));
}

TEST_CASE("ladders of up to 41 elements become Chebyshev filters from any seed", "[.long]") {
  const int seed = GENERATE(1, 2, 3);
  for (const FilterSpec& spec : {FilterSpec{15, 1.2, 45}, FilterSpec{25, 1.07, 45},
                                 FilterSpec{41, 1.2, 185}, FilterSpec{41, 1.03, 55}}) {
    check_chebyshev(low_pass_problem(spec), spec, seed);
  }
  for (const auto& [spec, band] : {std::pair{FilterSpec{11, 1.4, 50}, Range{88e6, 108e6}},
                                   std::pair{FilterSpec{19, 1.15, 60}, Range{9.7e9, 10.3e9}}}) {
    check_chebyshev(band_pass_problem(spec, band), spec, seed);
  }
}

TEST_CASE("with masks alone the search goes on to the largest worst margin") {
  const FilterSpec spec{5, 2, 30};
  const double margin = 2;
  const Design design =
      optimize(with_tables(low_pass(spec.degree),
                           fmt::format(R"([goals]
    passed = {{ type = "mask", probe = "match", band = [1e6, 1e9], max = {} }}
    stopped = {{ type = "mask", probe = "through", at = 2e9, max = {} }})",
                                       spec.chebyshev_match() + margin, margin - spec.rejection)))
          .design;
  CHECK(design.status == Status::met);
  CHECK(design.goal("passed").value == Approx(margin).margin(0.01));
  CHECK(design.goal("stopped").value == Approx(margin).margin(0.01));
  CHECK(design.search.value_or(SearchSummary()).objective == "worst margin");
}

}  // namespace loopsynth::testing
