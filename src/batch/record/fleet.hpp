#pragma once

#include <set>

#include "batch/record/inspection_record.hpp"
#include "batch/workspace.hpp"
#include "core/options.hpp"
#include "core/table.hpp"
#include "io/design_file.hpp"
#include "io/find_scans.hpp"
#include "io/manifest.hpp"

namespace twinfleet::inline batch {

struct InspectOptions {
  DesignFile design{};
  Texts scans{};
  Path output{};
  Path manifest{};
  Texts datums{};
  Path targets{};
  Texts pose{};
  std::optional<double> probe_radius{};
  Path plan{};
  std::optional<double> scanner_uncertainty{};
  std::string first_article{};
  Path model{};
  std::optional<double> expansion{};
  std::optional<double> temperature{};
  std::string units = "mm";
  bool keep_points = false;
  bool form = false;
  std::optional<double> magnify{};
  bool no_solid = false;
  LimitOptions limits{};
  FolderOptions folder{};

  [[nodiscard]] bool needs_classifier() const { return !probe_radius && !design.is_mesh(); }
  /// As it was typed.
  [[nodiscard]] std::string pose_text() const;
};

struct FleetScan : ListedScan {
  std::int64_t number = 1;             ///< Among the scans of its part, oldest first.
  bool counts = true;                  ///< It is the last of them.
  const StoredScan* stored = nullptr;  ///< The same scan, in the folder's tables.
  bool is_kept = false;                ///< Its result is taken from there.
  bool is_archived = false;
};

/// The scans of one part number, and how to inspect them.
struct Fleet {
  std::string part_number;
  InspectOptions options{};        ///< Without the scans.
  OptionTexts settings{};          ///< Those of them that are recorded with the results.
  std::vector<FleetScan> scans{};  ///< By part, then by number.
  Texts columns{};                 ///< The manifest's own, in lower case.
  std::vector<PassedOver> passed_over{};
  std::vector<Path> unmatched{};               ///< Patterns that fit nothing.
  std::set<std::string> other_part_numbers{};  ///< That its manifest has rows for.
  Table needed{};                              ///< For a component of a product; see needed_faces.hpp.
  const StoredDesign* stored = nullptr;
  bool is_listed = true;  ///< False if only the folder has it; it then has no options.
};

/// Sorts them by part and by age, and gives all the scans of a part one spelling of its name.
void number_scans(std::vector<FleetScan>& scans);

/// From its scans or its manifest. With `patterns`, as in a campaign, a scan may have wildcards, and
/// of two files with one stem the newer counts. Throws Error.
[[nodiscard]] Fleet list_fleet(const InspectOptions& options, bool patterns);

/// Whether most of its parts have a date. The others then have no known place in the order of making.
[[nodiscard]] bool is_ordered_by_date(const Fleet& fleet);

}  // namespace twinfleet::inline batch
