#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string_view>

namespace twinfleet::inline core {

struct Progress {
  std::string_view stage;
  std::size_t done = 0;
  std::size_t total = 0;
  double share = 0;  ///< Of the expected cost, from 0 to 1.
};

using ProgressSink = std::function<void(const Progress&)>;

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// The seconds since the last lap.
  double lap() {
    const double elapsed = seconds();
    start_ = Clock::now();
    return elapsed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace twinfleet::inline core
