#include "engine/engine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <set>

#include "engine/schedule.hpp"
#include "support/support.hpp"

namespace twinfleet {

TaskHandlers test_handlers() {
  const auto echo = [](const Task& task) {
    return TaskResult{.tables = {{"echo",
                                  {{"id", "", "", Texts{task.id + task.arguments}},
                                   {"process", "", "", Integers{getpid()}}}}}};
  };
  const auto crash = [] {
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    std::raise(SIGSEGV);
  };
  return {{"echo", echo},
          {"throw",
           [](const Task&) -> TaskResult {
             throw Error{{"f", "line 2", "bad", "Mend it."}};
           }},
          {"hang", [](const Task&) { return TaskResult{.seconds = static_cast<double>(sleep(1000))}; }},
          {"crash unless marked", [=](const Task& task) {
             if (std::filesystem::exists(task.inputs[0])) return echo(task);
             if (task.id == "mark") write_file(task.inputs[0], "x");
             crash();
             return TaskResult{};
           }}};
}

namespace {

TEST(Engine, ReturnsResultsInOrderFromWorkersThatStay) {
  Stage stage{"echo", {}};
  for (int k = 0; k < 40; ++k) {
    stage.tasks.push_back({"echo", std::to_string(k), {"a b"}, "!", k % 7 + 1.0});
  }
  Engine engine;
  std::set<std::int64_t> processes;
  Progress last;
  for (int repeat = 0; repeat < 2; ++repeat) {
    const std::vector<TaskResult> results =
        engine.run(stage, {2, [&](const Progress& progress) { last = progress; }});
    for (std::size_t k = 0; k < stage.tasks.size(); ++k) {
      EXPECT_THAT(results.at(k).tables.at(0).texts("id"), ElementsAre(std::to_string(k) + "!"));

      processes.insert(results[k].tables[0].integers("process")[0]);
    }
  }
  EXPECT_EQ(processes.size(), 2);
  EXPECT_FALSE(processes.contains(getpid()));
  EXPECT_NEAR(last.share, 1, 1e-12);
}

TEST(Engine, LetsAnErrorOrACrashCostOneTask) {
  const Scratch scratch;
  const std::vector<TaskResult> results =
      Engine().run({"mixed",
                    {{"throw"},
                     {"crash unless marked", "always", {scratch / "never"}},
                     {"crash unless marked", "mark", {scratch / "once"}},
                     {"echo"}}},
                   {.threads = 1});
  EXPECT_EQ(describe(results[0].failure.value()), "f, line 2: bad");
  EXPECT_THAT(describe(results[1].failure.value()),
              AllOf(HasSubstr("never"), HasSubstr("crashed (segmentation fault)")));
  EXPECT_FALSE(results[2].failure);
  EXPECT_FALSE(results[3].failure);
}

TEST(Engine, StopsWhenAskedAndLeavesNoWorker) {
  std::int64_t worker = 0;
  {
    Engine engine;
    worker = engine.run({"echo", {{"echo"}}})[0].tables.at(0).integers("process")[0];
    std::stop_source stop;
    EXPECT_THROW((void)engine.run({"hang", {{"hang"}}},
                                  {1, [&](const Progress&) { stop.request_stop(); }, stop.get_token()}),
                 Interrupted);
  }
  EXPECT_NE(kill(static_cast<pid_t>(worker), 0), 0);
}

using Placed = std::tuple<std::size_t, std::size_t, int>;

std::vector<Placed> start_all(Schedule& schedule) {
  std::vector<Placed> started;
  while (const auto next = schedule.next()) started.emplace_back(next->task, next->rank, next->threads);
  return started;
}

TEST(Schedule, HandsOutTheLargestFirstAndOnDemand) {
  const std::vector<Task> tasks{{.kind = "", .cost = 1}, {.kind = "", .cost = 3}, {.kind = "", .cost = 2}};
  Schedule schedule(tasks, {{1, 0, 100}, {1, 0, 100}});
  EXPECT_THAT(start_all(schedule), ElementsAre(Placed{1, 0, 1}, Placed{2, 1, 1}));
  schedule.finish(2);
  EXPECT_THAT(start_all(schedule), ElementsAre(Placed{0, 1, 1}));
}

TEST(Schedule, GivesThreadsWhenTasksAreFewOrMemoryIsShort) {
  const std::vector<Task> two(2, {.kind = ""});
  Schedule few(two, {{8, 0, 100}});
  EXPECT_THAT(start_all(few), ElementsAre(Placed{0, 0, 4}, Placed{1, 0, 4}));
  const std::vector<Task> heavy(20, {.kind = "", .memory = 40});
  Schedule tight(heavy, {{8, 0, 100}});
  EXPECT_THAT(start_all(tight), ElementsAre(Placed{0, 0, 4}, Placed{1, 0, 4}));
  Schedule too_small(heavy, {{8, 0, 10}});
  EXPECT_THAT(start_all(too_small), ElementsAre(Placed{0, 0, 8}));
}

TEST(Resources, RanksShareTheCoresThatTheyAreBoundTo) {
  const std::vector<CoreSet> unbound(3, 0b111111);
  EXPECT_EQ(share_of_cores(unbound[0], unbound), 2);
  const std::vector<CoreSet> bound{0b000111, 0b111000};
  EXPECT_EQ(share_of_cores(bound[0], bound), 3);
  const std::vector<CoreSet> crowded(4, 0b11);
  EXPECT_EQ(share_of_cores(crowded[0], crowded), 1);
}

}  // namespace
}  // namespace twinfleet
