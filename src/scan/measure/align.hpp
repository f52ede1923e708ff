#pragma once

#include "scan/measure/targets.hpp"

namespace twinfleet::inline scan {

/// Throws Error unless each face can be a datum and fixes something that those before it leave open.
void check_datums(const PartModel& part, std::span<const std::uint32_t> datums);

/// What a scan is aligned on: datums, targets or neither.
struct AlignmentOptions {
  std::span<const std::uint32_t> datums{};
  std::span<const DatumTarget> targets{};
  bool sparse = false;  ///< See `align_on_targets`.
};

struct Alignment {
  Pose motion;                  ///< From the scan's present frame to the CAD frame.
  std::size_t datums_used = 0;  ///< The first datum that was not measured ends the list.
  std::vector<TargetReading> targets{};
  Freedom free = Freedom(6, 0);  ///< The motions that nothing fixes, as twists in `frame_of_part`.
};

/// Aligns on the datums or the targets, and leaves to a robust best fit whatever they do not fix.
[[nodiscard]] Alignment align_scan(const Nominal& nominal, const PreparedScan& scan,
                                   std::span<const Label> labels, std::span<const FaceMeasurement> faces,
                                   const AlignmentOptions& aligned_on);

}  // namespace twinfleet::inline scan
