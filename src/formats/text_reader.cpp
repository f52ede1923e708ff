#include "formats/text_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/damage.hpp"

namespace twinfleet::inline formats {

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

}  // namespace twinfleet::inline formats
