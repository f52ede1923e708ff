#pragma once

#include "batch/record/sources.hpp"
#include "batch/record/stored_rows.hpp"
#include "core/digest.hpp"
#include "core/options.hpp"
#include "inspection/part_name.hpp"
#include "io/out_of_date.hpp"
#include "metrology/thermal.hpp"

// What an output folder holds of the scans that earlier runs inspected.
namespace twinfleet::inline batch {

/// What all the current results of one part number share.
struct DesignSettings {
  std::string design_key{};  ///< Of the CAD file, and of all else that decides the faces of any scan.
  std::string plan_key{};    ///< Of the conditions of its plan, if it has one of this release.
  Thermal thermal{};
  std::string plan_change{};  ///< Why the plan's verdicts are out of date, if they are.
};

struct StoredScan {
  PartName name;
  std::int64_t number = 1;
  bool counts = true;
  std::string path{};
  std::string units{};
  std::string hash{};
  FileStamp stamp{};  ///< Without its inode.
  bool failed = false;
  bool archived = false;  ///< Its file is gone, or another scan has taken that name.
  std::string design_key{};
  double temperature = unknown;
  double expansion = unknown;
  double scale_uncertainty = 0;
  std::string out_of_date{};  ///< As the tables say.
  Texts cells{};              ///< Under the record's `columns`.

  /// Of all that decides its faces.
  [[nodiscard]] std::string result_key() const;
};

struct StoredDesign {
  std::string part_number;
  DesignSettings settings{};
  Table inputs{};  ///< Its rows of these two.
  Table options{};
  std::vector<StoredScan> scans{};  ///< By part, then by number.

  /// Why a file in one of these roles is not the one that was used; empty if all are.
  [[nodiscard]] std::string change_in_inputs(std::initializer_list<std::string_view> roles,
                                             const HashOf& hash_of) const;
};

struct InspectionRecord {
  Path folder{};
  std::vector<StoredDesign> designs{};
  Texts columns{};           ///< Of the manifests.
  bool is_released = false;  ///< Release 0.1.0 wrote it, and kept no findings.

  /// Null if it has none of this name.
  [[nodiscard]] const StoredDesign* design(std::string_view part_number) const;
};

/// Empty for a folder with no inspection.
[[nodiscard]] InspectionRecord read_inspection_record(const Path& folder);

[[nodiscard]] std::string design_key_of(const std::string& cad_hash, const std::string& targets_hash,
                                        const OptionTexts& options, double expansion);

[[nodiscard]] Table settings_table(const std::string& part_number, const DesignSettings& settings);

/// The rows of `scans` and `tasks` that `read_inspection_record` reads back.
[[nodiscard]] std::vector<Table> source_tables(const StoredScan& scan, double seconds,
                                               std::int64_t peak_memory);

/// Why its result no longer holds, beside others with this `design_key`; empty if it does. `design_change` is
/// any change in the files of its part number.
[[nodiscard]] std::string why_out_of_date(const StoredScan& scan, const std::string& design_key,
                                          const std::string& design_change, const HashOf& hash_of);

/// Reads the tables of one scan after another, as a worker gave them: under their plain names, and unmarked.
class StoredScanTables {
 public:
  /// Only those of these names, if any are given. The record must outlive this.
  explicit StoredScanTables(const InspectionRecord& record, const Texts& only = {});

  /// Results of the first release get the table `scan_findings` that their messages stand for.
  [[nodiscard]] std::vector<Table> of(const StoredScan& scan);

 private:
  const InspectionRecord& record_;
  StoredRows counting_;
  StoredRows earlier_;
};

constexpr std::string_view manifest_meaning = "From the manifest";

}  // namespace twinfleet::inline batch
