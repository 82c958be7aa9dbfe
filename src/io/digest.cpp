#include "io/digest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "goals/goal.hpp"
#include "io/build_digest.hpp"
#include "io/power_digest.hpp"
#include "io/search_digest.hpp"
#include "io/synthesis_digest.hpp"

namespace loopsynth {
namespace {

TextTable goal_table(const Design& design, const Design* start) {
  TextTable table{"Goals", {"goal", "type", "value", "on paper", "start", "status"}};
  for (int i = 0; i < count(design.goals); ++i) {
    const GoalScore& goal = design.goals[i];
    const std::string band = goal.band.empty()
                                 ? ""
                                 : fmt::format(", {} to {}", engineering(goal.band[0], "Hz"),
                                               engineering(goal.band[1], "Hz"));
    table.rows.push_back(
        {goal.name, goal.type, value_text(goal), goal.nominal ? value_text(goal, goal.nominal) : "",
         start != nullptr && i < count(start->goals) ? value_text(start->goals[i]) : "",
         goal.met            ? "met" + band
         : goal.miss.empty() ? "UNMET"
                             : "UNMET: " + goal.miss});
  }
  if (design.cost) {
    table.rows.push_back({"cost", "", engineering(*design.cost, ""),
                          design.nominal_cost ? engineering(*design.nominal_cost, "") : "",
                          start != nullptr && start->cost ? engineering(*start->cost, "") : "",
                          ""});
  }
  return table;
}

TextTable check_table(const Design& design) {
  const Stability& stability = design.stability;
  std::string verdict =
      stability.verdict == Verdict::unstable ? "UNSTABLE" : to_string(stability.verdict);
  if (stability.growth_rate) {
    verdict += fmt::format(", growth rate {:+.3g} /s at {}", *stability.growth_rate,
                           engineering(stability.frequency.value_or(0), "Hz", 4));
  }
  if (stability.azimuthal_order)
    verdict += fmt::format(" in order m={}", *stability.azimuthal_order);
  TextTable table{
      "Checks",
      {},
      {{"stability", stability.reason.empty() ? verdict : verdict + ": " + stability.reason}}};
  if (design.elements)
    table.rows.insert(table.rows.begin(), {"circuit", size_and_topology(design)});
  const std::string pumps = design.pump ? "these amplitudes" : "these depths";
  if (stability.headroom) {
    const bool jumps = design.pump && std::ranges::count(design.pump->jumps, *stability.headroom,
                                                         &Jump::rising) > 0;
    const std::string mode = stability.headroom_frequency
                                 ? ", at " + engineering(*stability.headroom_frequency, "Hz", 4)
                                 : "";
    table.rows.push_back(
        {"headroom", fmt::format("{} at {:.4g} times {}{}",
                                 jumps ? "the steady state jumps" : "oscillation starts",
                                 *stability.headroom, pumps, mode)});
  } else if (stability.headroom_searched) {
    const std::string& note = stability.headroom_note;
    table.rows.push_back({"headroom", fmt::format("no oscillation found up to {:.4g} times {}{}",
                                                  *stability.headroom_searched, pumps,
                                                  note.empty() ? "" : "; " + note)});
  }
  add_loads(stability, table);
  if (!design.harmonics.order.empty())
    table.rows.push_back({"harmonics", harmonics_text(design.harmonics)});
  return table;
}

TextTable parameter_table(const Model& model, const Design& design, const Design* start) {
  TextTable table{"Parameters", {"parameter", "value", "start", "note"}};
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    const double value = design.parameters[i].value;
    const bool searched = start != nullptr && parameter.searched();
    const double room = parameter.continuous()
                            ? std::min(value - parameter.range->min, parameter.range->max - value) /
                                  (parameter.range->max - parameter.range->min)
                            : 1;
    table.rows.push_back({parameter.name, engineering(value, parameter.unit(), 6),
                          searched && i < count(start->parameters)
                              ? engineering(start->parameters[i].value, parameter.unit(), 6)
                              : "",
                          searched && room < 1e-5 ? "on a bound" : ""});
  }
  return table;
}

TextTable rows_table(const std::string& title, const Model& model,
                     const std::vector<Design>& designs, int stepped) {
  TextTable table{title, {"#"}};
  for (int row = 0; row < count(designs); ++row) table.rows.push_back({std::to_string(row + 1)});
  const auto column = [&](const std::string& name, const auto& cell) {
    table.header.push_back(name);
    for (int row = 0; row < count(designs); ++row) table.rows[row].push_back(cell(designs[row]));
  };
  const auto parameter = [&](int i) {
    column(model.parameters[i].name, [&](const Design& design) {
      return engineering(design.parameters[i].value, model.parameters[i].unit());
    });
  };
  if (stepped >= 0) parameter(stepped);
  if (designs[0].yield) {
    column("yield",
           [](const Design& design) { return design.yield ? percent(design.yield->yield) : ""; });
  }
  if (designs[0].cost) {
    column("cost",
           [](const Design& design) { return engineering(design.cost.value_or(0), "", 4); });
  }
  for (int i = 0; i < count(model.goals); ++i) {
    const bool claimed =
        !designs[0].goals.empty() && designs[0].goals[i].nominal && !designs[0].cost;
    if (model.goals[i]->role == Goal::Role::objective || claimed) {
      column(model.goals[i]->name, [&](const Design& design) {
        return design.goals.empty() ? "" : value_text(design.goals[i]);
      });
    }
  }
  for (int i = 0; i < count(model.parameters); ++i) {
    if (model.parameters[i].searched() && i != stepped) parameter(i);
  }
  column("VSWR borne", [](const Design& design) {
    const double vswr = design.stability.max_vswr.value_or(infinity);
    return vswr == infinity ? "" : fmt::format("{:.2f}", vswr);
  });
  column("flags",
         [](const Design& design) { return fmt::format("{}", fmt::join(design.flags, ", ")); });
  return table;
}

TextTable fit_table(const Model& model, const Fit& fit) {
  TextTable table{
      fmt::format("Fit: {}, residual {:.1f} dB, noise {:.1f} dB", fit.good ? "good" : "POOR",
                  decibels(fit.residual), decibels(fit.noise)),
      {"parameter", "fitted", "uncertainty", "nominal", "note"}};
  const auto add = [&](const FittedValue& value, const std::string& name, const std::string& unit,
                       const std::string& nominal) {
    table.rows.push_back({name, engineering(value.value, unit),
                          value.uncertainty ? "± " + engineering(*value.uncertainty, unit, 2) : "",
                          nominal,
                          !value.determined ? "NOT DETERMINED"
                          : value.at_bound  ? "on a bound"
                                            : ""});
  };
  for (const FittedValue& value : fit.values) {
    const Parameter& parameter = model.parameters[index_of(model.parameters, value.name)];
    add(value, value.name, parameter.unit(), engineering(parameter.value, parameter.unit()));
  }
  for (const FittedValue& delay : fit.delays) add(delay, "delay of " + delay.name, "s", "");
  return table;
}

TextTable map_table(const Map& map) {
  TextTable table{fmt::format("Map of {} against {}: {} by {} points", map.y, map.x,
                              map.y_values.size(), map.x_values.size()),
                  {}};
  const auto share = [&](const std::string& name, const auto& holds) {
    table.rows.push_back(
        {name, percent(static_cast<double>(std::ranges::count_if(map.points, holds)) /
                       count(map.points))});
  };
  share("meets the goals", [](const Design& point) { return point.status == Status::met; });
  share("oscillates",
        [](const Design& point) { return point.stability.verdict == Verdict::unstable; });
  share("not physical", [](const Design& point) { return !point.flags.empty(); });
  return table;
}

TextTable model_table(const std::vector<PartModel>& models) {
  TextTable table{"Models of the data",
                  {"element", "poles", "RMS error", "kind", "delay", "asymmetry"}};
  for (const PartModel& part : models) {
    const double delay = part.delays.empty() ? 0 : std::ranges::max(part.delays);
    table.rows.push_back({part.name, std::to_string(part.poles), fmt::format("{:.2g}", part.error),
                          part.passive ? "passive" : "active",
                          delay > 0 ? "up to " + engineering(delay, "s", 3) : "",
                          part.asymmetry ? fmt::format("{:.2g}, {}", *part.asymmetry,
                                                       part.cyclic ? "averaged" : "kept")
                                         : ""});
  }
  return table;
}

TextTable mode_table(const Modes& modes) {
  TextTable table{"Resonances", {"m", "frequency", "Q"}};
  for (const Mode& mode : modes.resonances) {
    table.rows.push_back({std::to_string(mode.azimuthal_order), engineering(mode.frequency, "Hz"),
                          mode.q ? engineering(*mode.q, "", 4) : "lossless"});
  }
  return table;
}

TextTable pairing_table(const std::vector<Pairing>& pairings) {
  const Mode& signal = pairings[0].signal;
  TextTable table{fmt::format("Pumps for the signal mode m={} at {}", signal.azimuthal_order,
                              engineering(signal.frequency, "Hz")),
                  {"idler m", "idler frequency", "pump frequency", "phase step", "process"}};
  for (const Pairing& pair : pairings) {
    table.rows.push_back({std::to_string(pair.idler.azimuthal_order),
                          engineering(pair.idler.frequency, "Hz"),
                          engineering(pair.frequency, "Hz"), engineering(pair.phase, "deg"),
                          pair.amplifies ? "amplifies" : "converts"});
  }
  return table;
}

}  // namespace

std::string value_text(const GoalScore& goal, std::optional<double> other) {
  const double value = other.value_or(goal.value);
  return goal.type == "mask" ? fmt::format("{:+.3f} dB margin", value)
                             : engineering(value, goal.unit);
}

std::string harmonics_text(const Harmonics& harmonics) {
  return fmt::format("{}order {}, {} (error {:.1e})", harmonics.diamond ? "total " : "",
                     fmt::join(harmonics.order, ", "),
                     harmonics.converged ? "converged" : "NOT CONVERGED", harmonics.error);
}

std::vector<TextTable> tidy(std::vector<TextTable> tables) {
  std::erase_if(tables, [](const TextTable& table) { return table.rows.empty(); });
  for (TextTable& table : tables) {
    for (int column = count(table.header) - 1; column >= 0; --column) {
      if (std::ranges::any_of(table.rows, [&](const auto& row) { return !row[column].empty(); }))
        continue;
      table.header.erase(table.header.begin() + column);
      for (auto& row : table.rows) row.erase(row.begin() + column);
    }
  }
  return tables;
}

std::string headline(const Result& result) {
  const Design& design = result.design;
  const Verdict verdict = design.stability.verdict;
  std::string stability = verdict == Verdict::stable     ? "Stable"
                          : verdict == Verdict::unstable ? "OSCILLATES"
                                                         : "Stability unknown";
  const auto unmet = std::ranges::count(design.goals, false, &GoalScore::met);
  if (design.status == Status::interrupted) {
    return stability +
           (result.start ? "; interrupted, so this is the best so far" : "; interrupted");
  }
  if (result.fit && !result.fit->good)
    return "POOR FIT: the model does not describe the measured device";
  for (const DeviceSwing& swing : design.pump ? design.pump->swings : std::vector<DeviceSwing>()) {
    if (!swing.passes.empty())
      return fmt::format("{}, but {} {}", stability, swing.name, in_words(swing.passes));
  }
  if (verdict == Verdict::unstable) return stability;
  if (unmet > 0)
    return fmt::format("{}; {} of {} goals unmet", stability, unmet, design.goals.size());
  if (!design.harmonics.converged) return stability + "; harmonics not converged";
  if (const std::optional<Yield>& yield = result.yield; verdict == Verdict::stable &&
                                                        design.status == Status::unmet && yield &&
                                                        yield->yield < yield->required)
    return fmt::format("Stable, but only {} of builds pass", percent(yield->yield));
  if (!design.failures.empty()) return stability + ", but " + design.failures.front();
  for (const Compression& point : design.compression) {
    if (point.oscillates_from && design.goals.empty()) {
      return fmt::format("{}, but a signal of {:.1f} dBm makes it oscillate", stability,
                         point.power);
    }
  }
  if (design.status == Status::unmet) return stability + (design.goals.empty() ? "" : "; not met");
  return stability + (design.pump && design.pump->bistable ? ", but bistable" : "") +
         (design.goals.empty() ? "" : "; goals met");
}

std::vector<TextTable> verdict_tables(const Design& design, const Design* start) {
  std::vector tables{goal_table(design, start), check_table(design)};
  if (design.pump) std::ranges::move(pump_tables(*design.pump), std::back_inserter(tables));
  tables.push_back(compression_table(design.compression));
  return tidy(std::move(tables));
}

std::vector<TextTable> design_tables(const Model& model, const Design& design,
                                     const Design* start) {
  std::vector<TextTable> tables = verdict_tables(design, start);
  std::ranges::move(detail_tables(model, design, start), std::back_inserter(tables));
  return tables;
}

std::vector<TextTable> detail_tables(const Model& model, const Design& design,
                                     const Design* start) {
  std::vector<TextTable> tables;
  if (design.fragility) tables.push_back(fragility_table(*design.fragility));
  if (design.yield) tables.push_back(yield_table(*design.yield));
  tables.push_back(parameter_table(model, design, start));
  if (design.search)
    tables.insert(tables.end(), {search_table(*design.search), limit_table(*design.search)});
  return tidy(std::move(tables));
}

std::vector<TextTable> command_tables(const Model& model, const Result& result) {
  std::vector<TextTable> tables;
  if (result.synthesis) {
    tables = synthesis_tables(model, result.front, *result.synthesis);
  } else if (!result.front.empty()) {
    tables.push_back(rows_table("Front", model, result.front, -1));
  }
  if (!result.table.empty() && model.retune)
    tables.push_back(rows_table("Tuning table", model, result.table, model.retune->parameter));
  if (result.power) tables.push_back(power_table(*result.power));
  if (result.fit) tables.push_back(fit_table(model, *result.fit));
  if (result.map) tables.push_back(map_table(*result.map));
  if (result.yield) tables.push_back(yield_table(*result.yield));
  tables.push_back(model_table(result.models));
  if (result.modes) tables.push_back(mode_table(*result.modes));
  if (!result.pairings.empty()) tables.push_back(pairing_table(result.pairings));
  return tidy(std::move(tables));
}

}  // namespace loopsynth
