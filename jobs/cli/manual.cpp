#include <fmt/format.h>

#include "all_commands.hpp"

namespace twinfleet {
namespace {

std::string roff_text(std::string_view text) {
  std::string escaped = "\\&";  // So that a full stop at the start is no request.
  for (const char c : text) {
    escaped += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '`' ? "\\(ga" : std::string(1, c);
  }
  return escaped;
}

std::string roff_item(std::string_view term, std::string_view meaning) {
  return fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff_text(term), roff_text(meaning));
}

std::string roff_options(std::span<const OptionSpec> specs) {
  std::string text;
  for (const OptionSpec& spec : specs) {
    std::string term = spec.is_output ? "-o, " + spelling_of(spec) : spelling_of(spec);
    if (!spec.positional && spec.kind != OptionKind::flag) term += " " + spec.value_name;
    text += roff_item(term, help_of(spec));
  }
  return text;
}

Report print_manual(const OptionTexts& /*options*/, const Job& /*job*/) {
  std::string page =
      fmt::format(".TH TWINFLEET 1 \"\" \"twinfleet " TWINFLEET_VERSION
                  "\"\n.ad l\n.nh\n.SH NAME\ntwinfleet \\- {}\n"
                  ".SH SYNOPSIS\n.B twinfleet\n.I COMMAND\n.RI [ OPTION ]...\n"
                  ".SH DESCRIPTION\nResults go to standard output, in millimetres and degrees; messages go "
                  "to standard error.\n"
                  "The whole manual is in share/doc/twinfleet, beside the folder that holds the program.\n"
                  ".SH OPTIONS OF EVERY COMMAND\n{}.SH COMMANDS\n",
                  program_summary, roff_options(specs_of<CommonOptions>()));
  for (const Command& command : all_commands()) {
    page += fmt::format(".SS {}\n{}\n.PP\nExample: {}\n{}", command.name, roff_text(command.summary),
                        roff_text(command.example), roff_options(command.options));
  }
  page += ".SH EXIT STATUS\n" + roff_item("0", "Done. A part that is out of tolerance is a result.") +
          roff_item("1", "Some items failed, and the rest are done.") +
          roff_item("2", "Refused, and nothing was done.") +
          roff_item("75", "Interrupted. The same command resumes.");
  return {.text = page, .summary = summary_of({{"text", page}})};
}

}  // namespace

Command manual_command() {
  return {"manual", "Prints the man page", "twinfleet manual | man -l -", {}, print_manual};
}

}  // namespace twinfleet
