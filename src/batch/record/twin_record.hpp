#pragma once

#include "batch/record/sources.hpp"

// What an output folder holds of the serials that earlier runs assembled.
namespace twinfleet::inline batch {

struct StoredTwin {
  std::string serial;
  std::string product_key{};
  std::string twin_key{};     ///< Of its product and its parts. The first release kept none.
  std::string out_of_date{};  ///< As the tables say.
  Texts measured{};           ///< The components of which it has a measured part.
  std::vector<SourceRow> sources{};
};

struct TwinRecord {
  Table inputs{};
  std::vector<StoredTwin> twins{};
};

[[nodiscard]] TwinRecord read_twin_record(const Path& folder);

[[nodiscard]] Table twin_key_table(const StoredTwin& twin);

/// Beside twins of this product; empty if it holds.
[[nodiscard]] std::string why_out_of_date(const StoredTwin& twin, const std::string& product_key,
                                          SourceCheck& check);

/// So that nobody machines a part from them. Those in `rewritten` stay.
void retire_twin_files(const std::string& serial, std::span<const Path> rewritten, Workspace& workspace);

}  // namespace twinfleet::inline batch
