#pragma once

#include "core/table.hpp"
#include "study/trials.hpp"

namespace twinfleet {

/// Samples a study with its form errors and, on the same draws, with ideal faces.
[[nodiscard]] Table form_effect_table(Trials& formed, std::uint64_t seed, std::size_t samples);

/// For the summary.
[[nodiscard]] std::string form_effect_text(const Table& effects);

}  // namespace twinfleet
