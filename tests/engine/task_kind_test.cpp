#include "engine/task_kind.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

Texts repeat_id(const Task& task, int times, const std::optional<std::string>& suffix) {
  Texts copies(times, task.id + suffix.value_or(""));
  return copies;
}

const TaskKind repeating{"repeat", repeat_id};

TEST(TaskKinds, CarryTheirArgumentsAndTheirResults) {
  const auto done = [](const Task& task) { return repeating.value_in(declared_tasks().at(task.kind)(task)); };
  EXPECT_THAT(done(repeating({.id = "a"}, 2, "!")), ElementsAre("a!", "a!"));
  EXPECT_THAT(done(repeating({.id = "b"}, 1, std::nullopt)), ElementsAre("b"));
  EXPECT_THROW(TaskKind("repeat", repeat_id), std::logic_error);
}

TEST(KeptValues, AreMadeAgainOnlyForAnotherKeyOrSubject) {
  int made = 0;
  const auto value = [&](const std::string& subject, const std::string& key) {
    turn_to(subject);
    return kept(key, [&] { return ++made; });
  };
  EXPECT_THAT(
      (std::array{value("flange", "a"), value("flange", "a"), value("flange", "b"), value("bracket", "b")}),
      ElementsAre(1, 1, 2, 3));
}

}  // namespace
}  // namespace twinfleet
