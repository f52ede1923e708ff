#include "batch/result_writer.hpp"

#include <set>

#include "io/results.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

Table one_cell(const std::string& name, double value) { return {name, {{"value", "", "", Numbers{value}}}}; }

void write_tables(const Path& folder, ResultKind kind, const std::vector<Table>& tables) {
  WrittenFiles files(folder, nullptr);
  files.recognises = [&](const Path& file) { return is_unchanged_result(folder, file); };
  ResultWriter writer(folder, kind, "test", files);
  writer.add_all(tables);
  writer.commit();
}

TEST(ResultTables, AreListedOnce) {
  std::set<std::string_view> names;
  for (const ResultTable& table : result_tables) EXPECT_TRUE(names.insert(table.name).second) << table.name;
}

TEST(ResultTables, OfAnotherJobOrOfNoneOutliveARun) {
  const Scratch scratch;
  write_document(scratch / "results.h5", results_format,
                 {{}, {one_cell("offsets", 1), one_cell("lots", 2), one_cell("bom", 3)}});
  write_tables(scratch / "", ResultKind::inspection, {one_cell("outliers", 4)});
  EXPECT_THAT(table_names(scratch / "results.h5"),
              testing::UnorderedElementsAre("offsets", "bom", "outliers", "findings"));
}

TEST(ResultTables, CannotBeWrittenUnlessTheyAreListedForTheJob) {
  const Scratch scratch;
  for (const std::string name : {"offsets", "bom"})
    EXPECT_THROW(write_tables(scratch / "", ResultKind::inspection, {one_cell(name, 1)}), std::logic_error);
}

}  // namespace
}  // namespace twinfleet
