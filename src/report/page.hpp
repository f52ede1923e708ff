#pragma once

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet::inline report {

constexpr std::string_view page_end = "</script>\n</html>\n";

/// It changes with the page that is built in.
[[nodiscard]] std::uint64_t page_key();

/// Writes a page and its data, which are tables in named bundles. Bundles go into the page until that is
/// large, and then into a folder beside it, from which the page loads them when they are wanted. Throws
/// Error.
class PageWriter {
 public:
  /// `edition` tells this page's files from those of an earlier one.
  PageWriter(Path page, std::uint64_t edition);

  /// With `apart`, it goes into the folder whatever its size.
  void add(const std::string& bundle, std::span<const Table> tables, bool apart = false);
  /// `about` is one row, with the `title`. The page appears whole, and then the earlier one's files go.
  void commit(Table about, std::vector<Table> main);

 private:
  Path page_;
  Path folder_;
  std::string edition_;
  Texts bundles_;
  std::string within_;
};

}  // namespace twinfleet::inline report
