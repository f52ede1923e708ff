#pragma once

#include "inspection/general_tolerances.hpp"
#include "metrology/characteristic.hpp"

namespace twinfleet::inline inspection {

/// Gives a measurand the limits that ISO 2768 has for its type and its size. Throws Error, with no file,
/// where the standard has none.
void apply_general_tolerances(const GeneralTolerances& general, Measurand& measurand);

}  // namespace twinfleet::inline inspection
