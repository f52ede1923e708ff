#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet::inline store {

/// What kind of stored file this is, and the version of its layout.
struct StoredFormat {
  std::string_view name;
  std::int64_t version;
};

/// The contents of a stored file: each table is a group, each column a dataset with its unit and meaning.
struct Document {
  std::map<std::string, std::string> attributes;
  std::vector<Table> tables;

  /// Throws Error if there is no such table.
  [[nodiscard]] const Table& table(std::string_view name) const;
};

struct RowRange {
  std::size_t first = 0;
  std::size_t count = SIZE_MAX;
  Texts columns{};  ///< None for all.
};

/// The file appears whole or not at all. Throws Error.
void write_document(const Path& path, const StoredFormat& format, const Document& document);

/// Throws Error if the file is damaged, of another kind, or of a later version. With `only`, it reads
/// no other tables; and of each, it reads the rows in `range`.
[[nodiscard]] Document read_document(const Path& path, const StoredFormat& format,
                                     std::span<const std::string> only = {}, const RowRange& range = {});

/// Of a file that `read_document` can read.
[[nodiscard]] Texts table_names(const Path& path);

}  // namespace twinfleet::inline store
