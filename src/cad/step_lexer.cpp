#include "cad/step_lexer.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr char32_t unreadable_character = 0xFFFD;

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

bool is_step_mark(char c) {
  return c == '(' || c == ')' || c == ',' || c == ';' || c == '=' || c == '{' || c == '}';
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::erase_if(line, is_line_end);
  return line;
}

/// Takes `start` off the text if that begins with it. Line ends mean nothing, even inside a directive.
bool take_start(std::string_view& text, std::string_view start) {
  std::size_t at = 0;
  for (const char c : start) {
    while (at < text.size() && is_line_end(text[at])) ++at;
    if (at == text.size() || text[at++] != c) return false;
  }
  text.remove_prefix(at);
  return true;
}

void pass_blanks(std::string_view& text) {
  while (!text.empty()) {
    if (static_cast<unsigned char>(text.front()) <= ' ') {
      text.remove_prefix(1);
    } else if (const std::size_t end = text.starts_with("/*") ? text.find("*/", 2) : std::string_view::npos;
               end != std::string_view::npos) {
      text.remove_prefix(end + 2);
    } else {
      return;
    }
  }
}

/// A directive's closing backslash must not be taken for the start of the next, as in \X0\S\.
bool take_plain_directive(std::string_view& text) {
  for (const std::string_view directive : {R"(\\)", R"(\X\)", R"(\X0\)", R"(\X2\)", R"(\X4\)"}) {
    if (take_start(text, directive)) return true;
  }
  for (char page = 'A'; page <= 'I'; ++page) {
    if (take_start(text, std::string{'\\', 'P', page, '\\'})) return true;
  }
  return false;
}

/// `text` begins after the opening apostrophe.
void pass_string(std::string_view& text) {
  while (!text.empty()) {
    if (text.front() == '\\' && (take_plain_directive(text) || take_start(text, R"(\S\')"))) continue;
    if (text.front() == '\\' && take_start(text, R"(\S\\)")) continue;
    const char c = text.front();
    text.remove_prefix(1);
    if (c != '\'' || take_start(text, "'")) continue;
    // Some systems do not double an apostrophe. In a sound file, only a mark can follow a string.
    std::string_view after = text;
    pass_blanks(after);
    if (after.empty() || (is_step_mark(after.front()) && after.front() != '(')) return;
  }
}

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = unreadable_character;
  constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(leads.at(more) | code >> (6 * more));
  for (unsigned k = more; k-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * k) & 0x3FU));
}

/// A character from the upper half of a part of ISO 8859; page A is part 1.
void append_from_page(std::string& text, char page, char lower) {
  const unsigned code = static_cast<unsigned char>(lower) | 0x80U;
  if (page == 'A') return append_utf8(text, code);
  iconv_t converter = iconv_open("UTF-8", ("ISO-8859-" + std::to_string(page - 'A' + 1)).c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return append_utf8(text, unreadable_character);
  auto byte = static_cast<char>(code);
  std::array<char, 4> utf8{};
  char* from = &byte;
  char* to = utf8.data();
  std::size_t left = 1;
  std::size_t room = utf8.size();
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  if (left > 0) return append_utf8(text, unreadable_character);
  text.append(utf8.data(), to);
}

std::optional<char32_t> take_hex(std::string_view& text, std::size_t digits) {
  std::uint32_t code = 0;
  if (text.size() < digits ||
      std::from_chars(text.data(), text.data() + digits, code, 16).ptr != text.data() + digits)
    return {};
  text.remove_prefix(digits);
  return code;
}

/// The characters up to \X0\. Many systems write UTF-16, with its pairs, where the standard has UCS-2.
void append_wide(std::string& text, std::string_view& rest, std::size_t digits) {
  while (const std::optional<char32_t> code = take_hex(rest, digits)) {
    std::string_view after = rest;
    const char32_t low = *code >> 10U == 0x36 ? take_hex(after, digits).value_or(0) : 0;
    const bool paired = low >> 10U == 0x37;
    if (paired) rest = after;
    append_utf8(text, paired ? 0x10000 + ((*code & 0x3FFU) << 10U | (low & 0x3FFU)) : *code);
  }
  take_start(rest, R"(\X0\)");
}

std::string_view inside_of(std::string_view string) {
  string.remove_prefix(std::min<std::size_t>(1, string.size()));
  if (string.ends_with('\'')) string.remove_suffix(1);
  return string;
}

}  // namespace

std::string StepToken::word() const {
  std::string line = on_one_line(text);
  for (char& c : line) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return line;
}

std::int64_t StepToken::id() const {
  if (kind != Kind::name) return 0;
  std::int64_t number = 0;
  for (const char c : text.substr(1)) {
    if (is_line_end(c)) continue;
    if (c < '0' || c > '9') return 0;
    if (number >= INT64_MAX / 10) return INT64_MAX;
    number = 10 * number + (c - '0');
  }
  return number;
}

std::string StepToken::decoded() const {
  const std::string line = on_one_line(inside_of(text));
  std::string plain;
  char page = 'A';
  for (std::string_view rest = line; !rest.empty();) {
    if (take_start(rest, "''")) {
      plain += '\'';
    } else if (take_start(rest, R"(\\)")) {
      plain += '\\';
    } else if (rest.size() > 3 && take_start(rest, R"(\S\)")) {
      append_from_page(plain, page, rest.front());
      rest.remove_prefix(1);
    } else if (rest.size() > 3 && rest.starts_with("\\P") && rest[2] >= 'A' && rest[2] <= 'I' &&
               rest[3] == '\\') {
      page = rest[2];
      rest.remove_prefix(4);
    } else if (take_start(rest, R"(\X\)")) {
      append_utf8(plain, take_hex(rest, 2).value_or(unreadable_character));
    } else if (take_start(rest, R"(\X2\)")) {
      append_wide(plain, rest, 4);
    } else if (take_start(rest, R"(\X4\)")) {
      append_wide(plain, rest, 8);
    } else {
      plain += rest.front();
      rest.remove_prefix(1);
    }
  }
  return plain;
}

std::string StepToken::without_apostrophes() const {
  const std::string line = on_one_line(inside_of(text));
  std::string safe = "'";
  for (std::string_view rest = line; !rest.empty();) {
    const char* from = rest.data();
    if (rest.front() == '\\' && (take_plain_directive(rest) || take_start(rest, R"(\S\\)"))) {
      safe.append(from, rest.data());
    } else if (take_start(rest, R"(\S\')")) {
      safe += R"(\X2\00A7\X0\)";
    } else if (take_start(rest, "''") || take_start(rest, "'")) {
      safe += R"(\X2\0027\X0\)";
    } else {
      safe += rest.front();
      rest.remove_prefix(1);
    }
  }
  return safe + '\'';
}

StepToken StepLexer::next() {
  using enum StepToken::Kind;
  pass_blanks(rest_);
  if (rest_.empty()) return {end, rest_};
  const char* start = rest_.data();
  const char first = rest_.front();
  rest_.remove_prefix(1);
  if (is_step_mark(first)) return {mark, {start, 1}};
  if (first == '\'') {
    pass_string(rest_);
    return {string, {start, rest_.data()}};
  }
  if (first == '/' && rest_.starts_with('*')) {
    rest_.remove_prefix(rest_.size());
    return {word, {start, rest_.data()}};
  }
  if (first == '<') {
    rest_.remove_prefix(std::min(rest_.find('>'), rest_.size() - 1) + 1);
    return {resource, {start, rest_.data()}};
  }
  std::size_t length = 0;
  for (std::size_t at = 0; at < rest_.size(); ++at) {
    const char c = rest_[at];
    if (is_line_end(c)) continue;
    if (static_cast<unsigned char>(c) <= ' ' || is_step_mark(c) || c == '\'' || c == '/' || c == '#') break;
    length = at + 1;
  }
  rest_.remove_prefix(length);
  return {first == '#' ? name : word, {start, rest_.data()}};
}

}  // namespace twinfleet::inline cad
