#pragma once

#include "core/error.hpp"
#include "core/units.hpp"
#include "scan/inspect_scan.hpp"

// What is wrong with an inspection, in the user's terms.
namespace twinfleet {

/// For a scan that was read in `unit` and could not be placed. The file is left for the caller to fill in.
[[nodiscard]] Problem why_not_placed(const Inspection& inspection, const LengthUnit& unit);

/// The reasons to give a placed part a warning; none if it is ok.
[[nodiscard]] std::vector<std::string> doubts_about(const Inspection& inspection, const Nominal& nominal,
                                                    std::span<const std::uint32_t> datums,
                                                    double coordinate_step);

/// The doubt that undermines every value of a placed part; empty if there is none.
[[nodiscard]] std::string why_no_verdict(const Inspection& inspection, const Nominal& nominal);

}  // namespace twinfleet
