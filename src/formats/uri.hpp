#pragma once

#include <fmt/format.h>

#include <cctype>
#include <string>

namespace twinfleet::inline formats {

/// A relative path, percent-encoded.
[[nodiscard]] inline std::string uri_of(std::string_view path) {
  std::string uri;
  for (const char c : path) {
    const auto byte = static_cast<unsigned char>(c);
    const bool plain =
        (byte < 0x80 && std::isalnum(byte) != 0) || c == '.' || c == '-' || c == '_' || c == '/';
    uri += plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return uri;
}

}  // namespace twinfleet::inline formats
