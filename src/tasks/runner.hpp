// Runs batches of tasks, and keeps the clock, the interrupt and the journal of one command.
#pragma once

#include <chrono>

#include "loopsynth/execution.hpp"
#include "model/stop.hpp"
#include "tasks/codec.hpp"

namespace loopsynth {

/// Computes one task in this thread.
using Performer = TaskResult (*)(const Model& model, const Task& task);

/// Remembers answers between runs.
class TaskStore {
 public:
  virtual ~TaskStore() = default;
  virtual std::optional<TaskResult> find(const Task& task) = 0;
  virtual void keep(const Task& task, const TaskResult& result) = 0;
};

class Runner {
 public:
  /// `problem` is the model's text, for an executor. `store` may be null.
  Runner(const Model& model, Performer perform, const RunOptions& options, std::string problem = {},
         TaskStore* store = nullptr);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] int threads() const { return options_.threads; }
  /// Polls the interrupt and the time limit. Once true, it stays true.
  bool stopped();
  [[nodiscard]] Interrupt& interrupt() { return interrupt_; }
  [[nodiscard]] bool timed_out() const { return timed_out_; }
  void report(const std::string& stage, int done, int total) const;

  /// The answers in order; absent for tasks that a stop cut off. `forced` ones outlast the time
  /// limit, and an interrupt by half its grace.
  std::vector<std::optional<TaskResult>> run_tasks(const std::string& stage,
                                                   const std::vector<Task>& tasks,
                                                   bool forced = false);

  /// The same for jobs of one kind.
  template <class Answer, class Job>
  std::vector<std::optional<Answer>> run(const std::string& kind, const std::string& stage,
                                         const std::vector<Job>& jobs, bool forced = false) {
    std::vector<Task> tasks;
    tasks.reserve(jobs.size());
    for (const Job& job : jobs) tasks.push_back({kind, encode(job)});
    return decode_all<Answer>(run_tasks(stage, tasks, forced));
  }

 private:
  [[nodiscard]] double seconds_left() const;
  void run_elsewhere(const std::vector<Task>& tasks, const TaskSink& sink);

  const Model& model_;
  Performer perform_;
  const RunOptions& options_;
  std::string problem_;
  TaskStore* store_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  Interrupt interrupt_;
  bool timed_out_ = false;
};

}  // namespace loopsynth
