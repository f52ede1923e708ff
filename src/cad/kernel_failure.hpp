#pragma once

#include <fmt/format.h>
#include <Standard_Failure.hxx>
#include "core/text.hpp"

namespace twinfleet::inline cad {

/// The cause of an Error, where OpenCASCADE has thrown.
[[nodiscard]] inline std::string words_for(const Standard_Failure& failure, std::string_view subject) {
  return fmt::format("the CAD kernel gave up on the {} ({} {})", subject, failure.DynamicType()->Name(),
                     printable(failure.GetMessageString()));
}

}  // namespace twinfleet::inline cad
