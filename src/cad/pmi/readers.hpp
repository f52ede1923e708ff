#pragma once

#include "cad/pmi/aspects.hpp"

// The steps of read_pmi, in their order.
namespace twinfleet::inline cad {

/// The notes, and the standard and the general tolerance that the file names.
void read_notes(const StepEntities& file, const Aspects& aspects, Pmi& pmi);
void read_dimensions(const StepEntities& file, const Aspects& aspects, Pmi& pmi);
void read_geometric_tolerances(const StepEntities& file, const Aspects& aspects, Pmi& pmi);

/// Empty if the instance is no datum.
[[nodiscard]] std::string datum_letter(const StepValue& instance);

using PmiZones = std::map<std::int64_t, PmiTolerance>;

/// What other instances say about these tolerances: their zones, their planes and their relations.
void read_zones(const StepEntities& file, const Aspects& aspects, PmiZones& tolerances);

/// What a modifier's name means in a plan. One with no key changes nothing.
struct ModifierMeaning {
  std::string_view name;
  std::string_view key{};
  std::string_view value{};
  std::string_view remark{};
};

/// The modifier's name is in lower case, with spaces. One that is not in the table skips the tolerance.
void apply_modifier(std::span<const ModifierMeaning> meanings, std::string_view name,
                    PmiTolerance& tolerance);

constexpr std::string_view statistical_remark =
    "a statistical tolerance; each part is held to its limits, and the process is not judged";

}  // namespace twinfleet::inline cad
