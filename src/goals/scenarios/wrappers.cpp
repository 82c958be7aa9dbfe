#include "goals/scenarios/wrappers.hpp"

#include "analysis/climb.hpp"
#include "analysis/load_margin.hpp"
#include "analysis/pump_loads.hpp"
#include "balance/operating_point.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {
namespace {

class AtWorstPump final : public Constraints {
 public:
  AtWorstPump(const Model& model, const Tracking& tracking, std::unique_ptr<Constraints> inner)
      : model_(model),
        tracker_(model, tracking.order, tracking.all_modes),
        inner_(std::move(inner)) {}

  Terms terms(const TrialPoint& point) override {
    const std::span<const double> known = point.worst_case;
    const double factor = known.empty() ? worst_factor(point) : known.back();
    Terms terms = factor == 1
                      ? slack_terms(std::max(rows_, 1))
                      : inner_->terms({scaled_pumps(point.values)(factor), point.own, point.detail,
                                       known.first(known.empty() ? 0 : known.size() - 1)});
    terms.worst_case.push_back(factor);
    return terms;
  }

 private:
  double worst_factor(const TrialPoint& point) {
    constexpr double precision = 1e-5;
    const ValuesAt plain = scaled_pumps(point.values.without_slopes());
    const auto height = [&](double factor) {
      const Terms terms = inner_->terms({plain(factor)});
      rows_ = count(terms.constraints);
      return std::exp(terms.constraints[0].value);
    };
    const double vswr = stated_vswr(model_, point.values).value_or(1);
    std::vector<PeakPoint> points;
    for (const double factor : tracker_.ramp_factors(point.values, vswr))
      points.push_back({factor, height(factor)});
    return highest_peak(height, points, std::exp(-1.0), precision).at;
  }

  const Model& model_;
  PoleTracker tracker_;
  int rows_ = 0;  ///< Of the inner constraints.
  std::unique_ptr<Constraints> inner_;
};

class UnderPumpLoads final : public Constraints {
 public:
  UnderPumpLoads(const Model& model, std::unique_ptr<Constraints> inner, int limit)
      : model_(model), inner_(std::move(inner)), limit_(limit) {}

  Terms terms(const TrialPoint& point) override {
    constexpr double law_reserve = 1e-3;
    const PumpLoadSpace space(model_, point.values, std::nullopt);
    // The worst case ends with two sets of loads: for the devices' laws, and for the inner part.
    const int size = space.size();
    std::span<const double> known = point.worst_case;
    std::vector<Complex> loads;
    if (known.empty()) loads = worst_loads(space);
    for (int i = count(known) - 4 * size; !known.empty() && i < count(known); i += 2)
      loads.emplace_back(known[i], known[i + 1]);
    known = known.first(known.empty() ? 0 : count(known) - 4 * size);
    const Dual margin = law_margin(space.loaded(std::span(loads).first(size)));
    Terms terms =
        inner_->terms({space.loaded(std::span(loads).last(size)), point.own, point.detail, known});
    for (const Complex load : loads)
      terms.worst_case.insert(terms.worst_case.end(), {load.real(), load.imag()});
    terms.constrain(law_reserve - margin, {limit_});
    if (terms.constraints.back().value > terms.constraints.front().value) {
      terms.constraints.front() = terms.constraints.back();
      terms.origins.front() = terms.origins.back();
    }
    return terms;
  }

 private:
  [[nodiscard]] Dual law_margin(const Values& values) const {
    Dual margin = 1;
    for (const Margin& own : make_netlist(model_, values, {.series = 2}).margins) {
      if (own.soft && own.value.value < margin.value) margin = own.value;
    }
    return margin;
  }

  std::vector<Complex> worst_loads(const PumpLoadSpace& space) {
    constexpr double far_inside = -0.5;  // The loads that follow the swing are then worst enough.
    const LoadObjective objective = [&](const Values& values) {
      return inner_->terms({values, {}, values.active > 0 ? Detail::slopes : Detail::values})
          .constraints[0];
    };
    std::pair<double, std::vector<Complex>> tightest{infinity, {}};
    std::pair<double, std::vector<Complex>> worst{-infinity, {}};
    for (const std::vector<Complex>& loads : space.widest_swings()) {
      const Values loaded = space.loaded(loads).without_slopes();
      if (const double margin = law_margin(loaded).value; margin < tightest.first)
        tightest = {margin, loads};
      if (const double value = objective(loaded).value; value > worst.first) worst = {value, loads};
    }
    if (tightest.second.size() + worst.second.size() < 2U * space.size())
      throw NumericalError("the pump has no steady state under these loads");
    if (worst.first > far_inside) worst.second = space.worst(objective, worst.second);
    std::ranges::copy(worst.second, std::back_inserter(tightest.second));
    return tightest.second;
  }

  const Model& model_;
  std::unique_ptr<Constraints> inner_;
  int limit_;
};

}  // namespace

std::unique_ptr<Constraints> at_worst_pump(const Model& model, const Tracking& tracking,
                                           std::unique_ptr<Constraints> inner) {
  return std::make_unique<AtWorstPump>(model, tracking, std::move(inner));
}

std::unique_ptr<Constraints> under_pump_loads(const Model& model,
                                              std::unique_ptr<Constraints> inner, int limit) {
  return std::make_unique<UnderPumpLoads>(model, std::move(inner), limit);
}

}  // namespace loopsynth
