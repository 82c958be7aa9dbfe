#include "solver/band_layout.hpp"

#include <Eigen/OrderingMethods>

namespace loopsynth {
namespace {

/// Entries of a row that belong to consecutive earlier rows.
struct Stretch {
  int first_row = 0;
  int end_row = 0;
  int place = 0;  ///< Of the first, within the row.
};

std::vector<Stretch> stretches_of(const BandLayout& layout, int row) {
  std::vector<Stretch> stretches;
  for (int at = layout.first_entry[row]; at < layout.first_entry[row + 1]; ++at) {
    const int earlier = layout.entries[at].row;
    if (stretches.empty() || stretches.back().end_row != earlier)
      stretches.push_back({earlier, earlier, at - layout.first_entry[row]});
    ++stretches.back().end_row;
  }
  return stretches;
}

void add_shared(const std::vector<Stretch>& own, const std::vector<Stretch>& earlier,
                std::vector<BandLayout::Run>& runs) {
  const std::size_t before = runs.size();
  for (auto a = own.begin(), b = earlier.begin(); a != own.end() && b != earlier.end();) {
    const int from = std::max(a->first_row, b->first_row);
    const BandLayout::Run run{a->place + from - a->first_row, b->place + from - b->first_row,
                              std::min(a->end_row, b->end_row) - from};
    ++(a->end_row < b->end_row ? a : b);
    if (run.length <= 0) continue;
    if (runs.size() > before && runs.back().here + runs.back().length == run.here &&
        runs.back().there + runs.back().length == run.there) {
      runs.back().length += run.length;
    } else {
      runs.push_back(run);
    }
  }
}

}  // namespace

std::ptrdiff_t BandLayout::position(int row, int column) const {
  const int down = row_of_block[row / 2];
  const int across = row_of_block[column / 2];
  const int outer = std::max(down, across);
  const std::span own(entries.data() + first_entry[outer], entries.data() + first_entry[outer + 1]);
  const std::ptrdiff_t place =
      std::ranges::lower_bound(own, std::min(down, across), {}, &Entry::row) - own.begin();
  return start(outer) + 4 * (place + (down <= across ? count(own) : 0)) + 2L * (row % 2) +
         column % 2;
}

std::vector<int> by_minimum_degree(const BlockGraph& graph) {
  std::vector<Eigen::Triplet<float>> links;
  for (int block = 0; block < count(graph); ++block) {
    links.emplace_back(block, block, 1);
    for (const int other : graph[block]) links.emplace_back(block, other, 1);
  }
  Eigen::SparseMatrix<float> pattern(count(graph), count(graph));
  pattern.setFromTriplets(links.begin(), links.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);
  return {order.indices().begin(), order.indices().end()};
}

// A row has an entry for each earlier row that it is linked to, and for all rows on the way from
// that one up the elimination tree.
std::optional<BandLayout> find_entries(const BlockGraph& graph, std::vector<int> order,
                                       double most) {
  BandLayout layout{std::move(order), std::vector<int>(graph.size())};
  for (int row = 0; row < layout.blocks(); ++row)
    layout.row_of_block[layout.block_of_row[row]] = row;
  std::vector<int> parent(graph.size(), -1);
  std::vector<int> seen_in(graph.size(), -1);
  std::vector<int> below(graph.size());
  std::vector<BandLayout::Entry>& entries = layout.entries;
  for (int row = 0; row < layout.blocks(); ++row) {
    for (const int block : graph[layout.block_of_row[row]]) {
      for (int at = layout.row_of_block[block]; at < row && seen_in[at] != row; at = parent[at]) {
        seen_in[at] = row;
        if (parent[at] < 0) parent[at] = row;
        entries.push_back({at, layout.block_of_row[at]});
        // Its products with the entries above it, in L and in U, and its own two.
        layout.multiplications += 16.0 * ++below[at];
      }
    }
    std::ranges::sort(std::span(entries).subspan(layout.first_entry[row]), {},
                      &BandLayout::Entry::row);
    layout.first_entry.push_back(count(entries));
    if (static_cast<double>(layout.start(row + 1)) > most) return std::nullopt;
  }
  return layout;
}

void find_runs(BandLayout& layout) {
  std::vector<std::vector<Stretch>> stretches(layout.blocks());
  for (int row = 0; row < layout.blocks(); ++row) {
    stretches[row] = stretches_of(layout, row);
    for (int at = layout.first_entry[row]; at < layout.first_entry[row + 1]; ++at) {
      add_shared(stretches[row], stretches[layout.entries[at].row], layout.runs);
      layout.entries[at].runs_end = count(layout.runs);
    }
    layout.first_run.push_back(count(layout.runs));
  }
}

}  // namespace loopsynth
