#include "engine/written_files.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "support/support.hpp"

namespace twinfleet {
namespace {

std::multiset<std::string> contents_in(const Path& folder) {
  std::multiset<std::string> contents;
  for (const Path& file : files_in(folder)) contents.emplace(MappedFile(file).bytes());
  return contents;
}

RC_GTEST_PROP(WrittenFiles, LosesNothingThatAUserWrote, ()) {
  const Scratch scratch;
  const Path folder = scratch / "out";
  std::filesystem::create_directories(folder / "journal");
  std::map<Path, std::string> last_edits;
  int count = 0;
  for (const auto& [action, name] : *rc::gen::container<std::vector<std::pair<int, std::string>>>(
           rc::gen::pair(rc::gen::inRange(0, 9), rc::gen::element<std::string>("a.csv", "b.step")))) {
    Journal journal(folder / "journal");
    WrittenFiles files(folder, &journal);
    const Path file = folder / name;
    if (action < 2) files.write(file, "ours " + std::to_string(action));
    if (action == 2) files.remove(file);
    if (action == 3) files.discard(file);
    if (action == 4) files.retire(file);
    if (action == 5) files.remove_all_in(folder);
    if (action == 6)
      std::ranges::for_each(files_in(folder / "journal"),
                            [](const Path& log) { std::filesystem::remove(log); });
    if (action > 6) {
      // An edit of an edit replaces it, which is the user's own doing.
      const std::string before = stamp_of(file) ? std::string(MappedFile(file).bytes()) : "";
      std::erase_if(last_edits, [&](const auto& edit) { return edit.second == before; });
      ++count;
      write_file(file, last_edits[std::to_string(count)] = "edit " + std::to_string(count));
    }
    for (const auto& [key, edit] : last_edits) RC_ASSERT(contents_in(folder).contains(edit));
  }
}

TEST(WrittenFiles, KeepsNoCopyOfItsOwnFilesEvenWithoutTheJournal) {
  const Scratch scratch;
  const Path file = scratch.write("a.csv", "ours");
  WrittenFiles files(file.parent_path(), nullptr);
  files.make_room(file);
  write_file(file, "ours");
  files.note_written(file);
  EXPECT_THAT(files_in(file.parent_path()), ElementsAre(file));
}

TEST(WrittenFiles, NeverReplacesOrRemovesAnInput) {
  const Scratch scratch;
  const Path file = scratch.write("a.csv", "a manifest");
  WrittenFiles files(file.parent_path(), nullptr);
  files.add_input(file.parent_path() / "." / "a.csv");
  EXPECT_THAT(error_of([&] { files.write(file, "a view"); }), HasSubstr("would replace this input"));
  files.discard(file);
  files.retire(file);
  EXPECT_EQ(MappedFile(file).bytes(), "a manifest");
}

}  // namespace
}  // namespace twinfleet
