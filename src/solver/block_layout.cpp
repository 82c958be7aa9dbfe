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
      const int slot = slots.at({taps[row].tap.unknown, taps[column].tap.unknown});
      placed.push_back({slot, {branch, places[row], places[column]}});
      layout.blocks[slot].dense = true;
    }
  }
  layout.couplings = by_slot(std::move(placed), layout.blocks, &BlockLayout::Block::first_coupling,
                             &BlockLayout::Block::end_coupling);
}

}  // namespace

BlockLayout make_block_layout(const CellPattern& with_hub, const CellPattern& without_hub,
                              int harmonics) {
  BlockLayout layout{std::vector<BlockLayout::Block>(with_hub.slots)};
  std::vector<BlockLayout::Block>& blocks = layout.blocks;
  place_entries(with_hub, without_hub, layout);
  place_couplings(with_hub, without_hub.size, layout);
  const auto cost = [&](bool left, bool right) {
    return 1.0 * harmonics * (left ? harmonics : 1) * (right ? harmonics : 1);
  };
  std::vector<bool> used(blocks.size());
  const auto use = [&](int slot) {
    if (!used[slot]) layout.by_first_use.push_back(slot);
    used[slot] = true;
    return blocks[slot].dense;
  };
  const int* update = with_hub.updates.data();
  for (const CellPattern::Pivot& pivot : with_hub.pivots) {
    const bool dense = use(pivot.slot);
    blocks[pivot.slot].hub_diagonal = pivot.unknown >= without_hub.size;
    layout.multiplications += cost(dense, dense);
    for (int row = pivot.begin; row < pivot.end; ++row) {
      const bool lower = use(with_hub.neighbours[row].lower);
      layout.multiplications += cost(lower, dense);
      for (int column = pivot.begin; column < pivot.end; ++column, ++update) {
        const bool upper = use(with_hub.neighbours[column].upper);
        blocks[*update].dense = use(*update) || lower || dense || upper;
        layout.multiplications += cost(lower || dense, upper);
      }
    }
    layout.first_used_until.push_back(count(layout.by_first_use));
  }
  for (const int slot : layout.by_first_use) {
    blocks[slot].start = layout.size;
    layout.size += std::ptrdiff_t{harmonics} * (blocks[slot].dense ? harmonics : 1);
  }
  return layout;
}

}  // namespace loopsynth
