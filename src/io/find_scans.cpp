#include "io/find_scans.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <utility>

#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/file_formats.hpp"
#include "formats/scan_file.hpp"

namespace twinfleet::inline io {
namespace {

namespace fs = std::filesystem;

bool same_file(const Path& a, const Path& b) {
  std::error_code missing;
  return a == b || fs::equivalent(a, b, missing);
}

void search_folder(const Path& folder, const Path& cad, std::vector<Path>& files,
                   std::vector<PassedOver>& passed_over) {
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const Path& path = entry.path();
    std::error_code broken_link;
    if (entry.is_directory(broken_link)) {
      passed_over.push_back({path, "a folder inside a folder; name it to have it searched"});
    } else if (path.filename().string().starts_with('.')) {
      passed_over.push_back({path, "a hidden file"});
    } else if (looks_like_scan(path)) {
      files.push_back(path);
    } else {
      passed_over.push_back(
          {path, same_file(path, cad) ? "the part itself" : "not a scan, by its extension"});
    }
  }
}

/// What one component of a pattern stands for, in a folder. A name that is there stands for itself.
void add_matches(const Path& folder, const std::string& component, std::vector<Path>& matches) {
  std::error_code unreadable;
  const Path searched = folder.empty() ? "." : folder;
  if (component == "**") {
    matches.push_back(folder);
    for (const auto& entry : fs::recursive_directory_iterator(
             searched, fs::directory_options::skip_permission_denied, unreadable)) {
      if (entry.is_directory(unreadable)) matches.push_back(entry.path());
    }
  } else if (fs::exists(folder / component, unreadable)) {
    matches.push_back(folder / component);
  } else {
    for (const auto& entry : fs::directory_iterator(searched, unreadable)) {
      if (fnmatch(component.c_str(), entry.path().filename().c_str(), FNM_PERIOD | FNM_CASEFOLD) == 0)
        matches.push_back(entry.path());
    }
  }
}

}  // namespace

std::vector<Path> paths_like(const Path& pattern) {
  std::vector<Path> matches{""};
  for (const Path& component : pattern) {
    if (component.empty()) continue;
    for (const Path& folder : std::exchange(matches, {})) add_matches(folder, component, matches);
  }
  std::ranges::sort(matches);
  return matches;
}

std::vector<std::string> expand_patterns(std::span<const std::string> patterns,
                                         std::vector<PassedOver>& passed_over, std::vector<Path>& unmatched) {
  std::vector<std::string> files;
  for (const Path pattern : patterns) {
    const std::size_t before = files.size();
    for (const Path& match : paths_like(pattern)) {
      if (std::error_code absent;
          match == pattern || looks_like_scan(match) || fs::is_directory(match, absent)) {
        files.push_back(match.lexically_normal());
      } else {
        passed_over.push_back({match.lexically_normal(), "not a scan, by its extension"});
      }
    }
    if (files.size() == before) unmatched.push_back(pattern);
  }
  return files;
}

FoundScans find_scans(std::span<const std::string> arguments, const Path& cad, bool campaign) {
  FoundScans found;
  std::vector<Path> files;
  for (const Path argument : arguments) {
    std::error_code reported_when_read;
    if (fs::is_directory(argument, reported_when_read)) {
      search_folder(argument, cad, files, found.passed_over);
    } else if (same_file(argument, cad)) {
      found.passed_over.push_back({argument, "the part itself"});
    } else {
      files.push_back(argument);
    }
  }
  const auto exists = [](const Path& path) {
    return fs::symlink_status(path).type() != fs::file_type::not_found;
  };
  if (!campaign && std::ranges::none_of(files, exists)) {
    throw Error{{.file = files.empty() ? Path(arguments.front()) : files.front(),
                 .cause = files.empty() ? "there is no scan here" : "no such file or folder",
                 .remedy = fmt::format("Name {} files, or the folder that holds them.",
                                       format_names(FormatUse::read_scan))}};
  }
  std::ranges::sort(files);
  Spellings spellings;
  for (const Path& file : files) found.scans.push_back({spellings.first_of(printable(stem_of(file))), file});
  std::ranges::sort(found.scans, {}, [](const FoundScan& scan) { return std::tie(scan.part, scan.path); });
  std::ranges::sort(found.passed_over, {}, &PassedOver::path);
  const auto named_twice = [](const FoundScan& a, const FoundScan& b) {
    return a.part == b.part && same_file(a.path, b.path);
  };
  found.scans.erase(std::unique(found.scans.begin(), found.scans.end(), named_twice), found.scans.end());
  if (const auto clash = std::ranges::adjacent_find(found.scans, {}, &FoundScan::part);
      clash != found.scans.end() && !campaign) {
    throw Error{{.file = clash->path,
                 .cause = fmt::format("this and {} would both be the part {}", (clash + 1)->path.string(),
                                      quote(clash->part)),
                 .remedy = "Rename one, name only the files that you want, or list them in a manifest."}};
  }
  return found;
}

}  // namespace twinfleet::inline io
