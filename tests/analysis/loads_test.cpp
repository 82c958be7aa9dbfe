#include "support/loads.hpp"

#include "analysis/structured_gain.hpp"
#include "model/random.hpp"
#include "search/program.hpp"
#include "stability/judgement.hpp"
#include "support/ngspice.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

double reflection_at(double vswr) {
  return (vswr - 1) / (vswr + 1);
}

Stability verdict_on(const Problem& problem) {
  return judge_stability(model_of(problem), start_values(model_of(problem))).stability;
}

struct Specimen {
  Problem problem;
  std::string node;
  double vswr = 0;
};

Specimen specimen(bool tank) {
  return tank ? Specimen{shipped("tank-amplifier", {{"M", "0.13"}}), "p", 1.41}
              : Specimen{shipped("circulator"), "a", 2.15};
}

/// At the frequencies of the worst load, with random phases. Half have a load of their own in each
/// cell, and half lie just within the bound.
int stable_random_loads(const Specimen& device, int trials) {
  const Stability stability = analyze(device.problem).design.stability;
  Random random({14});
  int stable = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<PaddedLoad> loads(trial % 2 == 0 ? 1 : model_of(device.problem).cells);
    const double spread = random.uniform(0, pi);
    for (PaddedLoad& load : loads) {
      WorstLoad turned = *stability.worst_load;
      for (LoadPoint& point : turned.points) {
        point.reflection *= std::polar(1.0, random.uniform(-spread, spread));
        point.frequency *= 1 + 0.03 * random.uniform(-spread, spread) / pi;
      }
      load = padded_load(turned, reflection_at(*stability.max_vswr) *
                                     (trial % 4 < 2 ? 0.999 : random.uniform(0.1, 1)));
    }
    const Stability verdict = verdict_on(with_loads(device.problem, device.node, loads));
    stable += verdict.verdict == Verdict::stable ? 1 : 0;
  }
  return stable;
}

/// The slopes of the search's constraint on loads, against central differences.
double load_gradient_error(const Problem& problem) {
  const Model& model = model_of(problem);
  Program program(model, weighted_aim(model), {std::vector(model.tones.size(), 3)},
                  {start_numbers(model)});
  program.constrain_scenarios({.order = 4, .all_modes = true});
  program.resume({});
  const std::vector<double> x = program.variables().x();
  const std::vector<BindingLimit> limits = all_limits(model, {start_numbers(model)});
  const auto constraint = [&](const std::vector<double>& at) {
    const SmoothPoint* point = program.evaluate(at, Detail::slopes);
    const auto row = std::ranges::find_if(program.origins(), [&](const Origin& origin) {
      return origin.limit >= 0 && limits[origin.limit].kind == "mismatch";
    });
    return point->constraints.at(row - program.origins().begin());
  };
  const Dual exact = constraint(x);
  REQUIRE(exact.value > -1);
  double error = 0;
  for (int i = 0; i < count(x); ++i) {
    constexpr double step = 5e-3;  // Well above the precision of a peak.
    std::vector<double> above = x;
    std::vector<double> below = x;
    above[i] += step;
    below[i] -= step;
    error = std::max(error, gap((constraint(above).value - constraint(below).value) / (2 * step),
                                exact.slope(i)));
  }
  return error;
}

}  // namespace

TEST_CASE("the structured gain of a matrix of rank one is the sum of its diagonal") {
  Random random({1});
  for (int size = 2; size < 8; ++size) {
    Eigen::VectorXcd a(size);
    Eigen::VectorXcd b(size);
    GainBlock block;
    for (int i = 0; i < size; ++i) {
      a[i] = std::polar(std::exp(2 * random.normal()), random.uniform(0, two_pi));
      b[i] = std::polar(std::exp(2 * random.normal()), random.uniform(0, two_pi));
      block.channels.push_back(i);
    }
    block.matrix = a * b.transpose();
    const double expected = block.matrix.diagonal().cwiseAbs().sum();
    const ScaledGain upper =
        least_scaled_gain({&block, 1}, std::vector(size, 1.0), Rigour::exact, 0);
    CHECK(upper.bound == Approx(expected).epsilon(1e-6));
    const Upset upset = find_upset({&block, 1}, upper);
    CHECK(upset.gain == Approx(expected).epsilon(1e-6));
    CHECK(gap((upset.reflection.asDiagonal() * block.matrix).trace(), 1) < 1e-6);
  }
}

TEST_CASE("a degenerate amplifier bears the VSWR that its two conductances give") {
  // At resonance the pump is a conductance of ±M·ωC. A load of G/VSWR cancels the negative one.
  constexpr double depth = 0.002;
  const double susceptance = two_pi * 1e9 * 1e-9;
  const Stability stability =
      analyze(problem_of(fmt::format(R"toml(
    tones.pump = {{ frequency = "2 GHz", depth = {} }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = 20 }}
    cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = "1 nF", tones = ["pump"] }}
    cell.L = {{ type = "inductor", nodes = ["a", "0"], value = {} }})toml",
                                     depth, 1 / (two_pi * 1e9 * susceptance))))
          .design.stability;
  CHECK(*stability.max_vswr == Approx(1 / (20 * depth * susceptance)).epsilon(1e-3));
  CHECK(stability.worst_load->frequency == Approx(1e9).epsilon(1e-3));
  CHECK(stability.worst_load->points[0].impedance.real() ==
        Approx(20 * *stability.max_vswr).epsilon(0.01));
}

TEST_CASE("the worst load, built from real elements, starts an oscillation in ngspice") {
  const Specimen device = specimen(GENERATE(false, true));
  const Stability stability = analyze(device.problem).design.stability;
  CHECK(*stability.max_vswr == Approx(device.vswr).margin(0.005));
  const WorstLoad& load = *stability.worst_load;
  CHECK(load.vswr == Approx(*stability.max_vswr).epsilon(1e-3));
  const auto loaded = [&](double factor) {
    return with_loads(device.problem, device.node,
                      {padded_load(load, factor * reflection_at(load.vswr))});
  };
  CHECK(verdict_on(loaded(0.999)).verdict == Verdict::stable);
  CHECK(verdict_on(loaded(1.005)).verdict == Verdict::unstable);
  const double rate = *verdict_on(loaded(1.05)).growth_rate;
  const SpiceBench bench{.growth = true, .duration = 4 / rate};
  CHECK(Waves(loaded(1.05), bench).growth_rate() == Approx(rate).epsilon(0.2));
  CHECK(Waves(loaded(0.95), bench).growth_rate() < 0);
}

TEST_CASE("500 random loads within max_vswr are stable") {
  const Specimen device = specimen(GENERATE(false, true));
  CHECK(stable_random_loads(device, 500) == 500);
}

TEST_CASE("a sharp resonance among impedances eight decades apart is no oscillation") {
  const Problem loaded =
      with_loads(shipped("circulator", {{"M", GENERATE("0", "0.35")}}), "a",
                 {{0.2423237, 1.043338e-5, 8.664358e14, 1.578649e7, 8.479031e9}});
  CHECK(verdict_on(loaded).verdict == Verdict::stable);
}

TEST_CASE("what cannot amplify bears any load, and what oscillates bears none") {
  for (const char* name : {"ladder", "n-path"}) {
    const Result result = analyze(shipped(name));
    CHECK(result.design.stability.max_vswr == infinity);
    CHECK_THAT(to_json(result), ContainsSubstring(R"("max_vswr":null)"));
    CHECK(result_from_json(to_json(result)).design.stability.max_vswr == infinity);
  }
  CHECK(analyze(shipped("circulator", {{"M", "0"}})).design.stability.max_vswr == infinity);
  CHECK(analyze(shipped("tank-amplifier", {{"M", "0.25"}})).design.stability.max_vswr == 1);
}

TEST_CASE("the VSWR borne does not depend on symmetry, units or the effort spent") {
  for (int seed = 0; seed < 8; ++seed) {
    INFO(seed);
    LoopTraits traits = traits_for(seed);
    const auto borne = [&](const std::string& tables) {
      const double vswr =
          *analyze(with_tables(random_loop(seed, traits), tables)).design.stability.max_vswr;
      return vswr == infinity ? 1 : reflection_at(vswr);
    };
    const double unasked = borne("");
    traits.hertz = 1e-5;
    traits.ohms = 1e4;
    CHECK(borne("") == Approx(unasked).epsilon(1e-3));
    if (traits.hub) continue;
    const double asked = borne("cell.P.mismatch = 1.01");
    CHECK(unasked == Approx(asked).margin(5e-3));
    if (!traits.two_tones) {
      CHECK(borne("cell.P.mismatch = 1.01\nsolver.method = 'whole-loop'") ==
            Approx(asked).margin(1e-3));
    }
  }
}

TEST_CASE("only the ports with a mismatch are loaded, each up to its own") {
  const auto stability = [](const std::string& tables) {
    return analyze(extended("circulator", "parameters.v = [" + tables + "]\ncell.P.mismatch = 'v'"))
        .design.stability;
  };
  CHECK(stability("2.1, 2.1, 2.1").bears_mismatch == true);
  CHECK(stability("2.2, 2.2, 2.2").bears_mismatch == false);
  CHECK(stability("2.5, 1, 1").bears_mismatch == true);
  CHECK(stability("9, 2.1, 2.1").bears_mismatch == false);
  const Result result = analyze(extended("circulator", "cell.P.mismatch = 3"));
  CHECK(result.design.status == Status::unmet);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("a VSWR of 2.15 can make it oscillate"));
  const double one =
      *analyze(extended("converter", "cell.in.mismatch = 1.01")).design.stability.max_vswr;
  CHECK(one > *analyze(shipped("converter")).design.stability.max_vswr + 0.01);
  CHECK_THAT(complaint("extends = 'circulator.toml'\ncell.P.mismatch = 0.5"),
             ContainsSubstring("at least 1"));
}

TEST_CASE("the constraint on loads has exact gradients") {
  CHECK(load_gradient_error(extended("circulator", R"toml(
    parameters.M = { value = 0.35, min = 0.3, max = 0.4 }
    parameters.fm = { value = "2.77 GHz", min = "2.7 GHz", max = "2.8 GHz" }
    parameters.Z = { value = 50, min = 40, max = 60 }
    parameters.v = { value = [2, 1.8, 2.4], min = 1.5, max = 2.5 }
    cell.P = { impedance = "Z", mismatch = "v" }
    goals.g = { type = "parameter", maximize = "M" })toml")) < 1e-3);
  CHECK(load_gradient_error(extended("tank-amplifier", R"toml(
    parameters.M = { value = 0.1, min = 0.08, max = 0.12 }
    parameters.fm = { value = "11 GHz", min = "10.9 GHz", max = "11.1 GHz" }
    parameters.duty = { value = 0.4, min = 0.3, max = 0.5 }
    loop.cells = 1
    tones.pump.phase = 0
    cell.Lc.nodes = ["a", "0"]
    cell.P.mismatch = 9
    cell.S = { type = "switch", nodes = ["a", "0"], tone = "pump", on = 900, off = 1e5, duty = "duty" }
    goals.g = { type = "parameter", maximize = "M" })toml")) < 1e-3);
}

TEST_CASE("a search keeps to a port's mismatch, and says what that costs") {
  for (int seed = 1; seed <= 5; ++seed) {
    const Design design = optimize(shipped("circulator-mismatch"), {.seed = seed}).design;
    CHECK(design.status == Status::met);
    CHECK(design.goal("width").value > 87.35e6);
    CHECK(*design.stability.max_vswr == Approx(2.0005).margin(5e-4));
  }
  const Design design = optimize(shipped("circulator-mismatch")).design;
  const BindingLimit limit =
      *std::ranges::find(design.search->limits, "mismatch", &BindingLimit::kind);
  const Design eased = optimize(extended("circulator-mismatch", "cell.P.mismatch = 1.98")).design;
  CHECK(eased.goal("width").value - design.goal("width").value ==
        Approx(0.02 * *limit.gain).epsilon(0.05));
}

}  // namespace loopsynth::testing
