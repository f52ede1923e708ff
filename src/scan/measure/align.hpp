#pragma once

#include "scan/measure/measure_faces.hpp"

namespace twinfleet {

/// Throws Error unless each face can be a datum and fixes something that those before it leave open.
void check_datums(const PartModel& part, std::span<const std::uint32_t> datums);

struct Alignment {
  Pose motion;                  ///< From the scan's present frame to the CAD frame.
  std::size_t datums_used = 0;  ///< The first datum that was not measured ends the list.
};

/// Aligns on the datums, and leaves to a robust best fit whatever they do not fix.
[[nodiscard]] Alignment align_scan(const Nominal& nominal, const PreparedScan& scan,
                                   std::span<const Label> labels, std::span<const FaceMeasurement> faces,
                                   std::span<const std::uint32_t> datums);

}  // namespace twinfleet
