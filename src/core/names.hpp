#pragma once

#include <map>
#include <string>
#include <string_view>

namespace twinfleet::inline core {

/// What a user's name is looked up by. It is the same for any letter case, in any alphabet; for an accent
/// that is stored apart from its letter, as macOS does; and for the spaces and dashes that office programs
/// put in.
[[nodiscard]] std::string name_key(std::string_view name);

[[nodiscard]] bool same_name(std::string_view a, std::string_view b);

/// Gives all the spellings of one name the first that it has met.
class Spellings {
 public:
  [[nodiscard]] const std::string& first_of(const std::string& name) {
    return firsts_.try_emplace(name_key(name), name).first->second;
  }

 private:
  std::map<std::string, std::string> firsts_;
};

}  // namespace twinfleet::inline core
