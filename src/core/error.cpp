#include "core/error.hpp"

#include <fmt/format.h>
#include <new>
#include <system_error>
#include <utility>
#include "core/text.hpp"

namespace twinfleet::inline core {
namespace {

std::string (*option_spelling)(std::string_view) = [](std::string_view key) {
  return fmt::format("`{}`", key);
};

}  // namespace

std::string describe(const Problem& problem) {
  std::string where = problem.file.string();
  if (!problem.place.empty()) where += (where.empty() ? "" : ", ") + problem.place;
  return where.empty() ? problem.cause : where + ": " + problem.cause;
}

Error::Error(Problem problem) : std::runtime_error(describe(problem)), problem_(std::move(problem)) {}

Problem problem_from(const std::exception& exception) {
  if (const auto* error = dynamic_cast<const Error*>(&exception)) return error->problem();
  if (const auto* error = dynamic_cast<const std::filesystem::filesystem_error*>(&exception)) {
    return {.file = error->path1(),
            .cause = error->code().message(),
            .remedy = "Check the path and its permissions.",
            .blame = Blame::surroundings};
  }
  if (dynamic_cast<const std::bad_alloc*>(&exception) != nullptr) {
    return {.cause = "the memory ran out",
            .remedy = "Give the job more memory, or fewer " + option("threads") + ".",
            .blame = Blame::surroundings};
  }
  return {.cause = exception.what(), .remedy = "This is a fault in twinfleet; please report it."};
}

std::string system_reason(int code) { return lower_case(std::generic_category().message(code)); }

std::string message_of(const Problem& problem) {
  return printable(describe(problem) + ". " + problem.remedy);
}

std::string option(std::string_view key) { return option_spelling(key); }

void spell_options_by(std::string (*spelling)(std::string_view key)) { option_spelling = spelling; }

}  // namespace twinfleet::inline core
