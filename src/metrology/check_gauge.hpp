#pragma once

#include "metrology/characteristic.hpp"

namespace twinfleet {

/// Throws Error, with no file, unless it holds.
void require_of_gauge(bool holds, std::string cause, std::string remedy);

/// Throws Error, with no file, if the faces or the datums do not suit the type.
void check_gauge(const Gauge& gauge);

}  // namespace twinfleet
