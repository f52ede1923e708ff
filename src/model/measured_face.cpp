#include "model/measured_face.hpp"

namespace twinfleet {

std::string_view name_of(FaceStatus status) {
  constexpr std::array<std::string_view, 6> names{"measured",  "not-seen",     "too-few-points",
                                                  "short-arc", "undetermined", "doubtful"};
  return names.at(static_cast<std::size_t>(status));
}

}  // namespace twinfleet
