#pragma once

#include "batch/list_pools.hpp"
#include "batch/record/inspection_record.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline batch {

/// Takes the parts of one part number that are `wanted` for a component. Throws Error.
void add_inspected(const InspectionRecord& record, const StoredDesign& design,
                   const std::function<bool(const StoredScan&)>& wanted, const ProductFile& file,
                   std::uint32_t component, PartPool& pool, const HashOf& hash_of);

/// The same for all those in the folder that the component names as `inspected`. The part number goes by the
/// contents of its CAD file, so that another revision is not taken for it.
void add_earlier_inspection(const ProductFile& file, std::uint32_t component, PartPool& pool,
                            const PoolContext& context);

}  // namespace twinfleet::inline batch
