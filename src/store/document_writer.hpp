#pragma once

#include <memory>

#include <optional>
#include "store/hdf5_file.hpp"

namespace twinfleet::inline store {

/// Writes a document of any size in little memory. All the rows of a table go to `reserve`, and then the same
/// rows to `append`. Throws Error.
class DocumentWriter {
 public:
  DocumentWriter(const Path& path, const StoredFormat& format,
                 const std::map<std::string, std::string>& attributes);
  ~DocumentWriter();
  DocumentWriter(const DocumentWriter&) = delete;
  DocumentWriter& operator=(const DocumentWriter&) = delete;

  void reserve(const Table& rows);
  /// A table has every column that any of its rows had. Rows that lack some are given them here.
  [[nodiscard]] std::optional<Table> completed(const Table& rows) const;
  void append(const Table& rows);
  /// Copies tables from the file that this one will replace, if that is of its format and can be read.
  void keep_tables(const std::function<bool(const std::string&)>& wanted);
  /// Writes what is held back, and waits for the disk.
  void finish();
  /// Puts the finished file under its name.
  void commit();

 private:
  struct Open;
  std::unique_ptr<Open> open_;
};

}  // namespace twinfleet::inline store
