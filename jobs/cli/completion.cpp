#include <fmt/format.h>

#include "all_commands.hpp"

namespace twinfleet {
namespace {

/// Arms of a `case` on "COMMAND PREVIOUS_WORD CURRENT_WORD".
std::string completion_arms(const Command& command) {
  std::string arms;
  Texts flags{"--help"};
  for (const OptionSpec& spec : all_options_of(command)) {
    if (spec.positional) continue;
    flags.push_back(spelling_of(spec));
    if (spec.choices.empty()) continue;
    arms += fmt::format("    '{} {} '*) words='{}' ;;\n", command.name, flags.back(),
                        fmt::join(spec.choices, " "));
  }
  return arms + fmt::format("    '{} '*' -'*) words='{}' ;;\n", command.name, fmt::join(flags, " "));
}

Report print_completion(const OptionTexts& /*options*/, const Job& /*job*/) {
  Texts names;
  std::string arms;
  for (const Command& command : all_commands()) {
    names.push_back(command.name);
    arms += completion_arms(command);
  }
  const std::string script = fmt::format(R"bash(_twinfleet() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} words=
  case "${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD - 1]}} $current" in
{}  esac
  [ "$COMP_CWORD" -ne 1 ] || words='{} --help --version'
  # shellcheck disable=SC2207
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}}
complete -o default -F _twinfleet twinfleet
)bash",
                                         arms, fmt::join(names, " "));
  return {.text = script, .summary = summary_of({{"text", script}})};
}

}  // namespace

Command completion_command() {
  return {"completion",
          "Prints a script that completes commands and options in bash",
          "source <(twinfleet completion)",
          {},
          print_completion};
}

}  // namespace twinfleet
