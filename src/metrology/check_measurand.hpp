#pragma once

#include "metrology/characteristic.hpp"
#include "metrology/datums.hpp"

namespace twinfleet::inline metrology {

/// Throws Error, with no file, unless it holds.
void require_measurable(bool holds, std::string cause, std::string remedy);

/// Throws Error, with no file, if the faces or the datums do not suit the type.
void check_measurand(const Measurand& measurand);

// What `check_measurand` calls, by the list of types.
void check_round(const Measurand& measurand);
void check_distance(const Measurand& measurand);
void check_width(const Measurand& measurand);
void check_depth(const Measurand& measurand);
void check_clearance(const Measurand& measurand);
void check_angle(const Measurand& measurand);
void check_cone_angle(const Measurand& measurand);
void check_orientation(const Measurand& measurand);
void check_coaxial(const Measurand& measurand);
void check_form_of(const Measurand& measurand, std::initializer_list<SurfaceType> types);
template <SurfaceType... Types>
void check_form(const Measurand& measurand) {
  check_form_of(measurand, {Types...});
}

/// In their order of precedence.
[[nodiscard]] std::vector<Datum> datums_of(const Measurand& measurand, const TwistFrame& frame);

/// The motions that its datums allow its zone.
[[nodiscard]] Freedom freedom_left_by_datums(const Measurand& measurand, const TwistFrame& frame);

}  // namespace twinfleet::inline metrology
