#pragma once

#include "metrology/characteristic.hpp"
#include "metrology/datums.hpp"

namespace twinfleet::inline metrology {

/// Throws Error, with no file, unless it holds.
void require_measurable(bool holds, std::string cause, std::string remedy);

/// Throws Error, with no file, if the faces or the datums do not suit the type.
void check_measurand(const Measurand& measurand);

/// In their order of precedence.
[[nodiscard]] std::vector<Datum> datums_of(const Measurand& measurand, const TwistFrame& frame);

/// The motions that its datums allow its zone.
[[nodiscard]] Freedom freedom_left_by_datums(const Measurand& measurand, const TwistFrame& frame);

}  // namespace twinfleet::inline metrology
