#pragma once

#include "study/product_file.hpp"
#include "study/tally.hpp"
#include "study/usable_parts.hpp"

namespace twinfleet {

/// "99.73% (99.71 to 99.75)", or a bound if no sample failed or none passed.
[[nodiscard]] std::string yield_text(const Yield& yield);
/// Unless anything is `adjusted`, "after" would only repeat "before".
[[nodiscard]] std::string study_text(const Table& study, const Table& contributors, bool adjusted);
[[nodiscard]] std::string form_effect_text(const Table& effects);
/// For any table of the optimiser.
[[nodiscard]] std::string optimiser_text(const Table& table, double target, std::int64_t batch);
/// Says what the numbers rest on.
[[nodiscard]] std::string basis_text(const ProductFile& file, const UsableParts& parts);

}  // namespace twinfleet
