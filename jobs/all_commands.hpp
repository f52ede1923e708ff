#pragma once

#include "command.hpp"

namespace twinfleet {

constexpr std::string_view program_summary = "Keeps digital twins true to what was built.";

/// In the order in which the help lists them.
[[nodiscard]] std::vector<Command> all_commands();

/// Its own, and then those of every command.
[[nodiscard]] std::vector<OptionSpec> all_options_of(const Command& command);

/// With its choices and its default.
[[nodiscard]] std::string help_of(const OptionSpec& spec);

// These two describe all the others.
[[nodiscard]] Command completion_command();
[[nodiscard]] Command manual_command();

}  // namespace twinfleet
