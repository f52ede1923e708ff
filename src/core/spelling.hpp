#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace twinfleet::inline core {

/// The word that takes the fewest edits, whatever the letter case. There must be one.
[[nodiscard]] const std::string& nearest_word(std::string_view typed, std::span<const std::string> words);

/// A word that begins with what was typed, or that a slip or two would make of it.
[[nodiscard]] std::optional<std::string> word_meant(std::string_view typed,
                                                    std::span<const std::string> words);

}  // namespace twinfleet::inline core
