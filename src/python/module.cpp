// loopsynth._core: the library's functions with plain arguments. The package beside it gives
// them their Python shape. Results cross as JSON text, which also makes them easy to pickle.
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "cli/command_line.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/utf8.hpp"
#include "python/run.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

using Settings = std::vector<std::pair<std::string, std::string>>;
using Complexes = std::vector<std::complex<double>>;

template <class Value>
py::array_t<Value> array_of(const std::vector<Value>& values) {
  return py::array_t<Value>(static_cast<py::ssize_t>(values.size()), values.data());
}

std::vector<Feed> feeds_of(const std::vector<std::pair<std::string, std::complex<double>>>& given) {
  std::vector<Feed> feeds;
  feeds.reserve(given.size());
  for (const auto& [terminal, amplitude] : given) feeds.push_back({terminal, amplitude});
  return feeds;
}

void bind_values(py::module_& module) {
  py::class_<Run>(module, "Run")
      .def(py::init<int, std::optional<std::uint64_t>, const fs::path&,
                    decltype(RunOptions::progress), py::object>())
      .def_property_readonly("interruption", &Run::interruption);
  py::class_<ParameterInfo>(module, "ParameterInfo")
      .def_readonly("name", &ParameterInfo::name)
      .def_readonly("unit", &ParameterInfo::unit)
      .def_readonly("value", &ParameterInfo::value)
      .def_readonly("min", &ParameterInfo::min)
      .def_readonly("max", &ParameterInfo::max)
      .def_readonly("choices", &ParameterInfo::choices)
      .def_readonly("series", &ParameterInfo::series);
  py::class_<MovedFile>(module, "MovedFile")
      .def_readonly("source", &MovedFile::from)
      .def_readonly("target", &MovedFile::to);
  py::class_<NoisePoint>(module, "NoisePoint")
      .def_readonly("frequency", &NoisePoint::frequency)
      .def_readonly("least_figure", &NoisePoint::least_figure)
      .def_readonly("best_reflection", &NoisePoint::best_reflection)
      .def_readonly("resistance", &NoisePoint::resistance);
  py::class_<Network>(module, "Network")
      .def(py::init([](std::vector<double> frequency, std::vector<double> reference, Complexes s,
                       Complexes port_impedance) {
        return Network{std::move(frequency),     std::move(reference), {}, std::move(s), {},
                       std::move(port_impedance)};
      }))
      .def_readonly("frequency", &Network::frequency)
      .def_readonly("reference", &Network::reference)
      .def_readonly("port_names", &Network::port_names)
      .def_readonly("port_impedance", &Network::port_impedance)
      .def_readonly("warnings", &Network::warnings)
      .def_readonly("noise", &Network::noise)
      .def_property_readonly("s", [](const Network& network) { return array_of(network.s); });
  py::class_<FieldTrace>(module, "FieldTrace")
      .def_readonly("name", &FieldTrace::name)
      .def_readonly("cell", &FieldTrace::cell)
      .def_readonly("values", &FieldTrace::values);
  py::class_<Fields>(module, "Fields")
      .def_readonly("harmonics", &Fields::harmonics)
      .def_readonly("frequency", &Fields::frequency)
      .def_readonly("voltages", &Fields::voltages)
      .def_readonly("currents", &Fields::currents);
  py::class_<Abcd>(module, "Abcd")
      .def_readonly("conductors", &Abcd::conductors)
      .def_readonly("harmonics", &Abcd::harmonics)
      .def_readonly("delay", &Abcd::delay)
      .def_readonly("probes", &Abcd::probes)
      .def_property_readonly("matrix", [](const Abcd& value) { return array_of(value.matrix); });
  py::class_<Evaluation>(module, "Evaluation")
      .def_property_readonly("values",
                             [](const Evaluation& value) { return array_of(value.values); })
      .def_property_readonly("gradient",
                             [](const Evaluation& value) { return array_of(value.gradient); })
      .def_property_readonly("by_frequency",
                             [](const Evaluation& value) { return array_of(value.by_frequency); });
}

void bind_problem(py::module_& module) {
  using Feeds = std::vector<std::pair<std::string, std::complex<double>>>;
  using Frequency = std::optional<double>;
  py::class_<Problem>(module, "Problem")
      .def_static(
          "load",
          [](const fs::path& file, const Settings& settings,
             const std::optional<std::string>& order) {
            return Run::or_raise_here([&] { return Problem::load(file, {settings, order}); });
          })
      .def_static("parse",
                  [](const std::string& text, const fs::path& folder) {
                    return Run::or_raise_here([&] { return Problem::parse(text, folder); });
                  })
      .def("with_overrides",
           [](const Problem& self, const Settings& settings,
              const std::optional<std::string>& order) {
             return self.with(Overrides{settings, order});
           })
      .def("with_design",
           [](const Problem& self, const std::string& json) {
             Result result = result_from_json(json);
             result.design.yield = result.yield;
             return self.with(result.design);
           })
      .def("title", &Problem::title)
      .def("parameters", &Problem::parameters)
      .def("probes", &Problem::probes)
      .def("warnings", &Problem::warnings)
      .def("describe", &Problem::describe)
      .def("to_toml", &Problem::to_toml)
      .def("network",
           [](const Problem& self, int sidebands) {
             return Run::or_raise([&] { return network(self, sidebands); });
           })
      .def("abcd", [](const Problem& self,
                      Frequency at) { return Run::or_raise([&] { return abcd(self, at); }); })
      .def("fields",
           [](const Problem& self, const Feeds& feeds, Frequency at) {
             return Run::or_raise([&] { return fields(self, feeds_of(feeds), at); });
           })
      .def("to_spice",
           [](const Problem& self, bool growth, const Feeds& feeds, Frequency at,
              std::optional<double> duration, int steps, bool nonlinear,
              const std::string& dialect) {
             return Run::or_raise([&] {
               return to_spice(self, {growth, feeds_of(feeds), at, duration, steps, nonlinear,
                                      spice_dialect(dialect)});
             });
           })
      .def("evaluate",
           [](const Problem& self, const std::vector<double>& frequencies,
              const std::vector<std::pair<std::string, double>>& given) {
             std::vector<NamedValue> at;
             at.reserve(given.size());
             for (const auto& [name, value] : given) at.push_back({name, value});
             return Run::or_raise_here([&] { return evaluate(self, frequencies, at); });
           })
      .def("run_task",
           [](const Problem& self, const std::string& kind, const std::vector<double>& data,
              const std::function<bool()>& stopped) {
             const py::gil_scoped_release released;
             return run_task(self, {kind, data}, stopped);
           })
      .def("to_html",
           [](const Problem& self, const std::optional<std::string>& json) {
             return Run::or_raise(
                 [&] { return json ? to_html(self, result_from_json(*json)) : to_html(self); });
           })
      .def("write", [](const Problem& self, const std::string& json, const fs::path& folder) {
        return Run::or_raise([&] { return write_result(self, result_from_json(json), folder); });
      });
}

void bind_commands(py::module_& module) {
  module.def("analyze", [](const Problem& problem, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(analyze(problem, options)); });
  });
  module.def("optimize", [](const Problem& problem, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(optimize(problem, options)); });
  });
  module.def("synthesize", [](const Problem& problem, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(synthesize(problem, options)); });
  });
  module.def("pareto", [](const Problem& problem, int points, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(pareto(problem, points, options)); });
  });
  module.def("retune", [](const Problem& problem, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(retune(problem, options)); });
  });
  module.def("correct",
             [](const Problem& problem, const std::vector<std::pair<Network, Settings>>& given,
                const std::vector<std::string>& ports, bool delays, Run& run) {
               std::vector<Measurement> measurements;
               measurements.reserve(given.size());
               for (const auto& [data, settings] : given)
                 measurements.push_back({data, ports, delays, settings});
               return run.command([&](const RunOptions& options) {
                 return to_json(retune_from(problem, measurements, options));
               });
             });
  module.def("map", [](const Problem& problem, const std::string& x, const std::string& y,
                       int points, Run& run) {
    return run.command([&](const RunOptions& options) {
      return to_json(map(problem, {x, y, points}, options));
    });
  });
  module.def("estimate_yield", [](const Problem& problem, int samples, Run& run) {
    return run.command(
        [&](const RunOptions& options) { return to_json(yield(problem, samples, options)); });
  });
  module.def("retuned_yield", [](const Problem& problem, int samples,
                                 const std::vector<std::string>& trims, Run& run) {
    return run.command([&](const RunOptions& options) {
      return to_json(retuned_yield(problem, samples, trims, options));
    });
  });
  using Figure = std::optional<double>;
  module.def("power", [](const Problem& problem, Figure frequency, Figure start, Figure stop,
                         int points, const std::vector<std::string>& probes, Run& run) {
    return run.command([&](const RunOptions& options) {
      return to_json(power(problem, {frequency, start, stop, points, probes}, options));
    });
  });
  module.def("modes", [](const Problem& problem, bool lossless) {
    return Run::or_raise([&] { return to_json(modes(problem, lossless)); });
  });
  module.def("part_models", [](const Problem& problem) {
    return Run::or_raise([&] { return to_json(Result{.models = part_models(problem)}); });
  });
  module.def("suggest", [](const Problem& problem, std::optional<int> order,
                           std::optional<double> frequency, bool lossless) {
    return Run::or_raise([&] { return to_json(suggest(problem, {order, frequency, lossless})); });
  });
  module.def("command_line", [](const std::vector<std::string>& words, Run& run) {
    return run.command([&](const RunOptions& options) {
      return run_command_line(words, options.stoppable_executor);
    });
  });
  module.def("read_touchstone", [](const fs::path& file) {
    return Run::or_raise_here([&] { return read_touchstone(file); });
  });
  module.def("version", &version);
}

void bind_errors(py::module_& module) {
  const py::handle base = py::register_exception<Error>(module, "Error");
  py::register_exception<InputError>(module, "InputError",
                                     py::make_tuple(base, py::handle(PyExc_ValueError)));
  py::register_exception<IoError>(module, "IoError",
                                  py::make_tuple(base, py::handle(PyExc_OSError)));
  py::register_exception<NumericalError>(module, "NumericalError",
                                         py::make_tuple(base, py::handle(PyExc_ArithmeticError)));
  // Python takes a message only as UTF-8, but a path in it may hold any bytes. This translator runs
  // first, and passes its exception on to those above.
  py::register_exception_translator([](std::exception_ptr failure) {
    try {
      std::rethrow_exception(std::move(failure));
    } catch (const IoError& error) {
      throw IoError(valid_utf8(error.what()));
    }
  });
}

}  // namespace
}  // namespace loopsynth

PYBIND11_MODULE(_core, module) {
  loopsynth::bind_errors(module);
  loopsynth::bind_values(module);
  loopsynth::bind_problem(module);
  loopsynth::bind_commands(module);
}
