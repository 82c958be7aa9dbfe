// result.json. One keys() function per type names its fields for both writing and reading.
// A reader ignores keys that it does not know, and leaves missing ones at their defaults.
#include "io/json_keys.hpp"
#include "loopsynth/error.hpp"
#include "loopsynth/result.hpp"
#include "model/numbers.hpp"
#include "model/stop.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace json_form {

void keys(Keys& k, NamedValue& v) {
  k.bind(v.value);
}
void keys(Keys& k, Complex& v) {
  k.complex(v);
}
void keys(Keys& k, Trace& v) {
  k.reserve(3);
  k.complex(v.values);
  k.if_any("power_ratio", v.power_ratio);
}

void keys(Keys& k, Pole& v) {
  k.always("growth_rate", v.growth_rate);
  k.always("frequency", v.frequency);
  k.always("azimuthal_order", v.azimuthal_order);
}

void keys(Keys& k, LoadPoint& v) {
  k.always("port", v.port);
  k.always("frequency", v.frequency);
  k.always("reflection", v.reflection);
  k.always("impedance", v.impedance);
  k.always("share", v.share);
}

void keys(Keys& k, WorstLoad& v) {
  k.always("vswr", v.vswr);
  k.always("frequency", v.frequency);
  k.always("points", v.points);
  k.always("pump_factor", v.pump_factor);
  k.if_any("pump_points", v.pump_points);
}

void keys(Keys& k, Stability& v) {
  k.always("verdict", v.verdict);
  k.always("growth_rate", v.growth_rate);
  k.always("frequency", v.frequency);
  k.always("azimuthal_order", v.azimuthal_order);
  k.always("headroom", v.headroom);
  k.if_any("headroom_searched", v.headroom_searched);
  k.if_any("headroom_frequency", v.headroom_frequency);
  k.if_any("headroom_note", v.headroom_note);
  k.if_any("ramp", v.ramp);
  k.if_any("reason", v.reason);
  k.unbounded("max_vswr", v.max_vswr);
  k.if_any("worst_load", v.worst_load);
  k.if_any("load_note", v.load_note);
  k.if_any("bears_mismatch", v.bears_mismatch);
  k.if_any("poles", v.poles);
}

void keys(Keys& k, GoalScore& v) {
  k.always("value", v.value);
  k.if_any("nominal", v.nominal);
  k.always("met", v.met);
  k.always("type", v.type);
  k.always("unit", v.unit);
  k.if_any("miss", v.miss);
  k.if_any("band", v.band);
}

void keys(Keys& k, Harmonics& v) {
  k.always("order", v.order);
  k.always("converged", v.converged);
  k.always("diamond", v.diamond);
  k.always("error", v.error);
}

void keys(Keys& k, BindingLimit& v) {
  k.always("kind", v.kind);
  k.if_any("goal", v.goal);
  k.always("name", v.name);
  k.always("upper", v.upper);
  k.always("value", v.value);
  k.always("unit", v.unit);
  k.always("gain", v.gain);
}

void keys(Keys& k, SearchSummary& v) {
  k.always("stopped", v.stopped);
  k.always("rounds", v.rounds);
  k.always("samples", v.samples);
  k.always("starts", v.starts);
  k.always("reached", v.reached);
  k.always("objective", v.objective);
  k.always("unit", v.unit);
  k.always("limits", v.limits);
}

void keys(Keys& k, GoalSamples& v) {
  k.always("yield", v.yield);
  k.always("values", v.values);
}

void keys(Keys& k, Yield& v) {
  k.always("samples", v.samples);
  k.always("yield", v.yield);
  k.if_any("range", v.range);
  k.always("low", v.low);
  k.always("high", v.high);
  k.always("oscillating", v.oscillating);
  k.if_not_zero("oscillating_on_ramp", v.oscillating_on_ramp);
  k.if_not_zero("oscillating_on_load", v.oscillating_on_load);
  k.always("undecided", v.undecided);
  k.always("unphysical", v.unphysical);
  k.by_name("goals", v.goals);
  k.by_name("importance", v.importance);
  k.if_any("required", v.required);
  k.if_any("trims", v.trims);
  k.if_any("untuned", v.untuned);
}

void keys(Keys& k, FragilePart& v) {
  k.always("goal_error", v.goal_error);
  k.if_any("goal", v.goal);
  k.always("oscillation_error", v.oscillation_error);
  k.if_any("oscillation_frequency", v.oscillation_frequency);
}

void keys(Keys& k, Fragility& v) {
  k.by_name("parts", v.parts);
  k.always("searched", v.searched);
  k.always("estimated", v.estimated);
}

void keys(Keys& k, NetworkArms& v) {
  k.bind(v.arms);
}

void keys(Keys& k, PumpPower& v) {
  k.always("port", v.port);
  k.always("frequency", v.frequency);
  k.always("available", v.available);
  k.always("taken", v.taken);
}

void keys(Keys& k, DeviceSwing& v) {
  k.always("name", v.name);
  k.always("unit", v.unit);
  k.always("least", v.least);
  k.always("most", v.most);
  k.if_any("current", v.current);
  k.if_any("passes", v.passes);
}

void keys(Keys& k, Jump& v) {
  k.always("rising", v.rising);
  k.always("falling", v.falling);
}

void keys(Keys& k, PumpState& v) {
  k.by_name("tones", v.tones);
  k.always("swings", v.swings);
  k.always("harmonics", v.harmonics);
  k.always("jumps", v.jumps);
  k.always("followed", v.followed);
  k.always("bistable", v.bistable);
}

void keys(Keys& k, Compression& v) {
  k.always("probe", v.probe);
  k.always("frequency", v.frequency);
  k.always("power", v.power);
  k.always("limit", v.limit);
  k.if_any("device", v.device);
  k.always("harmonics", v.harmonics);
  k.if_any("verdict", v.verdict);
  k.if_any("oscillates_from", v.oscillates_from);
  k.if_any("stable_up_to", v.stable_up_to);
}

void keys(Keys& k, PowerCurve& v) {
  k.always("small_signal", v.small_signal);
  k.always("p1db", v.p1db);
  k.always("iip3", v.iip3);
  k.if_any("iip3_spacing", v.iip3_spacing);
  k.always("level", v.level);
  k.always("phase", v.phase);
  k.always("flags", v.flags);
  k.always("jumps", v.jumps);
  k.always("harmonics", v.harmonics);
}

void keys(Keys& k, PowerSweep& v) {
  k.always("frequency", v.frequency);
  k.always("input", v.input);
  k.by_name("probes", v.curves);
}

/// Without its yield, whose key a Result has for its own.
void figure_keys(Keys& k, Design& v) {
  constexpr int most_keys = 40;  // With those of a Result.
  if (!v.frequency.empty()) k.reserve(most_keys);
  k.always("status", v.status);
  k.if_any("failures", v.failures);
  k.if_any("elements", v.elements);
  k.if_any("topology", v.topology);
  if (v.elements) k.by_name("networks", v.networks);
  k.by_name("parameters", v.parameters);
  k.always("frequency", v.frequency);
  k.by_name("probes", v.probes);
  k.by_name("goals", v.goals);
  k.if_any("cost", v.cost);
  k.if_any("nominal_cost", v.nominal_cost);
  k.always("stability", v.stability);
  k.always("harmonics", v.harmonics);
  k.always("flags", v.flags);
  k.if_any("pump", v.pump);
  k.if_any("compression", v.compression);
  k.if_any("search", v.search);
  k.if_any("fragility", v.fragility);
}

void keys(Keys& k, Design& v) {
  figure_keys(k, v);
  k.if_any("yield", v.yield);
}

void keys(Keys& k, Map& v) {
  k.always("x", v.x);
  k.always("y", v.y);
  k.always("x_values", v.x_values);
  k.always("y_values", v.y_values);
  k.always("points", v.points);
}

void keys(Keys& k, FittedValue& v) {
  k.always("value", v.value);
  k.always("uncertainty", v.uncertainty);
  k.always("determined", v.determined);
  k.always("at_bound", v.at_bound);
}

void keys(Keys& k, Fit& v) {
  k.by_name("parameters", v.values);
  k.by_name("delays", v.delays);
  k.always("residual", v.residual);
  k.always("noise", v.noise);
  k.always("good", v.good);
  k.always("frequency", v.frequency);
  k.by_name("measured", v.measured);
  k.by_name("fitted", v.fitted);
}

void keys(Keys& k, Mode& v) {
  k.always("azimuthal_order", v.azimuthal_order);
  k.always("frequency", v.frequency);
  k.always("q", v.q);
}

void keys(Keys& k, DispersionPoint& v) {
  k.always("phase", v.phase);
  k.always("frequency", v.frequency);
  k.always("weight", v.weight);
}

void keys(Keys& k, Modes& v) {
  k.always("resonances", v.resonances);
  k.always("unmodulated", v.unmodulated);
  k.always("modulated", v.modulated);
}

void keys(Keys& k, Pairing& v) {
  k.always("signal", v.signal);
  k.always("idler", v.idler);
  k.always("frequency", v.frequency);
  k.always("phase", v.phase);
  k.always("amplifies", v.amplifies);
}

void keys(Keys& k, PartModel& v) {
  k.always("poles", v.poles);
  k.always("error", v.error);
  k.always("passive", v.passive);
  k.always("delays", v.delays);
  k.if_any("asymmetry", v.asymmetry);
  if (v.asymmetry) k.always("cyclic", v.cyclic);
}

void keys(Keys& k, BodeFano& v) {
  k.always("goal", v.goal);
  k.always("probe", v.probe);
  k.always("limit", v.limit);
  k.always("unit", v.unit);
  k.always("reached", v.reached);
}

void keys(Keys& k, Synthesis& v) {
  k.always("topologies", v.topologies);
  k.always("bode_fano", v.bode_fano);
  k.always("runners_up", v.runners_up);
}

void keys(Keys& k, Result& v) {
  k.always("command", v.command);
  k.always("title", v.title);
  figure_keys(k, v.design);
  k.if_any("start", v.start);
  v.command == "pareto" || v.command == "synthesize" ? k.always("front", v.front)
                                                     : k.if_any("front", v.front);
  k.if_any("synthesis", v.synthesis);
  k.if_any("table", v.table);
  k.if_any("power", v.power);
  k.if_any("map", v.map);
  k.if_any("fit", v.fit);
  k.if_any("yield", v.yield);
  k.if_any("modes", v.modes);
  k.if_any("suggestions", v.pairings);
  k.by_name("models", v.models);
  k.always("warnings", v.warnings);
}

}  // namespace json_form

namespace {

constexpr int result_format = 1;

using json_form::Json;
using json_form::Keys;

std::string json_text(Result& result) {
  Json json{{"format", result_format}};
  Keys(json, true).bind(result);
  std::string text = "{";
  text.reserve(result.design.frequency.size() * (1 + 2 * result.design.probes.size()) *
               number_width);
  for (const auto& item : json.items()) {
    text += (text.size() > 1 ? ",\n  \"" : "\n  \"") + item.key() + "\": ";
    text += item.value().dump(-1, ' ', false, Json::error_handler_t::replace);
  }
  text += "\n}\n";
  return text;
}

}  // namespace

std::string to_json(const Result& result) {
  const bool brief = result.design.frequency.size() * (1 + result.front.size()) < 20'000;
  return abandonable(brief, [copy = std::make_shared<Result>(result)] { return json_text(*copy); });
}

Result result_from_json(const std::string& text) {
  try {
    Json json = Json::parse(text);
    if (json.at("format").get<int>() > result_format)
      throw InputError("this result's format is newer than this loopsynth reads");
    Result result;
    Keys(json, false).bind(result);
    return result;
  } catch (const Json::exception& error) {
    throw InputError(std::string("this is not a loopsynth result: ") + error.what());
  }
}

}  // namespace loopsynth
