#include "io/power_digest.hpp"

#include <fmt/format.h>

#include "goals/large_signal_notes.hpp"
#include "io/build_digest.hpp"

namespace loopsynth {
namespace {

std::string in_dbm(double level) {
  return fmt::format("{:.2f} dBm", level);
}

TextTable swing_table(const std::vector<DeviceSwing>& swings) {
  TextTable table{"Widest swings", {"device", "from", "to", "of critical current", "note"}};
  const auto element = [](const DeviceSwing& swing) {
    return swing.name.substr(0, swing.name.rfind('['));
  };
  const auto width = [](const DeviceSwing& swing) {
    return std::pair(!swing.passes.empty(), swing.most - swing.least);
  };
  for (auto first = swings.begin(), end = first; first != swings.end(); first = end) {
    end = std::find_if(first, swings.end(),
                       [&](const DeviceSwing& other) { return element(other) != element(*first); });
    const DeviceSwing& widest = *std::ranges::max_element(first, end, {}, width);
    table.rows.push_back({widest.name, engineering(widest.least, widest.unit, 4),
                          engineering(widest.most, widest.unit, 4),
                          widest.current ? percent(*widest.current) : "",
                          widest.passes.empty() ? "" : std::string(in_words(widest.passes))});
  }
  return table;
}

}  // namespace

std::vector<TextTable> pump_tables(const PumpState& pump) {
  TextTable table{"Pump", {}};
  for (const PumpPower& tone : pump.tones) {
    table.rows.push_back(
        {tone.name,
         fmt::format("{} at {} into {}, of which it takes {:.3g} %",
                     engineering(tone.available, "W"), engineering(tone.frequency, "Hz"), tone.port,
                     tone.available > 0 ? 100 * tone.taken / tone.available : 0)});
  }
  table.rows.push_back({"harmonics", harmonics_text(pump.harmonics)});
  for (const auto& [rising, falling] : pump.jumps) {
    table.rows.push_back({"jump", fmt::format("up at {}, and back {}", pump_power_at(pump, rising),
                                              falling ? "at " + pump_power_at(pump, *falling)
                                                      : "at an unknown power")});
  }
  if (pump.jumps.empty() && pump.tones.front().available > 0)
    table.rows.push_back({"jump", "none up to " + pump_power_at(pump, pump.followed)});
  return {std::move(table), swing_table(pump.swings)};
}

TextTable compression_table(const std::vector<Compression>& points) {
  TextTable table{"Power handling",
                  {"probe", "frequency", "P1dB", "where", "stability below", "harmonics"}};
  for (const Compression& point : points) {
    table.rows.push_back({point.probe, engineering(point.frequency, "Hz"), in_dbm(point.power),
                          limit_in_words(point), verdict_in_words(point),
                          harmonics_text(point.harmonics)});
  }
  return table;
}

TextTable power_table(const PowerSweep& sweep) {
  TextTable table{"Power handling at " + engineering(sweep.frequency, "Hz"),
                  {"probe", "small signal", "IIP3", "spacing", "P1dB", "where", "stability below",
                   "harmonics"}};
  for (const PowerCurve& curve : sweep.curves) {
    const bool limited = curve.p1db && curve.p1db->limit != "null" && curve.p1db->limit != "none";
    table.rows.push_back(
        {curve.name, fmt::format("{:.3f} dB", curve.small_signal),
         curve.iip3 ? in_dbm(*curve.iip3) : "",
         curve.iip3 && curve.iip3_spacing > 0 ? engineering(curve.iip3_spacing, "Hz", 3) : "",
         limited ? in_dbm(curve.p1db->power) : "",
         curve.p1db ? limit_in_words(*curve.p1db) : "NOT CONVERGED",
         curve.p1db ? verdict_in_words(*curve.p1db) : "", harmonics_text(curve.harmonics)});
  }
  return table;
}

}  // namespace loopsynth
