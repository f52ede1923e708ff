#include "model/measured_face.hpp"

namespace twinfleet::inline model {
namespace {

constexpr std::array<std::string_view, 7> face_status_names{
    "measured", "not-seen", "too-few-points", "short-arc", "undetermined", "doubtful", "from-boundary"};

}  // namespace

std::string_view name_of(FaceStatus status) { return face_status_names.at(static_cast<std::size_t>(status)); }

std::optional<FaceStatus> face_status_named(std::string_view name) {
  for (std::size_t k = 0; k < face_status_names.size(); ++k) {
    if (face_status_names[k] == name) return static_cast<FaceStatus>(k);
  }
  return std::nullopt;
}

}  // namespace twinfleet::inline model
