// What the commands share: a runner with its journal, and the judging of what it finds.
//
// An interrupt leaves RunOptions::grace for that. Certifying may take half of it and a sweep three
// quarters. What is not done by its end is given as far as it is known.
#pragma once

#include "goals/assessment.hpp"
#include "io/journal.hpp"
#include "loopsynth/problem.hpp"
#include "search/candidate.hpp"

namespace loopsynth {

/// The analysis of one design, with its sweep and its warnings.
Result result_for(const std::string& command, const Model& model, const Values& values,
                  AssessOptions options);

class Campaign {
 public:
  Campaign(const Problem& problem, const RunOptions& options);
  /// For the circuit of one topology of that campaign's problem.
  Campaign(Campaign& whole, const Model& circuit, const Topology& topology);

  /// Throws InputError unless the problem can be searched.
  void require_search() const;
  /// The same where a search need not have parameters.
  void require_goals() const;

  /// Of the file's own values.
  Result analysis(const std::string& command);
  /// The full analysis of what a search found, beside the design that it began with.
  Result around(const std::string& command, const Finalist& best, const Design& start);
  /// Where a search begins.
  Design baseline(const std::vector<double>& numbers);
  std::vector<Design> designs(const std::vector<Finalist>& finalists, bool sweep);
  /// For a command that is not about builds: checks them if the design is otherwise met.
  void require_yield(Result& result);
  /// Notes how the run ended.
  Result concluded(Result result);

  const Model& model;

 private:
  /// Absent if the grace ran out.
  std::optional<Result> try_analysis(const std::string& command, const Values& values,
                                     AssessOptions options);
  /// Adds the design's fragility and, for a share above 0, its yield. After a search the time limit
  /// bounds the first.
  void add_builds(double share, bool searched, Result& result);
  void add_yield(double share, Result& result);
  [[nodiscard]] Design as_certified(const Finalist& finalist) const;
  [[nodiscard]] Result cut_short(const std::string& command, Design design) const;

  std::unique_ptr<Journal> journal_;

 public:
  Runner runner;
};

}  // namespace loopsynth
