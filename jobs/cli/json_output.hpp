#pragma once

#include "batch/job.hpp"
#include "core/error.hpp"

namespace twinfleet {

/// One object and a line end. A number that is not known is null.
[[nodiscard]] std::string as_json(const Report& report);
[[nodiscard]] std::string as_json(const Problem& problem);

}  // namespace twinfleet
