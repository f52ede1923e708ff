#include "formats/text_reader.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include "formats/damage.hpp"

namespace twinfleet {
namespace {

/// A `unit` of bytes that means nothing in this encoding becomes '?'.
std::string recoded(std::string_view bytes, const char* encoding, std::size_t unit) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw Error{
        {.cause = fmt::format("this system cannot read {}", encoding), .remedy = "Save it as UTF-8."}};
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  text.reserve(bytes.size() / unit);
  std::array<char, 1U << 14U> buffer{};
  char* from = const_cast<char*>(bytes.data());
  for (std::size_t left = bytes.size(); left >= unit;) {
    char* to = buffer.data();
    std::size_t room = buffer.size();
    const bool stuck = iconv(opened, &from, &left, &to, &room) == SIZE_MAX && errno != E2BIG;
    text.append(buffer.data(), to);
    if (!stuck || left < unit) continue;
    text += '?';
    from += unit;
    left -= unit;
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
    const bool low_first = marked ? bytes[0] == '\xFF' : little;
    storage = recoded(bytes.substr(marked ? 2 : 0), low_first ? "UTF-16LE" : "UTF-16BE", 2);
    bytes = storage;
  }
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.
  return bytes;
}

std::string from_any_encoding(std::string_view bytes) {
  std::string storage;
  const std::string_view text = as_utf8(bytes, storage);
  const auto high = [](char c) { return static_cast<unsigned char>(c) >= 0x80; };
  const bool is_utf8 = std::ranges::none_of(text, high) || std::ranges::any_of(printable(text), high);
  return is_utf8 ? std::string(text) : recoded(text, "CP1252", 1);
}

std::string_view header_as_utf8(std::string_view bytes, std::string& storage) {
  const std::string_view text = as_utf8(bytes, storage);
  const bool was_recoded = text.data() == storage.data();
  return was_recoded ? text : bytes.substr(static_cast<std::size_t>(text.data() - bytes.data()));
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
