#include "core/text.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace twinfleet::inline core {
namespace {

char lower_letter(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// TOML, JSON and XML refuse the others, and a terminal obeys some.
bool is_showable(utf8proc_int32_t code) {
  return utf8proc_category(code) != UTF8PROC_CATEGORY_CC && code != 0xFFFE && code != 0xFFFF;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), lower_letter);
  return lower;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower_letter(x) == lower_letter(y); });
}

bool is_naturally_before(std::string_view a, std::string_view b) {
  const auto padded = [](std::string_view text) {
    constexpr std::size_t width = 24;
    std::string result;
    while (!text.empty()) {
      const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
      if (digits > 0 && digits < width) result.append(width - digits, '0');
      result += text.substr(0, digits + 1);
      text.remove_prefix(std::min(digits + 1, text.size()));
    }
    return result;
  };
  return std::pair(padded(a), a) < std::pair(padded(b), b);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.emplace_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  constexpr std::string_view typographic_minus = "\xE2\x88\x92";
  double sign = 1;
  if (text.starts_with('+') || text.starts_with(typographic_minus)) {
    sign = text.front() == '+' ? 1 : -1;
    text.remove_prefix(sign > 0 ? 1 : typographic_minus.size());
    if (text.starts_with('-')) return std::nullopt;
  }
  double value = 0;
  const char* end = text.data() + text.size();
  const fast_float::parse_options options{fast_float::chars_format::general, decimal_mark};
  const auto result = fast_float::from_chars_advanced(text.data(), end, value, options);
  if (result.ec != std::errc{} || result.ptr != end) return std::nullopt;
  return sign * value;
}

std::string counted(std::size_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

bool is_ascii(std::string_view text) {
  unsigned char all = 0;
  for (const char c : text) all |= static_cast<unsigned char>(c);
  return all < 0x80;
}

std::string printable(std::string_view text) {
  std::string clean;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    if (length < 0) {
      clean += fmt::format("\\x{:02X}", static_cast<unsigned char>(text.front()));
    } else {
      clean += is_showable(code) ? text.substr(0, length) : is_space(text.front()) ? " " : "?";
    }
    text.remove_prefix(std::max<utf8proc_ssize_t>(length, 1));
  }
  return clean;
}

std::string_view shortened(std::string_view text, std::size_t most_bytes) {
  const auto continues = [&](std::size_t at) {
    return (static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80;
  };
  while (most_bytes > 0 && most_bytes < text.size() && continues(most_bytes)) --most_bytes;
  return text.substr(0, most_bytes);
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  return '"' + printable(shortened(text, longest)) + (text.size() > longest ? "...\"" : "\"");
}

std::string duration_text(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 60) return fmt::format("{:.2g} s", seconds);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace twinfleet::inline core
