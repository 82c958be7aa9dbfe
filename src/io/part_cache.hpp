// What has been made of the text of a part. All copies of a document share it, so that a run reads
// and fits each part once.
#pragma once

#include <mutex>

#include "model/sampled_network.hpp"

namespace loopsynth {

struct SpiceLibrary;

struct PartCache {
  std::mutex mutex;
  std::optional<Network> network;
  std::vector<std::shared_ptr<const SampledNetwork>> uses;
  std::shared_ptr<const SpiceLibrary> library;
};

}  // namespace loopsynth
