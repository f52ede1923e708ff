#include "formats/text_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/raw_points.hpp"

namespace twinfleet {
namespace {

/// Surrogate pairs become '?': only numbers and column names matter here.
std::string from_utf16(std::string_view bytes, bool little_endian) {
  std::string text;
  text.reserve(bytes.size() / 2);
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const unsigned low = static_cast<unsigned char>(bytes[i + (little_endian ? 0 : 1)]);
    const unsigned high = static_cast<unsigned char>(bytes[i + (little_endian ? 1 : 0)]);
    const unsigned code = high << 8U | low;
    if (code < 0x80) {
      text += static_cast<char>(code);
    } else if (code >= 0xD800 && code < 0xE000) {
      text += '?';
    } else {
      if (code >= 0x800) text += static_cast<char>(0xE0U | code >> 12U);
      text += static_cast<char>(code < 0x800 ? 0xC0U | code >> 6U : 0x80U | (code >> 6U & 0x3FU));
      text += static_cast<char>(0x80U | (code & 0x3FU));
    }
  }
  return text;
}

}  // namespace

std::string_view as_utf8(std::string_view bytes, std::string& storage) {
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  const bool marked = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  const auto zero_at = [&](std::size_t i) { return bytes[i] == 0 && bytes[i ^ 1U] != 0; };
  const bool little = bytes.size() > 7 && zero_at(1) && zero_at(3) && zero_at(5) && zero_at(7);
  const bool big = bytes.size() > 7 && zero_at(0) && zero_at(2) && zero_at(4) && zero_at(6);
  if (marked || little || big) {
    storage = from_utf16(bytes.substr(marked ? 2 : 0), marked ? bytes[0] == '\xFF' : little);
    bytes = storage;
  }
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.
  return bytes;
}

std::string_view header_as_utf8(std::string_view bytes, std::string& storage) {
  const std::string_view text = as_utf8(bytes, storage);
  return storage.empty() ? bytes.substr(static_cast<std::size_t>(text.data() - bytes.data())) : text;
}

std::string_view TextReader::line() {
  last_ = at_;
  while (!done() && !is_line_end(text_[at_])) ++at_;
  const std::string_view content = text_.substr(last_, at_ - last_);
  at_ = std::min(text_.size(), at_ + (text_.substr(at_).starts_with("\r\n") ? 2 : 1));
  return content;
}

std::string_view TextReader::word() {
  std::string_view rest = text_.substr(at_);
  const std::string_view found = take_word(rest);
  at_ = text_.size() - rest.size();
  last_ = at_ - found.size();
  return found;
}

double TextReader::number() {
  const std::string_view found = word();
  if (const std::optional<double> value = parse_word(found)) return *value;
  fail_damaged(place(), found.empty() ? "the file ends where a number should follow"
                                      : fmt::format("{} stands where a number should", quote(found)));
}

std::string TextReader::place() const {
  TextReader counter(text_);
  std::size_t number = 0;
  do {
    counter.line();
    ++number;
  } while (!counter.done() && counter.offset() <= last_);
  return fmt::format("line {}", number);
}

std::string_view take_word(std::string_view& line) {
  std::size_t begin = 0;
  while (begin < line.size() && is_space(line[begin])) ++begin;
  std::size_t end = begin;
  while (end < line.size() && !is_space(line[end])) ++end;
  const std::string_view word = line.substr(begin, end - begin);
  line.remove_prefix(end);
  return word;
}

std::optional<double> parse_word(std::string_view word) {
  const std::optional<double> value = parse_number(word);
  return value ? value : parse_number(word, ',');
}

}  // namespace twinfleet
