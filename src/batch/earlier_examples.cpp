#include "batch/earlier_examples.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/scan_file.hpp"
#include "io/out_of_date.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"
#include "mesh/prepare.hpp"
#include "scan/classify/classifier.hpp"
#include "scan/known_labels.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr std::size_t most_earlier_scans = 20;

/// The rows of the parts that were placed, under this part number or under the folder's only one.
std::vector<std::size_t> rows_to_learn_from(const Table& parts, const std::string& part_number) {
  const Texts& numbers = parts.texts("part_number");
  const bool only_one = std::ranges::adjacent_find(numbers, std::not_equal_to{}) == numbers.end();
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < parts.rows(); ++row) {
    if (parts.texts("status")[row] != "failed" && parts.text_at(out_of_date_column, row).empty() &&
        (only_one || numbers[row] == part_number)) {
      rows.push_back(row);
    }
  }
  return thin_out<std::size_t>(rows, most_earlier_scans);
}

}  // namespace

std::vector<Example> examples_from(const Path& folder, const Nominal& nominal, const std::string& part_number,
                                   std::uint64_t seed, std::size_t& scans_used) {
  const Document results = read_results(folder);
  const Table& parts = results.table("parts");
  const Table& scans = results.table("scans");
  const std::vector<std::size_t> rows = rows_to_learn_from(parts, part_number);
  if (rows.empty()) {
    throw Error{{.file = folder,
                 .cause = fmt::format("no scan of {} was inspected here", quote(part_number)),
                 .remedy = "Name an output folder of `twinfleet inspect` for this part."}};
  }
  const Table encodings = rows_where(results.table("options"), "key", "encoding");
  const std::string encoding = encodings.rows() > 0 ? encodings.texts("value").front() : "";
  std::vector<Example> examples;
  for (const std::size_t row : rows) {
    const Path original = scans.texts("path").at(row);
    const Path kept = points_path(folder, {parts.texts("part_number")[row], parts.texts("part")[row]});
    const bool use_kept = !std::filesystem::exists(original) && std::filesystem::exists(kept);
    const Path& source = use_kept ? kept : original;
    PreparedScan scan = prepare_scan(
        read_scan(source, length_unit(use_kept ? "mm" : scans.texts("units")[row]).value(), encoding).mesh);
    const std::vector<std::uint32_t> labels =
        label_known_scan(nominal, use_kept ? Pose{} : pose_in(parts, row), scan);
    if (labels.empty()) {
      throw Error{{.file = source,
                   .cause = "the scan does not lie on this part where its result says",
                   .remedy = "Check the part number, or inspect the scan again."}};
    }
    Random random(seed, 3, row);
    const std::vector<Example> drawn =
        draw_examples(nominal.part, scan, labels, example_budget(nominal.part) / 2 / rows.size(), random);
    examples.insert(examples.end(), drawn.begin(), drawn.end());
  }
  scans_used = rows.size();
  return examples;
}

}  // namespace twinfleet::inline batch
