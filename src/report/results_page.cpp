#include "report/results_page.hpp"

#include <numeric>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "io/result_list.hpp"
#include "io/results.hpp"
#include "report/page.hpp"
#include "report/part_bundles.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet::inline report {
namespace {

double inspection_seconds(const Path& folder) {
  double seconds = 0;
  for (const Table& tasks : read_results(folder, Texts{"tasks"}).tables)
    seconds += std::accumulate(tasks.numbers("seconds").begin(), tasks.numbers("seconds").end(), 0.0);
  return seconds;
}

}  // namespace

void write_results_page(const Path& folder, const Path& path, Table findings, bool has_old_rules) {
  const Path results = folder / "results.h5";
  Document main = read_results(results, tables_with(ResultTable::on_page));
  const FileStamp stamp = stamp_of(results).value_or(FileStamp{});
  PageWriter page(
      path,
      KeyBuilder().add(page_key()).add(stamp.size).add(static_cast<std::uint64_t>(stamp.modified)).key());
  for (const ResultJob& job : result_jobs) {
    if (!job.bundle.empty())
      page.add(std::string(job.bundle),
               read_results(results, tables_with(ResultTable::in_bundle, job.kind)).tables);
  }
  add_part_bundles(results, main, page);
  main.tables.push_back(std::move(findings));
  const std::string title =
      std::filesystem::weakly_canonical(std::filesystem::absolute(results)).parent_path().filename();
  page.commit(summary_of({{"title", printable(title)},
                          {"created", main.attributes["created"]},
                          {"old_rules", std::int64_t{has_old_rules ? 1 : 0}},
                          {"inspection_seconds", inspection_seconds(results)}}),
              std::move(main.tables));
}

}  // namespace twinfleet::inline report
