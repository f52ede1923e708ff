#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>

#include "core/text.hpp"

namespace twinfleet {

Terminal::Terminal(bool quiet) : quiet_(quiet), terminal_(isatty(STDERR_FILENO) == 1) {}

void Terminal::print_line(std::string_view prefix, std::string_view text) {
  clear_progress();
  std::fputs(fmt::format("{}{}\n", prefix, printable(text)).c_str(), stderr);
}

void Terminal::note(std::string_view text) {
  if (!quiet_) print_line("", text);
}

void Terminal::warning(std::string_view text) { print_line("warning: ", text); }

void Terminal::error(const Problem& problem) {
  print_line("error: ", describe(problem));
  if (!problem.remedy.empty()) print_line("  ", problem.remedy);
}

void Terminal::show_progress(const Progress& progress) {
  if (quiet_ || !terminal_) return;
  if (bar_.empty()) stage_clock_.lap();
  constexpr long width = 30;
  const std::string filled(static_cast<std::size_t>(std::lround(progress.share * width)), '#');
  const double elapsed = stage_clock_.seconds();
  const std::string time =
      progress.share > 0 ? duration_text(std::ceil(elapsed * (1 - progress.share) / progress.share)) + " left"
                         : duration_text(std::floor(elapsed));
  std::string bar = fmt::format("\r{} [{:-<{}}] {}/{}  {}\x1B[K", progress.stage, filled, width,
                                progress.done, progress.total, time);
  if (bar != bar_) std::fputs(bar.c_str(), stderr);
  bar_ = std::move(bar);
}

void Terminal::clear_progress() {
  if (!bar_.empty()) std::fputs("\r\x1B[K", stderr);
  bar_.clear();
}

}  // namespace twinfleet
