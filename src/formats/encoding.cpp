#include "formats/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <memory>

#include "formats/damage.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

using namespace std::string_view_literals;

struct ByteOrderMark {
  std::string_view bytes;
  std::string_view encoding;
};

constexpr std::array<ByteOrderMark, 5> byte_order_marks{{{utf8_mark, "UTF-8"},
                                                         {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                         {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                         {"\xFF\xFE", "UTF-16LE"},
                                                         {"\xFE\xFF", "UTF-16BE"}}};

/// Removes the mark, and returns the encoding of the rest.
std::string_view take_mark(std::string_view& bytes, std::string_view named) {
  for (const ByteOrderMark& mark : byte_order_marks) {
    if (!bytes.starts_with(mark.bytes)) continue;
    // A program that does not know the mark may put another before it.
    while (bytes.starts_with(mark.bytes)) bytes.remove_prefix(mark.bytes.size());
    return mark.encoding;
  }
  return named.empty() ? "UTF-8" : named;
}

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

Converter converter_from(std::string_view encoding) {
  // After a slash, iconv takes orders such as to pass over what does not decode.
  iconv_t opened = iconv_open("UTF-8", std::string(encoding.substr(0, encoding.find('/'))).c_str());
  if (reinterpret_cast<std::intptr_t>(opened) != -1) return {opened, iconv_close};
  throw Error{{.cause = fmt::format("the encoding {} is not known", quote(encoding)),
               .remedy = "Name one that `iconv --list` has, such as windows-1252 or shift_jis."}};
}

/// As far as it decodes. `bytes` keeps the rest.
std::string convert(std::string_view& bytes, std::string_view encoding) {
  const Converter converter = converter_from(encoding);
  std::string text;
  std::array<char, 1U << 14U> buffer{};
  char* from = const_cast<char*>(bytes.data());
  std::size_t left = bytes.size();
  for (bool more = true; more;) {
    char* to = buffer.data();
    std::size_t room = buffer.size();
    more = iconv(converter.get(), &from, &left, &to, &room) == SIZE_MAX && errno == E2BIG;
    text.append(buffer.data(), to);
  }
  bytes.remove_prefix(bytes.size() - left);
  return text;
}

[[noreturn]] void refuse_bytes(std::string_view text_before, std::string_view encoding) {
  const std::string text = std::string(text_before) + '?';
  throw Error{{.place = TextReader(text, text_before.size()).place(),
               .cause = fmt::format("this is not {} text", encoding),
               .remedy = "Save it as UTF-8 (in Excel, \"CSV UTF-8\"). For a table or a list of points, " +
                         option("encoding") + " can name another, such as windows-1252."}};
}

std::string converted_whole(std::string_view bytes, std::string_view encoding) {
  std::string text = convert(bytes, encoding);
  if (!bytes.empty()) refuse_bytes(text, encoding);
  return text;
}

/// Without the marks that old programs end a file with.
std::string_view complete_text(std::string_view text) {
  constexpr std::array<char, 16> gap{};
  if (const void* found = memmem(text.data(), text.size(), gap.data(), gap.size()))
    fail_unfinished(TextReader(text, static_cast<const char*>(found) - text.data()).place());
  return text.substr(0, text.find_last_not_of("\0\x1A"sv) + 1);
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view encoding) {
  encoding = take_mark(bytes, encoding);
  std::string text = converted_whole(bytes, encoding);
  text.resize(complete_text(text).size());
  if (const std::size_t null = text.find('\0'); null != std::string::npos)
    refuse_bytes(std::string_view(text).substr(0, null), encoding);
  return text;
}

std::string_view header_as_utf8(std::string_view bytes, std::string& storage, std::string_view encoding) {
  encoding = take_mark(bytes, encoding);
  if (equal_ignoring_case(encoding, "UTF-8")) return bytes;
  return storage = converted_whole(bytes, encoding);
}

std::string_view as_utf8(std::string_view bytes, std::string& storage, std::string_view encoding) {
  return complete_text(header_as_utf8(bytes, storage, encoding));
}

void require_utf8(std::string_view text, std::string_view piece) {
  if (is_ascii(piece)) return;
  (void)convert(piece, "UTF-8");
  if (!piece.empty()) refuse_bytes({text.data(), piece.data()}, "UTF-8");
}

bool has_wide_mark(std::string_view bytes) { return take_mark(bytes, "") != "UTF-8"; }

void check_encoding(std::string_view encoding) { (void)converter_from(encoding); }

}  // namespace twinfleet::inline formats
