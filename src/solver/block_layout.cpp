#include "solver/block_layout.hpp"

namespace loopsynth {
namespace {

/// Sorts items by their slots into one list, and sets each block's range in it.
template <class Item>
std::vector<Item> by_slot(std::vector<std::pair<int, Item>> placed,
                          std::vector<BlockLayout::Block>& blocks, int BlockLayout::Block::*first,
                          int BlockLayout::Block::*end) {
  std::ranges::stable_sort(placed, {}, &std::pair<int, Item>::first);
  std::vector<Item> items;
  items.reserve(placed.size());
  for (const auto& [slot, item] : placed) {
    if (blocks[slot].*end == 0) blocks[slot].*first = count(items);
    items.push_back(item);
    blocks[slot].*end = count(items);
  }
  return items;
}

void place_entries(const CellPattern& with_hub, const CellPattern& without_hub,
                   BlockLayout& layout) {
  std::vector<std::pair<int, BlockLayout::InPatterns>> placed(with_hub.entries.size());
  for (int term = 0; term < count(with_hub.entry_of_term); ++term) {
    const int entry = with_hub.entry_of_term[term];
    placed[entry] = {with_hub.entries[entry].slot, {entry, without_hub.entry_of_term[term]}};
  }
  layout.entries = by_slot(std::move(placed), layout.blocks, &BlockLayout::Block::first_entry,
                           &BlockLayout::Block::end_entry);
}

void place_couplings(const CellPattern& with_hub, int cell_size, BlockLayout& layout) {
  // A pumped branch's mean stands at the same places as its sidebands.
  std::map<std::pair<int, int>, int> slots;
  for (const CellPattern::Entry& entry : with_hub.entries)
    slots.try_emplace({entry.row, entry.column}, entry.slot);
  const std::vector<CellPattern::BranchTap>& taps = with_hub.taps;
  std::vector<BlockLayout::InPatterns> places;
  for (int i = 0, kept = 0; i < count(taps); ++i)
    places.push_back({i, taps[i].tap.unknown < cell_size ? kept++ : -1});
  std::vector<std::pair<int, BlockLayout::Coupling>> placed;
  for (int row = 0, first = 0; row < count(taps); ++row) {
    const int branch = taps[row].branch;
    if (taps[first].branch != branch) first = row;
    for (int column = first; column < count(taps) && taps[column].branch == branch; ++column) {
      if (!taps[row].tap.draws || !taps[column].tap.reads) continue;
      const int slot = slots.at({taps[row].tap.unknown, taps[column].tap.unknown});
      placed.push_back({slot, {branch, places[row], places[column]}});
      layout.blocks[slot].dense = true;
    }
  }
  layout.couplings = by_slot(std::move(placed), layout.blocks, &BlockLayout::Block::first_coupling,
                             &BlockLayout::Block::end_coupling);
}

/// A postorder of the elimination tree, with the largest subtree first. It has the same fill as the
/// pattern's own order, and few blocks in use at a time.
void order_steps(const CellPattern& pattern, BlockLayout& layout) {
  const int size = count(pattern.pivots);
  std::vector<int> turn(pattern.size);
  for (int p = 0; p < size; ++p) turn[pattern.pivots[p].unknown] = p;
  std::vector<std::vector<int>> children(size + 1);
  std::vector<int> weight(size + 1, 1);
  std::vector<int> first_update{0};
  for (int p = 0; p < size; ++p) {
    const CellPattern::Pivot& pivot = pattern.pivots[p];
    int parent = size;
    for (int i = pivot.begin; i < pivot.end; ++i)
      parent = std::min(parent, turn[pattern.neighbours[i].unknown]);
    children[parent].push_back(p);
    weight[parent] += weight[p];
    first_update.push_back(first_update[p] + (pivot.end - pivot.begin) * (pivot.end - pivot.begin));
  }
  // Backwards: each parent, and then its children from the smallest up.
  for (std::vector<int> waiting{size}; !waiting.empty();) {
    const int p = waiting.back();
    waiting.pop_back();
    if (p < size) layout.steps.push_back({pattern.pivots[p], first_update[p]});
    std::ranges::stable_sort(children[p], std::greater(), [&](int child) { return weight[child]; });
    waiting.insert(waiting.end(), children[p].begin(), children[p].end());
  }
  std::ranges::reverse(layout.steps);
  layout.step_of.resize(pattern.size);
  for (int step = 0; step < size; ++step) layout.step_of[layout.steps[step].pivot.unknown] = step;
}

/// Finds which blocks become dense, when each is first used, and the work.
void trace_steps(const CellPattern& pattern, int harmonics, BlockLayout& layout) {
  std::vector<BlockLayout::Block>& blocks = layout.blocks;
  const auto cost = [&](bool left, bool right) {
    return 1.0 * harmonics * (left ? harmonics : 1) * (right ? harmonics : 1);
  };
  std::vector<bool> used(blocks.size());
  const auto use = [&](int slot) {
    if (!used[slot]) layout.by_first_use.push_back(slot);
    used[slot] = true;
    return blocks[slot].dense;
  };
  for (BlockLayout::Step& step : layout.steps) {
    const int* update = pattern.updates.data() + step.first_update;
    const bool dense = use(step.pivot.slot);
    layout.multiplications += cost(dense, dense);
    for (int row = step.pivot.begin; row < step.pivot.end; ++row) {
      const bool lower = use(pattern.neighbours[row].lower);
      layout.multiplications += cost(lower, dense);
      for (int column = step.pivot.begin; column < step.pivot.end; ++column, ++update) {
        const bool upper = use(pattern.neighbours[column].upper);
        blocks[*update].dense = use(*update) || lower || dense || upper;
        layout.multiplications += cost(lower || dense, upper);
      }
    }
    step.first_used_until = count(layout.by_first_use);
  }
}

void place_blocks(const CellPattern& pattern, int harmonics, BlockLayout& layout) {
  std::array<std::vector<std::ptrdiff_t>, 2> vacant;  // Diagonal, and dense.
  const auto vacate = [&](int slot) {
    vacant[layout.blocks[slot].dense ? 1 : 0].push_back(layout.blocks[slot].passing_start);
  };
  int placed = 0;
  for (const BlockLayout::Step& step : layout.steps) {
    for (; placed < step.first_used_until; ++placed) {
      BlockLayout::Block& block = layout.blocks[layout.by_first_use[placed]];
      const std::ptrdiff_t size = std::ptrdiff_t{harmonics} * (block.dense ? harmonics : 1);
      block.start = std::exchange(layout.size, layout.size + size);
      std::vector<std::ptrdiff_t>& own = vacant[block.dense ? 1 : 0];
      if (own.empty())
        own.push_back(std::exchange(layout.passing_size, layout.passing_size + size));
      block.passing_start = own.back();
      own.pop_back();
    }
    vacate(step.pivot.slot);
    for (int i = step.pivot.begin; i < step.pivot.end; ++i) {
      vacate(pattern.neighbours[i].lower);
      vacate(pattern.neighbours[i].upper);
    }
  }
}

void place_fronts(const CellPattern& pattern, BlockLayout& layout) {
  layout.front_of.assign(pattern.size, -1);
  std::vector<int> vacant;
  const auto place = [&](int unknown) {
    if (layout.front_of[unknown] >= 0) return;
    if (vacant.empty()) vacant.push_back(layout.fronts++);
    layout.front_of[unknown] = vacant.back();
    vacant.pop_back();
  };
  for (const BlockLayout::Step& step : layout.steps) {
    place(step.pivot.unknown);
    for (int i = step.pivot.begin; i < step.pivot.end; ++i) place(pattern.neighbours[i].unknown);
    vacant.push_back(layout.front_of[step.pivot.unknown]);
  }
}

}  // namespace

BlockLayout make_block_layout(const CellPattern& with_hub, const CellPattern& without_hub,
                              int harmonics) {
  BlockLayout layout{std::vector<BlockLayout::Block>(with_hub.slots)};
  place_entries(with_hub, without_hub, layout);
  place_couplings(with_hub, without_hub.size, layout);
  for (BlockLayout::Block& block : layout.blocks) {
    block.plain = !block.dense && block.end_entry == block.first_entry + 1 &&
                  with_hub.entries[layout.entries[block.first_entry][0]].basis == constant_basis;
  }
  for (const int slot : with_hub.updates) layout.blocks[slot].plain = false;
  for (const CellPattern::Pivot& pivot : with_hub.pivots) {
    layout.blocks[pivot.slot].hub_diagonal = pivot.unknown >= without_hub.size;
    layout.blocks[pivot.slot].plain = false;
  }
  order_steps(with_hub, layout);
  trace_steps(with_hub, harmonics, layout);
  place_blocks(with_hub, harmonics, layout);
  place_fronts(with_hub, layout);
  return layout;
}

}  // namespace loopsynth
