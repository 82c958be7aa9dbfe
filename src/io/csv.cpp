#include "io/csv.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "goals/goal.hpp"
#include "model/stop.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

class Csv {
 public:
  Csv() = default;
  explicit Csv(std::initializer_list<const char*> header) {
    for (const char* name : header) add(std::string(name));
    end_row();
  }

  void add(const std::string& text) {
    std::string cell = single_line(text);
    if (trimmed(cell).find_first_of("=+-@") == 0) cell.insert(0, "'");
    if (cell.find_first_of(",;\"") != std::string::npos)
      cell = '"' + replaced(cell, "\"", "\"\"") + '"';
    text_ += cell + ',';
  }
  void add(double number) {
    append_number(text_, number);
    text_ += ',';
  }
  void add(Complex value) {
    add(value.real());
    add(value.imag());
  }
  template <class Number>
  void add(const std::optional<Number>& number) {
    if (number) return add(static_cast<double>(*number));
    text_ += ',';
  }

  template <class... Cells>
  void row(const Cells&... cells) {
    (add(cells), ...);
    end_row();
  }
  void end_row() {
    text_.back() = '\n';
    check_stop();
  }
  void reserve(std::size_t numbers) { text_.reserve(text_.size() + numbers * number_width); }
  std::string take() { return std::move(text_); }

 private:
  std::string text_;
};

std::string with_unit(const std::string& name, const std::string& unit) {
  return unit.empty() ? name
                      : name + "_" + lower_case(replaced(replaced(unit, "Ω", "ohm"), "/", "_per_"));
}

std::string harmonic_name(const std::vector<int>& harmonic) {
  return fmt::format("({})", fmt::join(harmonic, " "));
}

}  // namespace

std::string sweep_csv(const Design& design) {
  Csv csv;
  csv.add("frequency_hz");
  for (const Trace& trace : design.probes) {
    csv.add(trace.name + "_re");
    csv.add(trace.name + "_im");
  }
  for (const Trace& trace : design.probes) csv.add(trace.name + "_db");
  csv.end_row();
  csv.reserve(design.frequency.size() * (1 + 3 * design.probes.size()));
  for (int point = 0; point < count(design.frequency); ++point) {
    csv.add(design.frequency[point]);
    for (const Trace& trace : design.probes) csv.add(trace.values[point]);
    for (const Trace& trace : design.probes) csv.add(trace.db(point));
    csv.end_row();
  }
  return csv.take();
}

std::string power_csv(const PowerSweep& sweep) {
  Csv csv;
  csv.add("input_dbm");
  for (const PowerCurve& curve : sweep.curves) {
    for (const char* ending : {"_db", "_deg", "_flag"}) csv.add(curve.name + ending);
  }
  csv.end_row();
  for (int point = 0; point < count(sweep.input); ++point) {
    csv.add(sweep.input[point]);
    for (const PowerCurve& curve : sweep.curves) {
      csv.add(curve.level[point]);
      csv.add(curve.phase[point]);
      csv.add(curve.flags[point]);
    }
    csv.end_row();
  }
  return csv.take();
}

std::string designs_csv(const Model& model, const std::vector<Design>& designs,
                        const std::vector<std::string>& files) {
  Csv csv;
  const bool synthesized = !designs.empty() && designs[0].elements;
  if (synthesized) {
    csv.add("elements");
    csv.add("topology");
  }
  for (const Parameter& parameter : model.parameters)
    csv.add(with_unit(parameter.name, parameter.unit()));
  for (const auto& goal : model.goals) csv.add(with_unit("goal_" + goal->name, goal->unit));
  for (const char* name :
       {"cost", "status", "verdict", "growth_rate_per_s", files.empty() ? "flags" : "file"})
    csv.add(std::string(name));
  csv.row("max_vswr", "yield");
  for (int row = 0; row < count(designs); ++row) {
    const Design& design = designs[row];
    if (synthesized) {
      csv.add(design.elements);
      csv.add(design.topology);
    }
    for (int i = 0; i < count(model.parameters); ++i) csv.add(design.parameters.at(i).value);
    for (int goal = 0; goal < count(model.goals); ++goal) {
      csv.add(design.goals.empty() ? std::nullopt : std::optional(design.goals[goal].value));
    }
    csv.row(design.cost, to_string(design.status), to_string(design.stability.verdict),
            design.stability.growth_rate,
            files.empty() ? fmt::format("{}", fmt::join(design.flags, " ")) : files[row],
            design.stability.max_vswr,
            design.yield ? std::optional(design.yield->yield) : std::nullopt);
  }
  return csv.take();
}

std::string parts_csv(const std::vector<ListedPart>& parts) {
  Csv csv{"name", "type",      "place",  "quantity", "nodes",  "value",
          "unit", "tolerance", "series", "tones",    "details"};
  for (const ListedPart& part : parts) {
    csv.row(part.name, part.type, part.place, 1.0 * part.quantity, part.nodes, part.value,
            part.unit, part.tolerance, part.series, part.tones, part.details);
  }
  return csv.take();
}

std::string modes_csv(const Modes& modes) {
  Csv csv{"azimuthal_order", "frequency_hz", "q"};
  for (const Mode& mode : modes.resonances)
    csv.row(1.0 * mode.azimuthal_order, mode.frequency, mode.q);
  return csv.take();
}

std::string dispersion_csv(const Modes& modes) {
  Csv csv{"network", "phase_deg", "frequency_hz", "energy_share"};
  for (const DispersionPoint& point : modes.unmodulated)
    csv.row("unmodulated", point.phase, point.frequency, point.weight);
  for (const DispersionPoint& point : modes.modulated)
    csv.row("modulated", point.phase, point.frequency, point.weight);
  return csv.take();
}

std::string pairings_csv(const std::vector<Pairing>& pairings) {
  Csv csv{"signal_order", "signal_hz", "idler_order", "idler_hz",
          "pump_hz",      "phase_deg", "process"};
  for (const Pairing& pair : pairings) {
    csv.row(1.0 * pair.signal.azimuthal_order, pair.signal.frequency,
            1.0 * pair.idler.azimuthal_order, pair.idler.frequency, pair.frequency, pair.phase,
            pair.amplifies ? "amplifies" : "converts");
  }
  return csv.take();
}

std::string fields_csv(const Fields& fields) {
  Csv csv{"quantity", "name", "cell", "harmonic", "frequency_hz", "re", "im"};
  for (const auto* traces : {&fields.voltages, &fields.currents}) {
    for (const FieldTrace& trace : *traces) {
      for (int h = 0; h < count(trace.values); ++h) {
        csv.row(traces == &fields.voltages ? "voltage_v" : "current_a", trace.name,
                trace.cell < 0 ? std::nullopt : std::optional(trace.cell),
                harmonic_name(fields.harmonics[h]), fields.frequency[h], trace.values[h]);
      }
    }
  }
  return csv.take();
}

std::string network_csv(const Network& network) {
  Csv csv{"frequency_hz", "out", "in", "re", "im"};
  for (std::size_t point = 0; point < network.frequency.size(); ++point) {
    for (std::size_t out = 0; out < network.ports(); ++out) {
      for (std::size_t in = 0; in < network.ports(); ++in) {
        csv.row(network.frequency[point], network.port_names[out], network.port_names[in],
                network.at(point, out, in));
      }
    }
  }
  return csv.take();
}

std::string abcd_csv(const Abcd& abcd, const std::vector<std::string>& probes) {
  const int harmonics = count(abcd.harmonics);
  const int size = count(abcd.delay);
  std::vector<std::string> names(size);
  for (int i = 0; i < size; ++i) {
    names[i] = fmt::format("{} {} {}", 2 * i < size ? "V" : "I",
                           abcd.conductors[i % (size / 2) / harmonics],
                           harmonic_name(abcd.harmonics[i % harmonics]));
  }
  Csv csv{"matrix", "row", "column", "re", "im"};
  for (int entry = 0; entry < size * size; ++entry) {
    if (abcd.matrix[entry] != 0.0)
      csv.row("T", names[entry / size], names[entry % size], abcd.matrix[entry]);
  }
  for (int i = 0; i < size; ++i) csv.row("D", names[i], names[i], abcd.delay[i]);
  for (int i = 0; i < count(probes); ++i) csv.row("probe", probes[i], "", abcd.probes[i]);
  return csv.take();
}

}  // namespace loopsynth
