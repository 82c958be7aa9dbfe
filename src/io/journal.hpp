// Finished tasks on disk, one line each, so that a run that was killed can resume.
#pragma once

#include <fstream>
#include <unordered_map>

#include "tasks/runner.hpp"

namespace loopsynth {

class Journal final : public TaskStore {
 public:
  /// Lines that were written for another `context`, or only in part, are ignored.
  Journal(const std::filesystem::path& file, const std::string& context);

  std::optional<TaskResult> find(const Task& task) override;
  void keep(const Task& task, const TaskResult& result) override;
  [[nodiscard]] int reused() const { return reused_; }

 private:
  [[nodiscard]] std::uint64_t key_of(const Task& task) const;

  std::uint64_t context_;
  std::unordered_map<std::uint64_t, TaskResult> finished_;
  std::ofstream out_;
  int reused_ = 0;
};

}  // namespace loopsynth
