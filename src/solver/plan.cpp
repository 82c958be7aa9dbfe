#include "solver/plan.hpp"

#include <fmt/format.h>

#include <numeric>
#include "solver/options.hpp"

namespace loopsynth {
namespace {

constexpr double bytes_per_pack = 128;  // One complex number in each of eight lanes.

std::vector<Harmonic> number_offsets(const Circuit& circuit, Plan& plan) {
  std::vector<Harmonic> offsets;
  std::map<Harmonic, int> indices;
  for (const PumpedBranch& branch : circuit.pumped) {
    std::vector<int>& own = plan.offset_of_sideband.emplace_back();
    for (const Sideband& sideband : branch.sidebands) {
      const auto [entry, fresh] =
          indices.try_emplace(circuit.locks.key(sideband.offset), count(offsets));
      if (fresh) offsets.push_back(sideband.offset);
      own.push_back(entry->second);
    }
  }
  plan.offsets = count(offsets);
  return offsets;
}

void link(const std::vector<Harmonic>& offsets, Plan& plan) {
  plan.links.clear();
  plan.link_start = {0};
  for (int h = 0; h < plan.basis.size(); ++h) {
    for (int offset = 0; offset < count(offsets); ++offset) {
      const int source = plan.basis.find(difference(plan.basis[h], offsets[offset]));
      if (source >= 0) plan.links.push_back({source, offset});
    }
    plan.link_start.push_back(count(plan.links));
  }
}

/// The multiplications that factor the envelope of K entry by entry.
double envelope_work(const Plan& plan) {
  const int k = plan.branches;
  const int size = plan.basis.size() * k;
  std::vector<int> first(size);
  for (int h = 0; h < plan.basis.size(); ++h) {
    int least = h;
    for (const Plan::Link& link : plan.links_into(h)) least = std::min(least, link.source);
    std::fill_n(first.begin() + std::ptrdiff_t{h} * k, k, least * k);
  }
  double work = 0;
  for (int row = 0; row < size; ++row) {
    const int stride = 1 + (row - first[row]) / plan_options.sampled_columns;
    for (int column = first[row]; column < row; column += stride)
      work += stride * (2.0 * (column - std::max(first[row], first[column])) + 2);
  }
  return work;
}

/// Tries rows of the harmonic grid and its diagonals, and keeps the cheapest band. Locked tones
/// also have the grid of their independent frequencies.
void order_harmonics(const std::vector<Harmonic>& offsets, const ToneLocks& locks, Plan& plan) {
  const auto adopt = [&](std::vector<Harmonic> harmonics) {
    plan.basis = HarmonicBasis(std::move(harmonics), locks);
    link(offsets, plan);
    return envelope_work(plan);
  };
  std::vector<std::vector<Harmonic>> trials{locks.distinct(plan.truncation)};
  const auto add_sorted = [&](const auto& place) {
    std::vector<Harmonic> sorted = trials.front();
    std::ranges::stable_sort(sorted, {}, place);
    trials.push_back(std::move(sorted));
  };
  if (count(plan.truncation.order) > 1) {
    add_sorted([](const Harmonic& harmonic) {
      return std::accumulate(harmonic.begin(), harmonic.end(), 0);
    });
  }
  if (locks.any()) {
    add_sorted([&](const Harmonic& harmonic) { return locks.key(harmonic); });
    add_sorted([&](const Harmonic& harmonic) {
      return std::pair(locks.key(harmonic)[1], locks.key(harmonic));
    });
  }
  int best = 0;
  double least = infinity;
  for (int trial = 0; trial < count(trials); ++trial) {
    const double cost = adopt(trials[trial]);
    if (cost <= least) std::tie(best, least) = std::pair(trial, cost);
  }
  if (best + 1 < count(trials)) adopt(trials[best]);
}

/// Per offset: whether its links are part of a factoring.
using Kept = std::vector<bool>;

BlockGraph block_graph(const Plan& plan, const Kept& kept) {
  const int k = plan.branches;
  BlockGraph graph((plan.basis.size() * k + 1) / 2);
  for (int h = 0; h < plan.basis.size() && k > 0; ++h) {
    for (const Plan::Link& link : plan.links_into(h)) {
      for (int own = h * k / 2; kept[link.offset] && 2 * own < (h + 1) * k; ++own) {
        for (int other = link.source * k / 2; 2 * other < (link.source + 1) * k; ++other) {
          graph[own].push_back(other);
          graph[other].push_back(own);
        }
      }
    }
  }
  return graph;
}

/// The band's entries in the cheaper of its two orders. Absent if neither fits in memory.
std::optional<BandLayout> lay_out(const Plan& plan, const Kept& kept) {
  const double most = plan_options.most_band_bytes / bytes_per_pack;
  if (count(plan.links) * std::pow(plan.branches, 2) > most) return std::nullopt;
  const BlockGraph graph = block_graph(plan, kept);
  const double envelope = envelope_work(plan);
  const bool whole = std::ranges::count(kept, false) == 0;
  std::optional<BandLayout> band;
  if (!whole || (count(plan.truncation.order) > 1 && envelope > plan_options.least_reordered))
    band = find_entries(graph, by_minimum_degree(graph), most);
  if (!whole || (band && band->multiplications <= plan_options.worth_reordering * envelope))
    return band;
  std::vector<int> in_turn(graph.size());
  std::iota(in_turn.begin(), in_turn.end(), 0);
  std::optional<BandLayout> plain = find_entries(graph, std::move(in_turn), most);
  if (!plain) return band;
  plain->multiplications = envelope;
  return plain;
}

Factoring with_fills(BandLayout band, const Plan& plan, const Kept& kept) {
  find_runs(band);
  const int k = plan.branches;
  std::vector<Factoring::Fill> fills;
  for (int h = 0; h < plan.basis.size(); ++h) {
    for (const Plan::Link& link : plan.links_into(h)) {
      for (int entry = 0; kept[link.offset] && entry < k * k; ++entry) {
        const auto position =
            static_cast<int>(band.position(h * k + entry / k, link.source * k + entry % k));
        fills.push_back({position, h * k * k + entry, link.offset * k + entry % k});
      }
    }
  }
  std::ranges::sort(fills, {}, &Factoring::Fill::position);
  return {std::move(band), std::move(fills)};
}

/// All tones but the two with the largest sidebands, at the values that the plan is made for.
std::vector<int> weak_tones(const Circuit& circuit) {
  std::vector<double> strength(circuit.tone_omegas.size());
  for (const PumpedBranch& branch : circuit.pumped) {
    for (const Sideband& sideband : branch.sidebands) {
      for (int tone = 0; tone < count(strength); ++tone)
        strength[tone] += sideband.offset[tone] != 0 ? std::abs(sideband.coefficient.value()) : 0;
    }
  }
  std::vector<int> tones(strength.size());
  std::iota(tones.begin(), tones.end(), 0);
  std::ranges::stable_sort(tones, std::greater(), [&](int tone) { return strength[tone]; });
  tones.erase(tones.begin(), tones.begin() + std::min(count(tones), 2));
  return tones;
}

/// Without the weak tones' links the harmonics fall into planes, which are cheap to factor. Where
/// even those do not fit, the factoring is of the identity.
void precondition(const Circuit& circuit, const std::vector<Harmonic>& offsets, Plan& plan) {
  const std::vector<int> weak = weak_tones(circuit);
  const auto plane_of = [&](const Harmonic& harmonic) {
    Harmonic plane{};
    for (const int tone : weak) plane[tone] = harmonic[tone];
    return plane;
  };
  // A block of two unknowns should not join two planes.
  std::vector<Harmonic> harmonics = circuit.locks.distinct(plan.truncation);
  std::ranges::stable_sort(harmonics, {}, plane_of);
  plan.basis = HarmonicBasis(std::move(harmonics), circuit.locks);
  link(offsets, plan);
  Kept kept(offsets.size());
  for (int i = 0; i < count(kept); ++i) kept[i] = plane_of(offsets[i]) == Harmonic{};
  std::optional<BandLayout> band = lay_out(plan, kept);
  if (!band) {
    kept.assign(kept.size(), false);
    const BlockGraph unlinked = block_graph(plan, kept);
    band = find_entries(unlinked, by_minimum_degree(unlinked), infinity);
  }
  if (band) plan.factoring = with_fills(std::move(*band), plan, kept);
}

double iteration_work(const Plan& plan) {
  const double k = plan.branches;
  return plan_options.products_per_solve * k * (count(plan.links) + (k + 4) * plan.basis.size());
}

Method fastest_method(const Plan& plan, const std::optional<BandLayout>& band) {
  if (count(plan.truncation.order) < 3) return band ? Method::banded : Method::sparse;
  return band && band->multiplications < iteration_work(plan) ? Method::banded : Method::iterative;
}

/// Takes the blocked method if it fits, and costs less than the reduction and K would.
bool prefers_blocks(Plan& plan) {
  const int k = plan.branches;
  if (k < plan_options.least_blocked_branches && plan.requested != Method::blocked) return false;
  BlockLayout blocks = make_block_layout(plan.with_hub, plan.without_hub, plan.basis.size());
  if (static_cast<double>(blocks.size) * bytes_per_pack > plan_options.most_block_bytes)
    return false;
  if (plan.requested != Method::blocked && k <= plan_options.most_reduced_branches) {
    // A grid of harmonics is factored in about half the work of its envelope, or iterated on.
    double factoring = envelope_work(plan) / (count(plan.truncation.order) > 1 ? 2 : 1);
    if (count(plan.truncation.order) > 2 && !plan.requested)
      factoring = std::min(factoring, iteration_work(plan));
    if (blocks.multiplications > factoring + 1.0 * k * plan.with_hub.slots * plan.basis.size())
      return false;
  }
  plan.blocks = std::move(blocks);
  plan.method = Method::blocked;
  return true;
}

}  // namespace

bool same_structure(const Circuit& a, const Circuit& b) {
  const auto same_sidebands = [](const PumpedBranch& one, const PumpedBranch& other) {
    return std::ranges::equal(one.sidebands, other.sidebands, {}, &Sideband::offset,
                              &Sideband::offset);
  };
  const auto place = [](const Term& term) { return std::tuple(term.row, term.column, term.basis); };
  return a.cells == b.cells && a.size == b.size && a.cell_size == b.cell_size &&
         a.sampled.size() == b.sampled.size() && a.spots.size() == b.spots.size() &&
         a.locks == b.locks && std::ranges::equal(a.pumped, b.pumped, same_sidebands) &&
         (!a.instants || std::ranges::equal(a.terms, b.terms, {}, place, place));
}

std::optional<Factoring> whole_factoring(const Plan& plan) {
  const Kept all(plan.offsets, true);
  std::optional<BandLayout> band = lay_out(plan, all);
  return band ? std::optional(with_fills(std::move(*band), plan, all)) : std::nullopt;
}

Plan make_plan(const Circuit& circuit, const Truncation& truncation, std::optional<Method> method) {
  Plan plan;
  plan.truncation = truncation;
  plan.requested = method;
  plan.branches = count(circuit.pumped);
  const std::vector<Harmonic> offsets = number_offsets(circuit, plan);
  const int images = plan.branches <= plan_options.most_imaged_branches ? plan.branches : 0;
  const double per_harmonic = (5.0 + images) * circuit.size + count(circuit.terms) +
                              2 * circuit.bases() + plan.branches * (plan.offsets + 10.0);
  const double harmonics =
      circuit.locks.any() ? count(circuit.locks.distinct(truncation)) : harmonic_count(truncation);
  const double bytes = harmonics * per_harmonic * bytes_per_pack;
  if (bytes > limits::memory_bytes) {
    throw InputError(
        fmt::format("this circuit needs about {:.1f} GB at this order, above the limit of "
                    "{:g} GB; lower the order or the number of cells",
                    bytes / 1e9, limits::memory_bytes / 1e9));
  }
  order_harmonics(offsets, circuit.locks, plan);
  plan.with_hub = make_cell_pattern(circuit, circuit.size);
  plan.without_hub = circuit.cell_size == circuit.size
                         ? plan.with_hub
                         : make_cell_pattern(circuit, circuit.cell_size);
  plan.method = Method::sparse;
  if (method == Method::sparse || plan.with_hub.pivots.empty() || prefers_blocks(plan) ||
      method == Method::blocked || plan.branches > plan_options.most_reduced_branches)
    return plan;
  const Kept all(plan.offsets, true);
  std::optional<BandLayout> band = lay_out(plan, all);
  plan.method = method.value_or(fastest_method(plan, band));
  if (plan.method == Method::iterative) {
    precondition(circuit, offsets, plan);
  } else if (band) {
    plan.factoring = with_fills(std::move(*band), plan, all);
  } else {
    plan.method = Method::sparse;
  }
  return plan;
}

}  // namespace loopsynth
