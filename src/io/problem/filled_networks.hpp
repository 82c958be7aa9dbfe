// A problem's [networks] as ordinary elements. A synthesis searches the very documents that it
// writes.
#pragma once

#include "io/document.hpp"
#include "model/topology.hpp"

namespace loopsynth {

/// The document without [networks], and with a parameter and an element for each part. `model` is
/// that of `root`.
Item with_topology(Item root, const Model& model, const Topology& topology);

std::shared_ptr<const CircuitBuilder> make_builder(const Item& root, const Model& model);

}  // namespace loopsynth
