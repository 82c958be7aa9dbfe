// Calls into the library that Ctrl-C can stop.
//
// Python handles signals only in its main thread. In a parallel loop that thread may be idle while
// another does the long work. So the work goes to a thread of its own, and the caller watches.
#pragma once

#include <omp.h>
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <future>
#include <thread>

#include "loopsynth/execution.hpp"
#include "model/stop.hpp"

namespace loopsynth {

namespace py = pybind11;

/// One long call. Its methods are called with the GIL, and let go of it while they work.
class Run {
 public:
  Run() = default;
  Run(int threads, std::optional<std::uint64_t> seed, const std::filesystem::path& journal,
      decltype(RunOptions::progress) progress, py::object executor)
      : executor_(std::move(executor)), options_{threads,
                                                 seed,
                                                 [this] { return stopped_.load(); },
                                                 std::move(progress),
                                                 {},
                                                 journal} {
    if (executor_.is_none()) return;
    options_.stoppable_executor = [this](const std::string& problem, const std::vector<Task>& tasks,
                                         const TaskSink& sink,
                                         const std::function<bool()>& stopped) {
      const py::gil_scoped_acquire gil;
      py::list plain;
      for (const Task& task : tasks) plain.append(py::make_tuple(task.kind, task.data));
      executor_(problem, plain, sink, stopped);
    };
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// The exception that stopped the run, or None.
  [[nodiscard]] py::object interruption() const {
    return interruption_ ? interruption_->value() : py::none();
  }

  /// Returns work(options), which a signal makes the best so far.
  template <class Work>
  auto command(const Work& work) {
    const py::gil_scoped_release released;
    auto outcome = std::async(std::launch::async, [&, threads = omp_get_max_threads()] {
      omp_set_num_threads(threads);
      return work(options_);
    });
    while (outcome.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) poll();
    return outcome.get();
  }

  /// Returns work(), which has no best so far, or raises what the signal's handler raised.
  template <class Work>
  static auto or_raise(const Work& work) {
    Run run;
    std::optional<decltype(work())> value;
    run.command([&](const RunOptions& /*options*/) {
      run_until([&] { return run.stopped_.load(); }, [&] { value.emplace(work()); });
    });
    return run.returned(std::move(value));
  }

  /// The same for work on one thread, which is often so brief that starting another would count.
  template <class Work>
  static auto or_raise_here(const Work& work) {
    Run run;
    std::optional<decltype(work())> value;
    {
      const py::gil_scoped_release released;
      run_until([&] { return run.poll(); }, [&] { value.emplace(work()); });
    }
    return run.returned(std::move(value));
  }

 private:
  bool poll() {
    if (stopped_ || std::this_thread::get_id() != caller_) return stopped_;
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() == 0) return false;
    interruption_.emplace();
    stopped_ = true;
    return true;
  }

  template <class Value>
  Value returned(std::optional<Value> value) {
    if (interruption_) throw py::error_already_set(*interruption_);
    if (!value) throw Stopped();
    return std::move(*value);
  }

  py::object executor_;
  std::optional<py::error_already_set> interruption_;
  RunOptions options_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<bool> stopped_ = false;
};

}  // namespace loopsynth
