#include "solver/cell_pattern.hpp"

#include <set>
#include <tuple>

#include "model/stop.hpp"
#include "solver/options.hpp"

namespace loopsynth {
namespace {

/// The entries of one row that are still to be eliminated, by rising column, the diagonal too.
struct LiveEntry {
  int column = 0;
  int slot = -1;
  bool given = false;  ///< A term stands there.
};
using LiveRow = std::vector<LiveEntry>;

LiveEntry& entry_at(LiveRow& row, int column) {
  return *std::ranges::lower_bound(row, column, {}, &LiveEntry::column);
}

/// Gives each term its entry and slot. The rows' pattern is symmetric.
std::vector<LiveRow> place_terms(const Circuit& circuit, CellPattern& pattern) {
  const auto present = [&](const Term& term) {
    return std::max(term.row, term.column) < pattern.size;
  };
  std::vector<LiveRow> rows(pattern.size);
  for (int i = 0; i < pattern.size; ++i) rows[i].push_back({i});
  for (const Term& term : circuit.terms) {
    if (!present(term) || term.row == term.column) continue;
    rows[term.row].push_back({term.column});
    rows[term.column].push_back({term.row});
  }
  for (LiveRow& row : rows) {
    std::ranges::sort(row, {}, &LiveEntry::column);
    const auto same = [](const LiveEntry& a, const LiveEntry& b) { return a.column == b.column; };
    row.erase(std::unique(row.begin(), row.end(), same), row.end());
    for (LiveEntry& entry : row) entry.slot = pattern.slots++;
  }
  std::vector<int> last_in_slot(pattern.slots, -1);
  std::vector<int> before;  // Per entry, the one before it in its slot.
  for (const Term& term : circuit.terms) {
    int& found = pattern.entry_of_term.emplace_back(-1);
    if (!present(term)) continue;
    LiveEntry& place = entry_at(rows[term.row], term.column);
    place.given = true;
    found = last_in_slot[place.slot];
    while (found >= 0 && pattern.entries[found].basis != term.basis) found = before[found];
    if (found >= 0) continue;
    found = count(pattern.entries);
    before.push_back(std::exchange(last_in_slot[place.slot], found));
    pattern.entries.push_back({term.row, term.column, term.basis, place.slot});
  }
  return rows;
}

class Elimination {
 public:
  Elimination(const Circuit& circuit, CellPattern& pattern)
      : circuit_(circuit), pattern_(pattern), rows_(place_terms(circuit, pattern)) {
    for (int i = 0; i < pattern.size; ++i) hollow_.push_back(!entry_at(rows_[i], i).given);
    was_hollow_ = hollow_;
    awaited_.resize(pattern.size);
    for (int i = 0; i < pattern.size; ++i) {
      for (const LiveEntry& entry : rows_[i]) awaited_[i] += awaits(i, entry.column) ? 1 : 0;
    }
    for (int i = 0; i < pattern.size; ++i) waiting_.insert(rank(i));
  }

  /// False if it would take too many operations.
  bool run() {
    while (!waiting_.empty()) {
      const int pivot = std::get<2>(waiting_.extract(waiting_.begin()).value());
      const double updates = std::pow(count(rows_[pivot]), 2) + count(pattern_.updates);
      if (updates > plan_options.most_updates) return false;
      eliminate(pivot);
      if (pattern_.pivots.size() % 256 == 0) check_stop();
    }
    return true;
  }

 private:
  /// Whether a node's diagonal is incomplete until a current or a wave that it has a term with is
  /// eliminated.
  [[nodiscard]] bool awaits(int node, int other) const {
    return !circuit_.auxiliary[node] && circuit_.auxiliary[other] && !was_hollow_[other];
  }

  [[nodiscard]] std::tuple<int, int, int> rank(int i) const {
    const bool later =
        pattern_.size > plan_options.most_nodal_unknowns ? awaited_[i] > 0 : !circuit_.auxiliary[i];
    return {hollow_[i] ? 2 : later ? 1 : 0, count(rows_[i]), i};
  }

  void eliminate(int pivot) {
    LiveRow own = std::move(rows_[pivot]);
    const int begin = count(pattern_.neighbours);
    const int diagonal = entry_at(own, pivot).slot;
    std::erase_if(own, [&](const LiveEntry& entry) { return entry.column == pivot; });
    bool filled = false;
    for (const LiveEntry& upper : own) {
      const int row = upper.column;
      const LiveEntry lower = entry_at(rows_[row], pivot);
      pattern_.neighbours.push_back({row, lower.slot, upper.slot});
      waiting_.erase(rank(row));
      if ((lower.given || upper.given) && awaits(row, pivot)) --awaited_[row];
      update(rows_[row], own, pivot);
      // One pivot adds a matrix of rank one, and so can give only one diagonal a value.
      if (hollow_[row] && !filled && lower.given && upper.given) {
        hollow_[row] = false;
        filled = true;
      }
      waiting_.insert(rank(row));
    }
    pattern_.pivots.push_back({pivot, diagonal, begin, count(pattern_.neighbours)});
  }

  /// Takes the pivot's column out of a row, and merges the pivot's row in.
  void update(LiveRow& row, const LiveRow& from, int pivot) {
    merged_.clear();
    auto old = row.begin();
    const auto keep_before = [&](int column) {
      for (; old != row.end() && old->column < column; ++old) {
        if (old->column != pivot) merged_.push_back(*old);
      }
    };
    for (const LiveEntry& entry : from) {
      keep_before(entry.column);
      const bool known = old != row.end() && old->column == entry.column;
      merged_.push_back(known ? *old++ : LiveEntry{entry.column, pattern_.slots++});
      pattern_.updates.push_back(merged_.back().slot);
    }
    keep_before(pattern_.size);
    row.swap(merged_);
  }

  const Circuit& circuit_;
  CellPattern& pattern_;
  std::vector<LiveRow> rows_;
  std::vector<bool> hollow_;  ///< Its diagonal is still zero.
  std::vector<bool> was_hollow_;
  std::vector<int> awaited_;  ///< Per node: how many that it awaits() are left.
  std::set<std::tuple<int, int, int>> waiting_;
  LiveRow merged_;
};

}  // namespace

CellPattern make_cell_pattern(const Circuit& circuit, int size) {
  CellPattern pattern;
  pattern.size = size;
  for (int branch = 0; branch < count(circuit.pumped); ++branch) {
    for (const Tap& tap : circuit.pumped[branch].taps) {
      if (tap.unknown < size) pattern.taps.push_back({branch, tap});
    }
  }
  if (Elimination(circuit, pattern).run()) return pattern;
  pattern.slots = 0;
  pattern.pivots = {};
  pattern.neighbours = {};
  pattern.updates = {};
  return pattern;
}

}  // namespace loopsynth
