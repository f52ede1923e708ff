#pragma once

#include <string>

#include "core/error.hpp"
#include "core/progress.hpp"
#include "model/finding.hpp"

namespace twinfleet {

/// Everything that goes to stderr. The progress bar shows only on a terminal.
class Console {
 public:
  explicit Console(bool quiet);

  void note(std::string_view text);
  /// Like a note, but even when it is quiet.
  void notice(std::string_view text) { print_line("", text); }
  void warning(std::string_view text);
  /// For a command that stores no results. The others warn through their Workspace.
  [[nodiscard]] FindingSink warner() {
    return [this](const Finding& finding) { warning(finding.message); };
  }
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
