#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <functional>

#include "core/error.hpp"
#include "core/files.hpp"
#include "engine/task.hpp"

namespace twinfleet {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// A folder that is removed with everything in it.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  [[nodiscard]] Path operator/(const Path& name) const { return folder_ / name; }
  [[nodiscard]] Path write(const Path& name, std::string_view bytes) const;

 private:
  Path folder_;
};

/// The message and remedy of the Error that `action` throws; empty if it throws none.
[[nodiscard]] std::string error_of(const std::function<void()>& action);

[[nodiscard]] inline Path demo_part(const std::string& name) {
  return Path(TWINFLEET_DATA) / (name + ".step");
}

/// What the test program's workers can do.
[[nodiscard]] TaskHandlers test_handlers();

/// For tests on outside data.
class WithCorpus : public testing::Test {
 protected:
  void SetUp() override {
    const char* folder = std::getenv("TWINFLEET_CORPUS");
    if (folder == nullptr || *folder == 0) GTEST_SKIP() << "TWINFLEET_CORPUS is not set";
    corpus = folder;
  }

  Path corpus;
};

}  // namespace twinfleet
