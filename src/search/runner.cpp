#include "search/runner.hpp"

#include <mutex>

#include "search/finish.hpp"
#include "search/survey.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {

TaskResult perform(const Model& model, const Task& task) {
  if (task.kind == "screen") return encode(screen(model, decode<ScreenJob>(task.data)));
  if (task.kind == "polish") return encode(polish(model, decode<PolishJob>(task.data)));
  if (task.kind == "survey") return encode(survey(model, decode<SurveyJob>(task.data)));
  if (task.kind != "finish") throw InputError("there is no kind of task called " + task.kind);
  const auto job = decode<PolishJob>(task.data);
  return encode(finish(model, job.aim, job.start));
}

Runner::Runner(const Model& model, const RunOptions& options, std::string problem, TaskStore* store)
    : model_(model), options_(options), problem_(std::move(problem)), store_(store) {}

std::uint64_t Runner::seed() const {
  // Folded to 52 bits, which a task's doubles hold exactly.
  const std::uint64_t given = options_.seed.value_or(model_.search.seed);
  return (given ^ (given >> 52)) & ((std::uint64_t{1} << 52) - 1);
}

bool Runner::stopped() {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
  timed_out_ = timed_out_ || elapsed.count() > model_.search.time_limit.value_or(infinity);
  interrupted_ = interrupted_ || (options_.interrupted && options_.interrupted());
  return interrupted_ || timed_out_;
}

void Runner::report(const std::string& stage, int done, int total) const {
  if (options_.progress) options_.progress(stage, done, total);
}

std::vector<std::optional<TaskResult>> Runner::run_tasks(const std::string& stage,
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
  const TaskSink sink = [&](std::size_t index, TaskResult result) {
    if (store_ != nullptr) store_->keep(open.at(index), result);
    results[places.at(index)] = std::move(result);
    report(stage, ++done, count(tasks));
  };
  // An executor gets its tasks in waves, between which the clock is read.
  constexpr int wave = 512;
  for (int first = 0; options_.executor && first < count(open) && !stopped(); first += wave) {
    options_.executor(
        problem_, {open.begin() + first, open.begin() + std::min(first + wave, count(open))},
        [&](std::size_t index, TaskResult result) { sink(first + index, std::move(result)); });
  }
  std::mutex guard;
  parallel_for(count(open), options_.threads, [&](int index, int /*worker*/) {
    {
      const std::lock_guard lock(guard);
      if (results[places[index]] || (stopped() && !forced)) return;
    }
    TaskResult result = perform(model_, open[index]);
    const std::lock_guard lock(guard);
    sink(index, std::move(result));
  });
  return results;
}

}  // namespace loopsynth
