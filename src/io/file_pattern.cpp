#include "io/file_pattern.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "io/find_scans.hpp"

namespace twinfleet::inline io {
namespace {

/// The start and the length of the last placeholder.
std::optional<std::pair<std::size_t, std::size_t>> placeholder_in(const std::string& text) {
  std::optional<std::pair<std::size_t, std::size_t>> last;
  for (const std::string_view name : {"{serial}", "{part}"}) {
    const std::size_t at = lower_case(text).rfind(name);
    if (at != std::string::npos && (!last || at > last->first)) last = {at, name.size()};
  }
  return last;
}

std::string with_wildcards(std::string text) {
  while (const auto place = placeholder_in(text)) text.replace(place->first, place->second, 1, '*');
  return text;
}

bool fits(const std::string& pattern, const std::string& text) {
  return fnmatch(with_wildcards(pattern).c_str(), text.c_str(), FNM_CASEFOLD) == 0;
}

/// The longest text that the last placeholder can stand for.
std::string name_in(const Path& file, const Path& pattern) {
  for (Path own = file, wanted = pattern; own.has_filename() && wanted.has_filename();
       own = own.parent_path(), wanted = wanted.parent_path()) {
    const std::string level = wanted.filename();
    const std::string name = own.filename();
    const auto place = placeholder_in(level);
    for (std::size_t from = 0; place && from < name.size(); ++from) {
      for (std::size_t to = name.size();
           to > from && fits(level.substr(0, place->first), name.substr(0, from)); --to) {
        if (fits(level.substr(place->first + place->second), name.substr(to)))
          return name.substr(from, to - from);
      }
    }
  }
  return stem_of(file);
}

}  // namespace

bool stands_for_many(const Path& pattern) {
  std::error_code absent;
  return std::filesystem::is_directory(pattern, absent) ||
         (!stamp_of(pattern) && with_wildcards(pattern).find_first_of("*?[") != std::string::npos);
}

bool fits_pattern(const Path& pattern, const Path& file) {
  const auto whole = [](const Path& path) { return std::filesystem::absolute(path).lexically_normal(); };
  std::string wanted = whole(pattern);
  for (std::size_t at = 0; (at = wanted.find("**/")) != std::string::npos;) wanted.replace(at, 3, "*");
  return whole(pattern / "") == whole(file).parent_path() / "" || wanted == whole(file) ||
         fits(wanted, whole(file));
}

std::map<std::string, Path> files_by_name(Path pattern, bool (*wanted)(const Path&)) {
  if (std::error_code absent; std::filesystem::is_directory(pattern, absent)) pattern /= "*";
  std::map<std::string, Path> files;
  Spellings spellings;
  for (const Path& file : paths_like(with_wildcards(pattern))) {
    if (!stamp_of(file) || (file != pattern && !wanted(file))) continue;
    const auto [first, fresh] =
        files.emplace(spellings.first_of(printable(name_in(file, pattern))), file.lexically_normal());
    if (fresh) continue;
    throw Error{{.file = file,
                 .cause = fmt::format("this and {} would both be the part {}",
                                      printable(first->second.string()), quote(first->first)),
                 .remedy = "Move one away, or narrow the pattern."}};
  }
  return files;
}

}  // namespace twinfleet::inline io
