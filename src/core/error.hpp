#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>

namespace twinfleet::inline core {

using Path = std::filesystem::path;

enum class Blame : std::uint8_t {
  input,         ///< The same input would fail again.
  surroundings,  ///< A permission, say: it may work next time.
  disk,          ///< Nothing more can be written until someone has seen to it.
};

/// What is wrong with an input, in the user's terms.
struct Problem {
  Path file{};
  std::string place{};   ///< "line 12", "byte 4084", an option.
  std::string cause{};   ///< Lower case, no full stop.
  std::string remedy{};  ///< Whole sentences.
  Blame blame = Blame::input;
};

/// "file, place: cause", leaving out what is not known.
[[nodiscard]] std::string describe(const Problem& problem);

/// Thrown for bad input. Weak data is not bad input: it gives a status.
class Error : public std::runtime_error {
 public:
  explicit Error(Problem problem);
  [[nodiscard]] const Problem& problem() const { return problem_; }

 private:
  Problem problem_;
};

/// The problem that any exception stands for.
[[nodiscard]] Problem problem_from(const std::exception& exception);

/// Names the file in an Error that `action` throws without one.
template <class Action>
auto blaming(const Path& path, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    Problem problem = error.problem();
    if (problem.file.empty()) problem.file = path;
    throw Error{problem};
  }
}

/// What an `errno` means, in lower case.
[[nodiscard]] std::string system_reason(int code);

/// The cause and the remedy, for a cell of a table.
[[nodiscard]] std::string message_of(const Problem& problem);

struct FailedItem {
  std::string name;
  std::string message;
};

/// How a message names the option with this key. It is in backticks, unless the program has its own way.
[[nodiscard]] std::string option(std::string_view key);
/// For the start of a program.
void spell_options_by(std::string (*spelling)(std::string_view key));

}  // namespace twinfleet::inline core
