#include "analysis/load_bound.hpp"

#include "analysis/climb.hpp"
#include "analysis/scattering.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// The names of the ports that a channel stands for.
std::vector<std::string> ports_of(const Netlist& netlist, Terminal terminal) {
  const Model& model = *netlist.model;
  if (netlist.copies == 1) return {model.elements[terminal.index].name};
  terminal.harmonic = {};
  std::vector<std::string> names;
  for (; terminal.position < (terminal.address == Terminal::Address::hub ? 1 : model.cells);
       terminal.position += netlist.copies)
    names.push_back(terminal_name(model, terminal));
  return names;
}

std::optional<WorstLoad> load_at(PortWaves& waves, const LoadPeak& peak) {
  constexpr double least_share = 1e-6;
  const std::vector<GainBlock> blocks = waves.at(std::array{peak.frequency})[0];
  const Upset upset = find_upset(blocks, peak.gain);
  if (!(upset.gain > load_options.passive)) return std::nullopt;
  WorstLoad load{vswr_at(upset.gain)};
  for (int i = 0; i < upset.share.size(); ++i) {
    const PortWaves::Channel& channel = waves.channels()[blocks[upset.block].channels[i]];
    if (upset.share[i] < least_share) continue;
    const double frequency = peak.frequency + channel.offset;
    const Complex reflection = frequency > 0 ? upset.reflection[i] : std::conj(upset.reflection[i]);
    const double conductance = waves.netlist().lumped[channel.attachment.lumped].value.value;
    const std::vector<std::string> ports = ports_of(waves.netlist(), channel.attachment.terminal);
    for (const std::string& port : ports) {
      // At half a pump a harmonic meets the image of another.
      const auto twin = std::ranges::find_if(load.points, [&](const LoadPoint& point) {
        return point.port == port && std::abs(point.frequency / std::abs(frequency) - 1) < 1e-9;
      });
      if (twin != load.points.end()) {
        twin->share += upset.share[i] / count(ports);
        continue;
      }
      load.points.push_back({port, std::abs(frequency), reflection,
                             (1.0 + reflection) / (1.0 - reflection) / conductance,
                             upset.share[i] / count(ports)});
    }
  }
  std::ranges::stable_sort(load.points, std::greater(), &LoadPoint::share);
  load.frequency = load.points.front().frequency;
  return load;
}

/// The gain that a peak's best point has at least, if the peak reaches `gain`.
double foot_of(double gain) {
  return 1 + (gain - 1) / load_options.rise;
}

/// First finds the highest peak over the pump levels, on the fewest harmonics. Then it raises the
/// harmonics there until they no longer move the peak.
class LoadSearch {
 public:
  LoadSearch(const LoadQuestion& question, const Values& values, const Ramp& ramp)
      : question_(question),
        course_(scaled_pumps(values)),
        ramp_(ramp),
        effort_(has_mismatch(question.model) ? load_options.if_asked : load_options.unasked),
        scan_(scan_at(0)),
        floor_(question.threshold > 1 ? foot_of(question.threshold) : 0),
        left_(effort_.more_work) {}

  LoadBound run() {
    if (scan_->waves().channels().empty()) return {0};
    if (!affordable()) {
      return {.note = has_mismatch(question_.model)
                          ? "the circuit is too large to search its loads"
                          : "to search the loads of so large a circuit, give a port a mismatch"};
    }
    if (is_far_below()) return {0};
    scan_levels();
    // With no gain at all among these harmonics, the next could still have some.
    if (!peak_ && floor_ == 0 && widen()) rescan();
    if (!peak_) return {0};
    const double change = converge();
    const double gain = has_sampled_data(question_.model)
                            ? scan_->waves().with_slopes(peak_->gain, peak_->frequency).value
                            : peak_->gain.bound;
    // What the last harmonics changed is kept in hand for all the further ones.
    LoadBound bound{gain * (1 + (std::isfinite(change) ? change : load_options.moved)),
                    load_at(scan_->waves(), *peak_), "", factor_};
    if (bound.load) bound.load->pump_factor = factor_;
    if (change > std::max(tolerance(), load_options.unasked.converged))
      bound.note = "it keeps a reserve, as the harmonics have not converged for it";
    return bound;
  }

 private:
  [[nodiscard]] std::unique_ptr<LoadScan> scan_at(int widening) const {
    auto scan =
        std::make_unique<LoadScan>(question_.model, course_(factor_), question_.loaded,
                                   ramp_.worst.stability.poles, widening, Rigour::exact, effort_);
    scan->draw_on(question_.work_left);
    return scan;
  }

  [[nodiscard]] std::vector<double> grid_at(double factor) const {
    return scan_->grid(poles_near(ramp_, factor));
  }

  /// A level below the top costs less, as few of its points need more than a test.
  [[nodiscard]] bool affordable() const {
    constexpr double levels_per_scan = 8;
    return scan_->waves().work() * count(grid_at(1)) *
               std::max(count(ramp_.levels) / levels_per_scan, 1.0) <=
           effort_.most_work;
  }

  /// The highest μ at one factor on the pumps, or 0 where that is too low to be of interest.
  /// `between` levels it looks first around the peak of the nearest factor that has one.
  double gain_at(double factor, bool between = false) {
    const double floor = std::max(floor_, peak_ ? foot_of(peak_->gain.bound) : 0);
    if (std::exchange(bound_at_, factor) != factor) scan_->waves().bind(course_(factor));
    const std::vector<double> grid = grid_at(factor);
    std::vector<LoadPeak> found =
        between ? peaks_nearby(factor, grid, floor) : std::vector<LoadPeak>();
    if (found.empty()) found = scan_->peaks(grid, 1, floor);
    if (found.empty()) return 0;
    const double gain = found[0].gain.bound;
    frequencies_.emplace_back(factor, found[0].frequency);
    if (!peak_ || gain > peak_->gain.bound)
      std::tie(peak_, factor_) = std::pair(std::move(found[0]), factor);
    return gain;
  }

  /// Empty if the peak has left that part of the grid.
  std::vector<LoadPeak> peaks_nearby(double factor, const std::vector<double>& grid, double floor) {
    constexpr int reach = 3;
    const double last = std::ranges::min(frequencies_, {}, [&](const auto& known) {
                          return std::abs(known.first - factor);
                        }).second;
    const auto centre = static_cast<int>(std::ranges::lower_bound(grid, last) - grid.begin());
    const int first = std::max(centre - reach, 0);
    const int end = std::min(centre + reach + 1, count(grid));
    std::vector<LoadPeak> found =
        scan_->peaks(std::span(grid).subspan(first, end - first), 1, floor);
    const bool left =
        !found.empty() && ((first > 0 && found[0].frequency == grid[first]) ||
                           (end < count(grid) && found[0].frequency == grid[end - 1]));
    return left ? std::vector<LoadPeak>() : found;
  }

  /// Where no mode passes an idler on the way up, a weaker pump is less than twice as near to
  /// oscillation as the full one. Nearness is the loop gain (μ − 1)/(μ + 1), which is 1/VSWR.
  bool is_far_below() {
    constexpr double reserve = 3;
    if (question_.threshold <= 1 || ramp_.may_pass_idler || scan_->waves().has_gain()) return false;
    const double loop_gain = 1 / (reserve * vswr_at(question_.threshold));
    return scan_->stays_below(grid_at(1), (1 + loop_gain) / (1 - loop_gain));
  }

  void scan_levels() {
    std::vector<PeakPoint> points{{1, gain_at(1)}};
    for (int level = count(ramp_.levels) - 1; level >= 0; --level) {
      const double factor = ramp_.levels[level].factor;
      if (factor < 1) points.insert(points.begin(), {factor, gain_at(factor)});
    }
    if (!peak_) return;
    highest_peak([&](double factor) { return gain_at(factor, true); }, points,
                 foot_of(peak_->gain.bound), tolerance() / 4);
    if (std::exchange(bound_at_, factor_) != factor_) scan_->waves().bind(course_(factor_));
  }

  /// Takes one more harmonic, unless the work has run out.
  bool widen() {
    std::unique_ptr<LoadScan> wider = scan_at(++widening_);
    left_ -= wider->waves().work() * load_options.zoom_points;
    if (left_ < 0) return false;
    scan_ = std::move(wider);
    return true;
  }

  void rescan() {
    const std::vector<double> grid = grid_at(factor_);
    const double work = scan_->waves().work() * (count(grid) + 4 * load_options.zoom_points);
    if (work > left_) return;
    left_ -= work;
    std::vector<LoadPeak> found = scan_->peaks(grid, 1, 0);
    if (!found.empty()) peak_ = std::move(found[0]);
  }

  /// The share by which more harmonics may move the peak.
  [[nodiscard]] double tolerance() const {
    const double gain = peak_->gain.bound;
    if (question_.threshold > 0)
      return std::max(effort_.converged, std::abs(gain / question_.threshold - 1) / 4);
    // Near a VSWR of 1, its third digit takes fewer of the gain.
    return effort_.converged * (has_mismatch(question_.model) ? 1 : std::max(gain / 2, 1.0));
  }

  /// Returns the share by which the last harmonics moved the peak.
  double converge() {
    double change = infinity;
    while (widening_ < load_options.most_widenings && change > tolerance() && widen()) {
      LoadPeak there = scan_->at(peak_->frequency);
      there.bracket = peak_->bracket;
      // A gain that falls may only have moved aside.
      if (there.gain.bound < (1 - tolerance() / 2) * peak_->gain.bound)
        there = scan_->zoom(std::move(there));
      change = std::abs(there.gain.bound / peak_->gain.bound - 1);
      peak_ = std::move(there);
      if (change > std::max(load_options.moved, tolerance())) rescan();
    }
    return change;
  }

  const LoadQuestion& question_;
  ValuesAt course_;
  const Ramp& ramp_;
  const LoadEffort& effort_;
  double factor_ = 1;    ///< Of `peak_`.
  double bound_at_ = 1;  ///< The factor that `scan_` has.
  std::unique_ptr<LoadScan> scan_;
  double floor_;
  double left_;  ///< Of the work at more harmonics.
  int widening_ = 0;
  std::vector<std::pair<double, double>> frequencies_;  ///< Of the peak at each factor.
  std::optional<LoadPeak> peak_;                        ///< The highest so far.
};

}  // namespace

double vswr_at(double gain) {
  return gain > load_options.passive ? 1 + 2 / (gain - 1) : infinity;
}

std::vector<Pole> poles_near(const Ramp& ramp, double factor) {
  const auto above = std::ranges::lower_bound(ramp.levels, factor, {}, &Ramp::Level::factor);
  if (factor == 1 || above == ramp.levels.end()) return ramp.worst.stability.poles;
  std::vector<Pole> poles = above->poles;
  if (above->factor > factor && above != ramp.levels.begin())
    std::ranges::copy(above[-1].poles, std::back_inserter(poles));
  return poles;
}

LoadBound bound_loads(const LoadQuestion& question, const Values& values, const Ramp& ramp) {
  // At a jump a mode does not decay at all, so μ has no bound.
  if (ramp.first_jump) {
    return {.note = "a worse load can make the pump jump on its way up",
            .factor = *ramp.first_jump};
  }
  try {
    return LoadSearch(question, values, ramp).run();
  } catch (const Error&) {
    return {.note = "the circuit could not be solved at the harmonics that a load reaches"};
  }
}

}  // namespace loopsynth
