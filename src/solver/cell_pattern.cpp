#include "solver/cell_pattern.hpp"

#include <set>
#include <tuple>

namespace loopsynth {

CellPattern make_cell_pattern(const Circuit& circuit, int size) {
  CellPattern pattern;
  pattern.size = size;
  std::map<std::pair<int, int>, int> slots;
  const auto slot = [&](int row, int column) {
    return slots.try_emplace({row, column}, count(slots)).first->second;
  };

  std::vector<std::set<int>> adjacent(size);
  std::map<std::tuple<int, int, int>, int> entries;
  for (const Term& term : circuit.terms) {
    if (term.row >= size || term.column >= size) {
      pattern.entry_of_term.push_back(-1);
      continue;
    }
    const auto [entry, fresh] =
        entries.try_emplace({term.row, term.column, term.basis}, count(entries));
    if (fresh)
      pattern.entries.push_back({term.row, term.column, term.basis, slot(term.row, term.column)});
    pattern.entry_of_term.push_back(entry->second);
    if (term.row == term.column) continue;
    adjacent[term.row].insert(term.column);
    adjacent[term.column].insert(term.row);
  }
  for (int branch = 0; branch < count(circuit.pumped); ++branch) {
    for (const Tap& tap : circuit.pumped[branch].taps) {
      if (tap.unknown < size) pattern.taps.push_back({branch, tap});
    }
  }

  const auto rank = [&](int i) { return std::tuple(!circuit.auxiliary[i], count(adjacent[i]), i); };
  std::set<std::tuple<bool, int, int>> waiting;
  for (int i = 0; i < size; ++i) waiting.insert(rank(i));
  while (!waiting.empty()) {
    const int pivot = std::get<2>(waiting.extract(waiting.begin()).value());
    const int begin = count(pattern.neighbours);
    for (const int row : adjacent[pivot]) {
      pattern.neighbours.push_back({row, slot(row, pivot), slot(pivot, row)});
      waiting.erase(rank(row));
      adjacent[row].erase(pivot);
      for (const int column : adjacent[pivot]) {
        pattern.updates.push_back(slot(row, column));
        if (column != row) adjacent[row].insert(column);
      }
      waiting.insert(rank(row));
    }
    pattern.pivots.push_back({pivot, slot(pivot, pivot), begin, count(pattern.neighbours)});
  }
  pattern.slots = count(slots);
  return pattern;
}

}  // namespace loopsynth
