#include "loopsynth/result.hpp"

#include <stdexcept>

#include "model/probe_level.hpp"

namespace loopsynth {
namespace {

template <class Entry>
const Entry& entry_named(const std::vector<Entry>& entries, const std::string& name) {
  const int index = index_of(entries, name);
  if (index < 0) throw std::out_of_range("the design has nothing called \"" + name + '"');
  return entries[index];
}

}  // namespace

double Trace::db(std::size_t point) const {
  return level_of(values.at(point), power_ratio);
}

double Design::parameter(const std::string& name) const {
  return entry_named(parameters, name).value;
}
const GoalScore& Design::goal(const std::string& name) const {
  return entry_named(goals, name);
}
const Trace& Design::probe(const std::string& name) const {
  return entry_named(probes, name);
}

std::string to_string(Status status) {
  return status == Status::met ? "met" : status == Status::unmet ? "unmet" : "interrupted";
}

std::string to_string(Verdict verdict) {
  return verdict == Verdict::stable     ? "stable"
         : verdict == Verdict::unstable ? "unstable"
                                        : "unknown";
}

}  // namespace loopsynth
