#include "tasks/runner.hpp"

#include <atomic>
#include <mutex>

#include "solver/parallel.hpp"

namespace loopsynth {

Runner::Runner(const Model& model, Performer perform, const RunOptions& options,
               std::string problem, TaskStore* store)
    : model_(model),
      perform_(perform),
      options_(options),
      problem_(std::move(problem)),
      store_(store),
      interrupt_(options.interrupted, options.grace) {}

Runner::Runner(Runner& whole, const Model& model, Topology topology)
    : whole_(whole),
      topology_(std::move(topology)),
      model_(model),
      perform_(whole.perform_),
      options_(whole.options_),
      store_(nullptr),
      interrupt_({}, 0) {}

std::uint64_t Runner::seed() const {
  // Folded to 52 bits, which a task's doubles hold exactly.
  const std::uint64_t given = options_.seed.value_or(model_.search.seed);
  return (given ^ (given >> 52)) & ((std::uint64_t{1} << 52) - 1);
}

double Runner::seconds_left() const {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
  return model_.search.time_limit.value_or(infinity) - elapsed.count();
}

bool Runner::stopped() {
  whole_.timed_out_ = timed_out() || whole_.seconds_left() < 0;
  return interrupt().overdue() || timed_out();
}

bool Runner::overran(double allowances) const {
  constexpr double least_allowance = 3;  // Seconds.
  constexpr double share_of_limit = 0.2;
  const double limit = whole_.model_.search.time_limit.value_or(0);
  return whole_.seconds_left() < -allowances * std::max(least_allowance, share_of_limit * limit);
}

bool Runner::has_spent(double share) const {
  constexpr double shortest = 10;
  const std::optional<double>& limit = whole_.model_.search.time_limit;
  return limit && *limit - whole_.seconds_left() > share * std::max(*limit, shortest);
}

void Runner::run_elsewhere(const std::vector<Task>& tasks, const TaskSink& sink) {
  // The tasks go in waves. For a plain executor the clock is read only between those.
  const int wave = model_.search.time_limit && !options_.stoppable_executor ? 32 : 512;
  for (int first = 0; first < count(tasks) && !stopped(); first += wave) {
    const std::vector<Task> part(tasks.begin() + first,
                                 tasks.begin() + std::min(first + wave, count(tasks)));
    const TaskSink take = [&](std::size_t index, TaskResult result) {
      sink(first + index, std::move(result));
    };
    if (options_.stoppable_executor) {
      options_.stoppable_executor(problem_, part, take, [&] { return stopped(); });
    } else {
      options_.executor(problem_, part, take);
    }
  }
}

void Runner::report(const std::string& stage, int done, int total) const {
  if (options_.progress) options_.progress(stage, done, total);
}

std::vector<std::optional<TaskResult>> Runner::run_tasks(const std::string& stage,
                                                         const std::vector<Task>& tasks,
                                                         bool forced) {
  if (!topology_) return run_batch(stage, tasks, forced);
  std::vector<Task> own;
  own.reserve(tasks.size());
  for (const Task& task : tasks) own.push_back(in_topology(*topology_, task));
  return whole_.run_batch(stage, own, forced);
}

std::vector<std::optional<TaskResult>> Runner::run_batch(const std::string& stage,
                                                         const std::vector<Task>& tasks,
                                                         bool forced) {
  std::vector<std::optional<TaskResult>> results(tasks.size());
  std::vector<Task> open;
  std::vector<int> places;
  for (int i = 0; i < count(tasks); ++i) {
    if (store_ != nullptr) results[i] = store_->find(tasks[i]);
    if (results[i]) continue;
    open.push_back(tasks[i]);
    places.push_back(i);
  }
  int done = count(tasks) - count(open);
  std::atomic<bool> wound_down = false;
  const TaskSink sink = [&](std::size_t index, TaskResult result) {
    // An answer that may have been cut short must not stand for the whole task in a later run.
    if (store_ != nullptr && !wound_down) store_->keep(open.at(index), result);
    results[places.at(index)] = std::move(result);
    report(stage, ++done, count(tasks));
  };
  if (options_.executor || options_.stoppable_executor) run_elsewhere(open, sink);
  // A task that is under way at the time limit may well be the one that gains, so it gets a moment.
  constexpr double overtime = 0.5;
  const auto wind_down = [&] {
    if (forced ? interrupt_.overdue(0.35) || overran(1)
               : interrupt_.overdue() || seconds_left() < -overtime)
      wound_down = true;
    return wound_down.load();
  };
  const auto cut_off = [&] {
    return forced ? interrupt_.overdue(0.5) : interrupt_.overdue(0.15) || overran(0.7);
  };
  std::mutex guard;
  const auto work = [&](int index, int /*worker*/) {
    {
      const std::lock_guard lock(guard);
      if (results[places[index]] || (forced ? cut_off() : stopped())) return;
    }
    TaskResult result = perform_(model_, open[index]);
    const std::lock_guard lock(guard);
    sink(index, std::move(result));
  };
  if (!run_until(
          cut_off, [&] { parallel_for(count(open), options_.threads, work); }, wind_down) ||
      wound_down)
    stopped();
  return results;
}

}  // namespace loopsynth
