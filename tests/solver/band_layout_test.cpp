#include "solver/band_layout.hpp"

#include <numeric>
#include <set>

#include "analysis/probe_solver.hpp"
#include "model/random.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

void join_blocks(BlockGraph& graph, int a, int b) {
  graph[a].push_back(b);
  graph[b].push_back(a);
}

/// The pairs of blocks that are linked once all have been eliminated in turn.
std::set<std::pair<int, int>> filled_pairs(const BlockGraph& graph, const std::vector<int>& order) {
  std::vector<std::set<int>> links;
  for (const std::vector<int>& others : graph) links.emplace_back(others.begin(), others.end());
  std::set<std::pair<int, int>> pairs;
  for (const int block : order) {
    links[block].erase(block);
    for (const int later : links[block]) {
      pairs.emplace(later, block);
      links[later].insert(links[block].begin(), links[block].end());
      links[later].erase(block);
    }
  }
  return pairs;
}

BandLayout layout_of(const BlockGraph& graph, const std::vector<int>& order) {
  return find_entries(graph, order, infinity).value_or(BandLayout());
}

/// Three cells of `branches` tanks in a row, each pumped by all of `tones`.
Problem pumped_tanks(int branches, int tones) {
  std::string text =
      "loop.cells = 3\nprobes.out = 'S(P[1], P[0])'\n"
      "cell.P = { type = 'port', nodes = ['n0', '0'], impedance = 50 }\n"
      "parameters = { M = 0.11, f = 0.31e9 }\n";
  std::string names;
  for (int tone = 0; tone < tones; ++tone) {
    text += fmt::format("tones.t{} = {{ frequency = 'f*{}', depth = 'M*{}', phase = {} }}\n", tone,
                        std::pow(1.7137, tone), 1 - 0.4 * ((tone + 1) % 3), 120 * tone + 120);
    names += fmt::format("'t{}', ", tone);
  }
  for (int i = 0; i < branches; ++i) {
    text += fmt::format(
        "cell.C{0} = {{ type = 'capacitor', nodes = ['n{0}', '0'], value = {1}, tones = [{2}] }}\n"
        "cell.L{0} = {{ type = 'inductor', nodes = ['n{0}', '{3}'], value = 9e-9 }}\n",
        i, (2 + i) * 1e-12, names, i + 1 < branches ? fmt::format("n{}", i + 1) : "n0+1");
  }
  return problem_of(text);
}

}  // namespace

TEST_CASE("a layout holds just the blocks that elimination fills") {
  Random random({static_cast<std::uint64_t>(GENERATE(range(0, 20)))});
  BlockGraph graph(1 + random.below(40));
  for (int links = random.below(2 * count(graph)); links > 0; --links)
    join_blocks(graph, random.below(count(graph)), random.below(count(graph)));
  const std::vector<int> order = by_minimum_degree(graph);
  REQUIRE(std::set(order.begin(), order.end()).size() == graph.size());

  const BandLayout layout = layout_of(graph, order);
  std::set<std::pair<int, int>> held;
  for (int row = 0; row < layout.blocks(); ++row) {
    for (int entry = layout.first_entry[row]; entry < layout.first_entry[row + 1]; ++entry)
      held.emplace(layout.block_of_row[row], layout.entries[entry].block);
  }
  CHECK(held == filled_pairs(graph, layout.block_of_row));
}

TEST_CASE("minimum degree more than halves the work on a large grid") {
  constexpr int side = 25;
  BlockGraph grid(std::size_t{side} * side);
  for (int i = 0; i < count(grid); ++i) {
    if (i % side > 0) join_blocks(grid, i, i - 1);
    if (i >= side) join_blocks(grid, i, i - side);
  }
  std::vector<int> by_rows(grid.size());
  std::iota(by_rows.begin(), by_rows.end(), 0);
  CHECK(2 * layout_of(grid, by_minimum_degree(grid)).multiplications <
        layout_of(grid, by_rows).multiplications);
  CHECK_FALSE(find_entries(grid, by_rows, 1000));
}

TEST_CASE("reordered factors and the preconditioned iteration agree with pivoted LU") {
  // With an odd number of branches a block of two unknowns joins two harmonics.
  const int branches = GENERATE(1, 2, 3);
  const Truncation truncation = GENERATE(Truncation{{9, 7}, false}, Truncation{{11, 12}, true},
                                         Truncation{{2, 3, 2}, false}, Truncation{{5, 0, 4}, true});
  const Problem problem = pumped_tanks(branches, count(truncation.order));
  const Model& model = model_of(problem);
  const auto solve = [&](Method method) {
    ProbeSolver solver(model, model.probes, truncation,
                       make_values(model, start_numbers(model), {0, 1}), method);
    REQUIRE(solver.system().plan().method == method);
    Response response;
    solver.evaluate(std::array{0.83e9, 1.21e9}, true, response);
    return std::vector{response.value(0, 0), response.value(0, 1), response.slopes(0, 1)[0],
                       response.slopes(0, 1)[1] * 1e9};
  };
  const std::vector<Complex> pivoted = solve(Method::sparse);
  CHECK(largest_gap(solve(Method::banded), pivoted) < 1e-10);
  CHECK(largest_gap(solve(Method::iterative), pivoted) < 1e-10);
}

}  // namespace loopsynth::testing
