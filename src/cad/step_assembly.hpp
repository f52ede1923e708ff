#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/error.hpp"
#include "geometry/pose.hpp"

namespace twinfleet::inline cad {

/// A shape representation of a STEP file, by its instance's number, and where the file puts it.
struct StepBody {
  std::int64_t representation;
  Pose cad_from_body;
};

struct Occurrence {
  std::string name;
  std::string_view step;  ///< The file that has its bodies.
  std::vector<StepBody> bodies;
  Pose product_from_cad;
};

/// An assembly in millimetres, with a named part for each occurrence. Their geometry is copied as text, so
/// faces keep their order and their names.
[[nodiscard]] std::string assembly_text(std::string_view name, std::span<const Occurrence> occurrences);

/// A file of one part, from representations of another file.
[[nodiscard]] std::string part_text(std::string_view name, std::string_view step,
                                    std::span<const std::int64_t> representations);

/// For each instance that `part_text` copies, by its new number, the number that it has in `step`.
[[nodiscard]] std::unordered_map<std::int64_t, std::int64_t> origins_in_part(
    std::string_view step, std::span<const std::int64_t> representations);

/// One placed part of an assembly.
struct PartInstance {
  /// From below the root down to the part: each level's product name, and its name as an instance.
  std::vector<std::array<std::string, 2>> path;
  std::vector<std::int64_t> representations;
  Pose assembly_from_part;
};

struct StepAssembly {
  std::string text;
  std::vector<PartInstance> instances;  ///< In the order of the file.
};

/// Throws Error.
[[nodiscard]] StepAssembly read_step_assembly(const Path& path);

/// The instance whose path ends in `name`, with '/' between levels. `number` counts from 1 among those that
/// do, and may be 0 if only one does. Throws Error, with no file.
[[nodiscard]] const PartInstance& pick_instance(const StepAssembly& assembly, std::string_view name,
                                                std::size_t number);

}  // namespace twinfleet::inline cad
