#include "io/schematic/wiring.hpp"

#include <set>

#include "io/parts_list.hpp"

namespace loopsynth {
namespace {

Strand leading_from(Strand strand, const std::string& net) {
  if (strand.nets.front() != net) {
    std::ranges::reverse(strand.elements);
    std::ranges::reverse(strand.nets);
  }
  return strand;
}

bool ends_at(const Strand& strand, std::string_view net) {
  return strand.nets.front() == net || strand.nets.back() == net;
}

const std::string& far_end(const Strand& strand, const std::string& net) {
  return strand.nets.front() == net ? strand.nets.back() : strand.nets.front();
}

class WiringPlanner {
 public:
  WiringPlanner(const Model& model, bool hub) {
    for (const Element& element : model.elements) note_leaving(model, element, hub);
    for (const Element& element : model.elements) {
      if (element.hub == hub) take(element, nets_of(model, element));
    }
  }

  Wiring plan() {
    while (join_a_pair()) {
    }
    for (std::vector<std::string> path = best_path(); count(path) > 1; path = best_path()) {
      if (!hang_aside(path)) lay(path);
    }
    for (Strand& strand : strands_) {
      const std::string net = far_end(strand, std::string(ground_net));
      if (stop_at(net) == nullptr) wiring_.lines.push_back({{net}});
      stop_at(net)->hanging.push_back(leading_from(std::move(strand), net));
    }
    finish();
    return std::move(wiring_);
  }

 private:
  void note_leaving(const Model& model, const Element& element, bool hub) {
    for (const Reference& node : element.nodes) {
      if (node.index < 0) continue;
      const bool shared = model.nodes[node.index].hub;
      if (element.hub == hub ? shared != hub || node.shift != 0 : shared == hub)
        leaving_.insert(node_name(model, {node.index, element.hub == hub ? node.shift : 0}, hub));
      if (!hub && !element.hub && node.shift != 0) {
        neighbours_.insert(node_name(model, node, hub));
        leaving_.insert(model.nodes[node.index].name);
      }
    }
  }

  void take(const Element& element, std::vector<std::string> nets) {
    if (count(nets) == 1) nets.emplace_back(ground_net);
    const bool grounded = std::ranges::count(nets, ground_net) > 0;
    if (count(nets) != 2 || nets[0] == nets[1] || (has_windings(element) && grounded))
      return set_apart(element, nets);
    if (is_port(element)) ports_.insert(nets.begin(), nets.end());
    strands_.push_back({{&element}, std::move(nets)});
  }

  void set_apart(const Element& element, const std::vector<std::string>& nets) {
    wiring_.boxes.push_back(&element);
    leaving_.insert(nets.begin(), nets.end());
  }

  /// The only two strands at a net as one, if nothing else needs that net.
  [[nodiscard]] std::optional<Strand> through(const std::string& net) const {
    if (net == ground_net || leaving_.contains(net) || ports_.contains(net)) return {};
    std::vector<const Strand*> own;
    for (const Strand& strand : strands_) {
      if (ends_at(strand, net)) own.push_back(&strand);
    }
    if (count(own) != 2 || far_end(*own[0], net) == far_end(*own[1], net)) return {};
    Strand joined = leading_from(*own[0], far_end(*own[0], net));
    const Strand rest = leading_from(*own[1], net);
    std::ranges::copy(rest.elements, std::back_inserter(joined.elements));
    joined.nets.insert(joined.nets.end(), rest.nets.begin() + 1, rest.nets.end());
    if (std::ranges::any_of(joined.elements, [](const Element* e) { return has_windings(*e); }))
      return {};
    return joined;
  }

  /// A short series that goes to ground, or lies parallel to another, is drawn as one arm.
  bool join_a_pair() {
    constexpr int most_in_series = 2;
    std::map<std::string, Strand> possible;
    std::map<std::pair<std::string, std::string>, int> ways;
    const auto ends = [](const Strand& strand) -> std::pair<std::string, std::string> {
      return std::minmax(strand.nets.front(), strand.nets.back());
    };
    for (const Strand& strand : strands_) {
      ++ways[ends(strand)];
      for (const std::string& net : {strand.nets.front(), strand.nets.back()}) {
        if (possible.contains(net)) continue;
        if (const auto joined = through(net)) ++ways[ends(possible[net] = *joined)];
      }
    }
    for (const auto& entry : possible) {
      const Strand& joined = entry.second;
      if (count(joined.elements) > most_in_series) continue;
      if (!ends_at(joined, ground_net) && ways[ends(joined)] < 2) continue;
      std::erase_if(strands_, [&](const Strand& strand) { return ends_at(strand, entry.first); });
      strands_.push_back(joined);
      return true;
    }
    return false;
  }

  /// A signal is read from a port on the left, to the next cell or another port on the right.
  [[nodiscard]] double merit(const std::vector<std::string>& path) const {
    const auto port = [&](const std::string& net) { return ports_.contains(net) ? 1 : 0; };
    const auto next = [&](const std::string& net) {
      return !neighbours_.contains(net) ? 0 : net.find('+') == std::string::npos ? -1 : 1;
    };
    return count(path) + 2.5 * port(path.front()) + 0.75 * port(path.back()) +
           1.5 * (next(path.back()) - next(path.front())) +
           (leaving_.contains(path.back()) ? 0.5 : 0);
  }

  /// The best of the paths that a limited search finds among the strands off ground.
  [[nodiscard]] std::vector<std::string> best_path() const {
    constexpr int all_steps = 20000;
    std::map<std::string, std::vector<std::string>> beside;
    std::vector<std::string> starts;
    for (const Strand& strand : strands_) {
      if (ends_at(strand, ground_net)) continue;
      for (const std::string& net : {strand.nets.front(), strand.nets.back()}) {
        if (!beside.contains(net)) starts.push_back(net);
        if (std::ranges::count(beside[net], far_end(strand, net)) == 0)
          beside[net].push_back(far_end(strand, net));
      }
    }
    std::vector<std::string> best;
    for (const std::string& start : starts) {
      std::vector<std::string> path{start};
      std::vector<int> tried{0};
      for (int steps = all_steps / count(starts) + count(starts); steps > 0 && !path.empty();) {
        const std::vector<std::string>& choices = beside[path.back()];
        if (tried.back() == count(choices)) {
          path.pop_back();
          tried.pop_back();
          continue;
        }
        const std::string& next = choices[tried.back()++];
        if (std::ranges::count(path, next) > 0) continue;
        path.push_back(next);
        tried.push_back(0);
        --steps;
        if (best.empty() || merit(path) > merit(best)) best = path;
      }
    }
    return best;
  }

  /// Takes out those between two nets. Windings are drawn on a line, and only alone.
  std::vector<Strand> take_between(const std::string& from, const std::string& to, bool on_line) {
    const auto rest = std::stable_partition(
        strands_.begin(), strands_.end(),
        [&](const Strand& strand) { return !ends_at(strand, from) || !ends_at(strand, to); });
    std::vector<Strand> taken;
    for (const Strand& strand : std::span(rest, strands_.end())) {
      const bool last = &strand == &strands_.back();
      if (has_windings(*strand.elements.front()) && !(on_line && last && taken.empty())) {
        set_apart(*strand.elements.front(), strand.nets);
      } else {
        taken.push_back(leading_from(strand, from));
      }
    }
    strands_.erase(rest, strands_.end());
    return taken;
  }

  Stop* stop_at(const std::string& net) {
    for (std::vector<Stop>& line : wiring_.lines) {
      const auto found = std::ranges::find(line, net, &Stop::net);
      if (found != line.end()) return &*found;
    }
    return nullptr;
  }

  /// One link needs no line of its own, if one of its nets is on a line.
  bool hang_aside(const std::vector<std::string>& path) {
    if (count(path) > 2) return false;
    const int own = stop_at(path[0]) == nullptr ? 1 : 0;
    const std::string& other = path[1 - own];
    const bool has_more =
        stop_at(other) == nullptr && std::ranges::any_of(strands_, [&](const Strand& strand) {
          return ends_at(strand, other) && !ends_at(strand, path[own]);
        });
    if (stop_at(path[own]) == nullptr || has_more) return false;
    std::ranges::move(take_between(path[own], other, false),
                      std::back_inserter(stop_at(path[own])->hanging));
    leaving_.insert(other);
    return true;
  }

  void lay(const std::vector<std::string>& path) {
    std::vector<Stop> line;
    for (int i = 0; i < count(path); ++i) {
      if (stop_at(path[i]) != nullptr) leaving_.insert(path[i]);
      line.push_back({path[i]});
      if (i + 1 < count(path)) line.back().onward = take_between(path[i], path[i + 1], true);
    }
    wiring_.lines.push_back(std::move(line));
  }

  /// Ports stand outermost.
  void finish() {
    for (std::vector<Stop>& line : wiring_.lines) {
      for (Stop& stop : line) {
        stop.leaves = leaving_.contains(stop.net);
        std::stable_partition(stop.hanging.begin(), stop.hanging.end(), [&](const Strand& strand) {
          return is_port(*strand.elements.front()) == (&stop == &line.front());
        });
      }
    }
  }

  std::vector<Strand> strands_;  ///< Those that have no place yet.
  std::set<std::string> leaving_;
  std::set<std::string> neighbours_;  ///< The nets of other cells.
  std::set<std::string> ports_;
  Wiring wiring_;
};

}  // namespace

std::vector<std::string> nets_of(const Model& model, const Element& element) {
  std::vector<std::string> nets;
  nets.reserve(element.nodes.size());
  for (const Reference& node : element.nodes) nets.push_back(node_name(model, node, element.hub));
  if (has_windings(element) && nets[1] == ground_net && nets[3] == ground_net)
    return {nets[0], nets[2]};
  return nets;
}

Wiring plan_wiring(const Model& model, bool hub) {
  return WiringPlanner(model, hub).plan();
}

}  // namespace loopsynth
