#include "model/utf8.hpp"

#include <nlohmann/json.hpp>

namespace loopsynth {
namespace {

std::string json_string(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::string valid_utf8(std::string_view text) {
  return nlohmann::json::parse(json_string(text));
}

std::string escaped_ascii(std::string_view text) {
  const std::string quoted = json_string(text);
  return quoted.substr(1, quoted.size() - 2);
}

}  // namespace loopsynth
