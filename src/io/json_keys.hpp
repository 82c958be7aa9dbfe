// Writing and reading JSON from one list of keys. A type states its own in a function
// keys(Keys&, Type&) of this namespace.
#pragma once

#include <nlohmann/json.hpp>

#include "model/numbers.hpp"

namespace loopsynth::json_form {

using Json = nlohmann::ordered_json;

/// Binds the members of one JSON object to fields, in one direction.
class Keys {
 public:
  Keys(Json& json, bool writing) : json_(json), writing_(writing) {}

  /// Room for so many members. An ordered object that outgrows its room copies all that it holds.
  void reserve(std::size_t members) {
    if (!writing_) return;
    if (json_.is_null()) json_ = Json::object();
    json_.get_ref<Json::object_t&>().reserve(members);
  }

  /// An absent value is written as null.
  template <class Value>
  void always(const char* key, Value& value) {
    if (writing_ || json_.contains(key)) Keys(json_[key], writing_).bind(value);
  }

  /// An absent or empty value is left out.
  template <class Value>
  void if_any(const char* key, Value& value) {
    if (!writing_ || !is_empty(value)) always(key, value);
  }

  void if_not_zero(const char* key, double& value) {
    if (!writing_ || value != 0) always(key, value);
  }

  /// A list of named things as an object.
  template <class Value>
  void by_name(const char* key, std::vector<Value>& values) {
    Json& object = json_[key];
    Keys(object, writing_).reserve(values.size());
    for (const auto& item : object.items()) values.push_back({item.key()});
    for (Value& value : values) Keys(object[value.name], writing_).bind(value);
  }

  /// An infinite value is written as null, and an absent one left out.
  void unbounded(const char* key, std::optional<double>& value) {
    if (writing_ ? !value : !json_.contains(key)) return;
    std::optional<double> finite = value == infinity ? std::nullopt : value;
    always(key, finite);
    value = finite.value_or(infinity);
  }

  void complex(Complex& value) {
    std::array parts{value.real(), value.imag()};
    always("re", parts[0]);
    always("im", parts[1]);
    value = {parts[0], parts[1]};
  }

  void complex(std::vector<Complex>& values) {
    std::vector<double> re(values.size());
    std::vector<double> im(values.size());
    for (int i = 0; i < count(values); ++i) {
      re[i] = values[i].real();
      im[i] = values[i].imag();
    }
    reserve(2);
    always("re", re);
    always("im", im);
    values.resize(std::min(re.size(), im.size()));
    for (int i = 0; i < count(values); ++i) values[i] = {re[i], im[i]};
  }

  template <class Value>
  void bind(Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      bind_choice(value);
    } else if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string>) {
      if (writing_) json_ = value;
      if (!writing_) json_.get_to(value);
    } else {
      keys(*this, value);
    }
  }

  template <class Value>
  void bind(std::optional<Value>& value) {
    if (!writing_ && !json_.is_null()) value.emplace();
    if (value) bind(*value);
  }

  template <class Value>
  void bind(std::vector<Value>& values) {
    if constexpr (std::is_arithmetic_v<Value>) {
      if (writing_) {
        json_ = values;
        return;
      }
    }
    if (writing_) json_ = Json::array();
    if (!writing_) values.resize(json_.size());
    for (std::size_t i = 0; i < values.size(); ++i) Keys(json_[i], writing_).bind(values[i]);
  }

 private:
  template <class Value>
  static bool is_empty(const Value& value) {
    if constexpr (requires { value.empty(); }) {
      return value.empty();
    } else {
      return !value;
    }
  }

  template <class Choice>
  void bind_choice(Choice& value) {
    if (writing_) json_ = to_string(value);
    for (const int index : {0, 1, 2}) {
      if (json_ == to_string(static_cast<Choice>(index))) value = static_cast<Choice>(index);
    }
  }

  Json& json_;
  bool writing_;
};

}  // namespace loopsynth::json_form
