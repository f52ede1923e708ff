#pragma once

#include <string_view>
#include <variant>

#include "model/part_model.hpp"

namespace twinfleet::inline model {

/// How a user names a face: by its number from 1, by its name in the CAD file, or by a point near it.
using FaceRef = std::variant<std::int64_t, std::string, Vector3>;

/// Digits are a number, and "near(X Y Z)" is a point; anything else is a name.
[[nodiscard]] FaceRef parse_face_ref(std::string_view text);

/// The face's index. Throws Error if no face fits, or two do.
[[nodiscard]] std::uint32_t resolve(const PartModel& part, const FaceRef& ref);

}  // namespace twinfleet::inline model
