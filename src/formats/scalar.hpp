#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace twinfleet::inline formats {

static_assert(std::endian::native == std::endian::little, "The binary formats assume a little-endian host.");

/// A number in a binary record.
struct ScalarType {
  char kind = 'f';  ///< 'i' signed, 'u' unsigned, 'f' floating.
  std::size_t size = 4;

  [[nodiscard]] bool valid() const {
    return size == 4 || size == 8 ? kind == 'f' || kind == 'i' || kind == 'u'
                                  : (size == 1 || size == 2) && (kind == 'i' || kind == 'u');
  }
};

template <class T>
[[nodiscard]] T load(const char* bytes, bool swapped = false) {
  std::array<char, sizeof(T)> copy{};
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (swapped) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

[[nodiscard]] inline double load_scalar(const char* bytes, ScalarType type, bool swapped = false) {
  const auto as = [&](auto value) { return static_cast<double>(load<decltype(value)>(bytes, swapped)); };
  if (type.kind == 'f') return type.size == 4 ? as(float{}) : as(double{});
  const bool is_signed = type.kind == 'i';
  switch (type.size) {
    case 1: return is_signed ? as(std::int8_t{}) : as(std::uint8_t{});
    case 2: return is_signed ? as(std::int16_t{}) : as(std::uint16_t{});
    case 4: return is_signed ? as(std::int32_t{}) : as(std::uint32_t{});
    default: return is_signed ? as(std::int64_t{}) : as(std::uint64_t{});
  }
}

}  // namespace twinfleet::inline formats
