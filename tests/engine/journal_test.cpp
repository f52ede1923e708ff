#include "engine/journal.hpp"

#include <thread>

#include "engine/folder_lock.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TaskResult numbered(std::uint64_t number) {
  return {.tables = {{"t", {{"n", "mm", "A number", Integers{static_cast<std::int64_t>(number)}}}}}};
}

TEST(Journal, KeepsEveryWholeRecordOfALogThatIsCutAnywhere) {
  const Scratch scratch;
  std::vector<std::uintmax_t> ends;
  Journal whole(scratch / "");
  for (std::uint64_t key = 1; key <= 3; ++key) {
    whole.append({key, key, 0}, numbered(key));
    ends.push_back(std::filesystem::directory_iterator(scratch / "")->file_size());
  }
  const Path log = *std::filesystem::directory_iterator(scratch / "");
  for (std::uintmax_t size = ends.back() + 1; size-- > 0;) {
    std::filesystem::resize_file(log, size);
    const Journal journal(scratch / "");
    for (std::uint64_t key = 1; key <= 3; ++key) {
      ASSERT_EQ(journal.find(key).has_value(), size >= ends[key - 1]) << size;
      if (!journal.find(key)) continue;
      EXPECT_THAT(journal.read(key).tables.at(0).integers("n"), ElementsAre(key));
      EXPECT_EQ(journal.read(key).tables.at(0).column("n").unit, "mm");
    }
  }
}

TEST(Journal, CompactsToOneLogWithoutWhatWasReplaced) {
  const Scratch scratch;
  Journal(scratch / "").append({1, 10, 0}, numbered(1));
  Journal(scratch / "").append({2, 20, 0}, numbered(2));
  Journal last(scratch / "");
  last.append({3, 10, 0}, numbered(3));
  last.compact();
  const Journal journal(scratch / "");
  EXPECT_FALSE(journal.find(1));
  for (const std::uint64_t key : {2, 3})
    EXPECT_THAT(journal.read(key).tables.at(0).integers("n"), ElementsAre(key));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch / ""), {}), 1);
}

TEST(Journal, OpensVersion1AndRefusesALaterOne) {
  const Journal journal(Path(TWINFLEET_STORED) / "journal-1/journal");
  EXPECT_EQ(journal.read(0x24821b6d09fea0c5).tables.at(1).rows(), 15);
  EXPECT_EQ(journal.read(0xc6c9f7795fab2f5e).failure.value_or(Problem{}).place, "byte 500");
  const Scratch scratch;
  const Path folder = scratch.write("1.log", "twinfleet journal 2\n").parent_path();
  EXPECT_THAT(error_of([&] { const Journal later(folder); }), HasSubstr("Upgrade"));
}

TEST(FolderLock, LetsDifferentSharesInAndNoOtherPair) {
  const Scratch scratch;
  const auto refusal = [&](const std::string& share) {
    return error_of([&] { const FolderLock lock(scratch / "j", share); });
  };
  {
    const FolderLock first(scratch / "j", "1-of-2");
    EXPECT_EQ(refusal("2-of-2"), "");
    EXPECT_THAT(refusal("1-of-2"), HasSubstr("another run"));
    EXPECT_THAT(refusal(""), HasSubstr("another run"));
    EXPECT_TRUE(FolderLock::is_held(scratch / "j"));
  }
  EXPECT_FALSE(FolderLock::is_held(scratch / "j"));
  EXPECT_EQ(refusal(""), "");
}

TEST(FolderLock, HeedsAnotherMachineOnlyWhileItsHeartBeats) {
  const Scratch scratch;
  const Path claim = scratch.write("j/far.lock", "twinfleet lock 1\n\nnode17\nanother machine\n1\n1\n");
  const auto touch = [&](int age) {
    std::filesystem::last_write_time(
        claim, std::filesystem::file_time_type::clock::now() - std::chrono::seconds(age));
  };
  const auto refusal = [&] { return error_of([&] { const FolderLock lock(scratch / "j", ""); }); };
  {
    const std::jthread heart([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(20))) touch(0);
    });
    EXPECT_THAT(refusal(), HasSubstr("on node17"));
  }
  touch(60);
  EXPECT_EQ(refusal(), "");
}

}  // namespace
}  // namespace twinfleet
