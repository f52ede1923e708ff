#pragma once

#include <string>
#include <string_view>

// A file's encoding is what its byte-order mark declares; without one it is the one named, or else UTF-8.
// These throw Error, with the line but not the file.
namespace twinfleet::inline formats {

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// The whole file as UTF-8, without its mark.
[[nodiscard]] std::string decode_text(std::string_view bytes, std::string_view encoding = {});

/// The same for a file of numbers and keywords, which is neither copied nor checked if it is UTF-8 already.
/// Any other is converted into `storage`.
[[nodiscard]] std::string_view as_utf8(std::string_view bytes, std::string& storage,
                                       std::string_view encoding = {});

/// Likewise for a file whose body may be binary, and so may end in any byte.
[[nodiscard]] std::string_view header_as_utf8(std::string_view bytes, std::string& storage,
                                              std::string_view encoding = {});

/// For `piece`, which lies in `text`.
void require_utf8(std::string_view text, std::string_view piece);

[[nodiscard]] bool has_wide_mark(std::string_view bytes);

/// Throws Error if this system does not know the name.
void check_encoding(std::string_view encoding);

}  // namespace twinfleet::inline formats
