#pragma once

#include "cli/command.hpp"

namespace twinfleet {

struct Invocation {
  const Command* command = nullptr;  ///< Null when only `help` was asked for.
  OptionTexts options;               ///< As typed: not yet validated.
  std::string help;
};

/// Throws Error for an unknown command or flag.
[[nodiscard]] Invocation parse_command_line(std::span<char*> arguments, std::span<const Command> commands);

/// "--keep-points" for "keep_points".
[[nodiscard]] std::string flag_for(std::string_view key);

}  // namespace twinfleet
