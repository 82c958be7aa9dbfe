// Runs batches of tasks, and keeps the clock, the interrupt and the journal of one command.
#pragma once

#include <chrono>

#include "loopsynth/execution.hpp"
#include "model/stop.hpp"
#include "model/topology.hpp"
#include "tasks/codec.hpp"

namespace loopsynth {

/// Computes one task in this thread.
using Performer = TaskResult (*)(const Model& model, const Task& task);

/// A task on the circuit of one topology, as a task of the whole problem.
struct TopologyTask {
  static constexpr std::string_view prefix = "topology/";  ///< Of its kind.

  Topology topology;
  std::vector<double> data;
};

template <class Coder>
void fields(Coder& code, TopologyTask& value) {
  code(value.topology, value.data);
}

inline Task in_topology(const Topology& topology, const Task& task) {
  return {std::string(TopologyTask::prefix) + task.kind, encode(TopologyTask{topology, task.data})};
}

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
  /// For `model`, the circuit of one topology of the problem. The clock, the interrupt and the
  /// journal are those of `whole`.
  Runner(Runner& whole, const Model& model, Topology topology);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] bool with_network() const { return options_.with_network; }
  [[nodiscard]] int threads() const { return options_.threads; }
  /// Polls the interrupt and the time limit. Once true, it stays true.
  bool stopped();
  /// Whether the time limit has passed by so many times what is allowed for certifying after it.
  [[nodiscard]] bool overran(double allowances) const;
  /// Whether that share of the time limit has gone, or of ten seconds if the limit is shorter.
  [[nodiscard]] bool has_spent(double share) const;
  [[nodiscard]] Interrupt& interrupt() { return whole_.interrupt_; }
  [[nodiscard]] bool timed_out() const { return whole_.timed_out_; }
  void report(const std::string& stage, int done, int total) const;

  /// The answers in order; absent for tasks that a stop cut off. A search that is under way at a
  /// stop answers with its best so far. `forced` tasks outlast the time limit, and an interrupt by
  /// half its grace.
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

  std::vector<std::optional<TaskResult>> run_batch(const std::string& stage,
                                                   const std::vector<Task>& tasks, bool forced);

  Runner& whole_ = *this;
  std::optional<Topology> topology_;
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
