// The part of a goal that looks at one frequency or a fixed band.
#pragma once

#include "goals/limits_on_band.hpp"

namespace loopsynth {

class SpanGoal : public Goal {
 public:
  explicit SpanGoal(GoalFields& fields) : span(Span::read(fields)) {}

  [[nodiscard]] std::vector<double> anchors(const Values& values) const override {
    const Range band = span.at(values);
    return linspace(band.min, band.max, span.wide ? most_lanes : 1);
  }

  Span span;
};

class SpanFormulation : public Formulation {
 public:
  SpanFormulation(const Span& span, const Form& form) : span_(span), points_(form, span.wide) {}

  void add_frequencies(const Values& values, std::span<const Dual> /*own*/,
                       std::vector<Dual>& frequencies) const override {
    points_.add_frequencies(values(span_.ends[0]), values(span_.ends[1]), frequencies);
  }

 protected:
  const Span& span_;
  BandPoints points_;
};

}  // namespace loopsynth
