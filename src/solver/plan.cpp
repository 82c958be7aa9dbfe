#include "solver/plan.hpp"

#include <fmt/core.h>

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
    return plan.band.multiplications = envelope_work(plan);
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

BlockGraph block_graph(const Plan& plan) {
  const int k = plan.branches;
  BlockGraph graph((plan.basis.size() * k + 1) / 2);
  for (int h = 0; h < plan.basis.size() && k > 0; ++h) {
    for (const Plan::Link& link : plan.links_into(h)) {
      for (int own = h * k / 2; 2 * own < (h + 1) * k; ++own) {
        for (int other = link.source * k / 2; 2 * other < (link.source + 1) * k; ++other) {
          graph[own].push_back(other);
          graph[other].push_back(own);
        }
      }
    }
  }
  return graph;
}

/// Sets the band's entries in the cheaper of its two orders. False if neither fits in memory.
bool lay_out(Plan& plan) {
  const double most = plan_options.most_band_bytes / bytes_per_pack;
  if (plan.branches > plan_options.most_lane_branches ||
      count(plan.links) * std::pow(plan.branches, 2) > most)
    return false;
  const BlockGraph graph = block_graph(plan);
  const double envelope = plan.band.multiplications;
  std::optional<BandLayout> band;
  if (count(plan.truncation.order) > 1 && envelope > plan_options.least_reordered)
    band = find_entries(graph, by_minimum_degree(graph), most);
  if (!band || band->multiplications > plan_options.worth_reordering * envelope) {
    std::vector<int> in_turn(graph.size());
    std::iota(in_turn.begin(), in_turn.end(), 0);
    if (std::optional<BandLayout> plain = find_entries(graph, std::move(in_turn), most)) {
      band = std::move(plain);
      band->multiplications = envelope;
    }
  }
  if (band) plan.band = std::move(*band);
  return band.has_value();
}

void place_links(Plan& plan) {
  find_runs(plan.band);
  const int k = plan.branches;
  for (int h = 0; h < plan.basis.size(); ++h) {
    for (const Plan::Link& link : plan.links_into(h)) {
      for (int entry = 0; entry < k * k; ++entry) {
        const auto position =
            static_cast<int>(plan.band.position(h * k + entry / k, link.source * k + entry % k));
        plan.fills.push_back({position, h * k * k + entry, link.offset * k + entry % k});
      }
    }
  }
  std::ranges::sort(plan.fills, {}, &Plan::Fill::position);
}

Method fastest_method(const Plan& plan) {
  if (plan.branches > plan_options.most_lane_branches) return Method::sparse;
  if (plan.basis.locks().independent(count(plan.truncation.order)) < 3)
    return plan.band_fits ? Method::banded : Method::sparse;
  const double k = plan.branches;
  const double product = k * (count(plan.links) + (k + 4) * plan.basis.size());
  return plan.band_fits && plan.band.multiplications < plan_options.products_per_solve * product
             ? Method::banded
             : Method::iterative;
}

}  // namespace

bool same_structure(const Circuit& a, const Circuit& b) {
  const auto terms = [](const PumpedBranch& branch) { return branch.sidebands.size(); };
  return a.cells == b.cells && a.size == b.size && a.locks == b.locks &&
         std::ranges::equal(a.pumped, b.pumped, {}, terms, terms);
}

Plan make_plan(const Circuit& circuit, const Truncation& truncation, std::optional<Method> method) {
  Plan plan;
  plan.truncation = truncation;
  plan.requested = method;
  plan.branches = count(circuit.pumped);
  const std::vector<Harmonic> offsets = number_offsets(circuit, plan);
  const double per_harmonic = 4.0 * circuit.size + count(circuit.terms) + circuit.bases() +
                              plan.branches * (plan.offsets + 10.0);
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
  plan.band_fits = method != Method::sparse && lay_out(plan);
  plan.method = method.value_or(fastest_method(plan));
  if (plan.method == Method::banded && !plan.band_fits) plan.method = Method::sparse;
  if (plan.band_fits && plan.method != Method::sparse) place_links(plan);
  return plan;
}

}  // namespace loopsynth
