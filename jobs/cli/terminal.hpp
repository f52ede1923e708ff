#pragma once

#include <string>

#include "batch/job.hpp"
#include "core/error.hpp"
#include "core/progress.hpp"
#include "model/finding.hpp"

namespace twinfleet {

/// Everything that goes to stderr. The progress bar shows only on a terminal.
class Terminal : public Console {
 public:
  explicit Terminal(bool quiet);

  void note(std::string_view text) override;
  void notice(std::string_view text) override { print_line("", text); }
  void warning(std::string_view text) override;
  void error(const Problem& problem) override;
  void show_progress(const Progress& progress);
  void clear_progress() override;

 private:
  void print_line(std::string_view prefix, std::string_view text);

  bool quiet_;
  bool terminal_;
  std::string bar_;
  Stopwatch stage_clock_;
};

}  // namespace twinfleet
