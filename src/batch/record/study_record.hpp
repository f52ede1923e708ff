#pragma once

#include "assembly/made_part.hpp"
#include "batch/result_writer.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline batch {

/// With the table of where the parts come from.
void add_findings_of_parts(const ProductFile& file, std::span<const PartPool> pools, ResultWriter& writer);

/// A study that does not optimise keeps what an earlier one found. `basis` is the key of its product and
/// parts.
void keep_optimiser_tables(const Path& folder, const std::string& basis, ResultWriter& writer);

}  // namespace twinfleet::inline batch
