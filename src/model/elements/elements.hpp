// The element types, one source file each, and the keys that several of them share.
#pragma once

#include "model/element_type.hpp"

namespace loopsynth::elements {

ElementType resistor();
ElementType conductance();
ElementType timed_switch();
ElementType capacitor();
ElementType varactor();
ElementType inductor();
ElementType junction();
ElementType mutual();
ElementType transformer();
ElementType line();
ElementType coupled_lines();
ElementType touchstone();
ElementType spice();
ElementType port();

/// Of the element's loss, for noise.
inline constexpr KeySpec temperature_key{"temperature", dimensions::temperature, false,
                                         KeySpec::Sign::not_negative};
inline constexpr KeySpec esr_key{"esr", dimensions::resistance, false};
/// A quality factor, and the frequency at which it holds.
inline constexpr KeySpec q_key{
    .name = "q", .dimension = dimensions::none, .required = false, .needs = "at"};
inline constexpr KeySpec q_at_key{
    .name = "at", .dimension = dimensions::frequency, .required = false, .needs = "q"};
/// Of one pass along a line.
inline constexpr KeySpec loss_key{"loss", dimensions::level, false, KeySpec::Sign::not_negative};

/// The amplitude that `loss` leaves.
inline Dual transmission_at(const Site& site) {
  return exp(site.value_or("loss", 0) / -decibels_per_neper);
}

/// Adds a capacitance between the element's nodes, behind a series resistance if there is one.
void add_behind(Site& site, Lumped capacitance, const std::optional<Dual>& resistance);

}  // namespace loopsynth::elements
