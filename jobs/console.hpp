#pragma once

#include <string>

#include "core/error.hpp"
#include "core/progress.hpp"

namespace twinfleet {

/// Everything that goes to stderr. The progress bar shows only on a terminal.
class Console {
 public:
  explicit Console(bool quiet);

  void note(std::string_view text);
  void warning(std::string_view text);
  void error(const Problem& problem);
  void show_progress(const Progress& progress);
  void clear_progress();

 private:
  void print_line(std::string_view prefix, std::string_view text);

  bool quiet_;
  bool terminal_;
  std::string bar_;
  Stopwatch stage_clock_;
};

/// "0.42 s", "3 min 20 s", "2 h 05 min".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace twinfleet
