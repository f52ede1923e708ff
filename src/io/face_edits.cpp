#include "io/face_edits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/text_reader.hpp"
#include "geometry/surface_parameters.hpp"
#include "model/face_ref.hpp"

namespace twinfleet::inline io {
namespace {

std::vector<std::string_view> keys_of(SurfaceType type) {
  const SurfaceStep has = parameters_of(type);
  const std::array<int, edit_keys.size()> needs{-1,
                                                -1,
                                                -1,
                                                parameter::tilt_u,
                                                parameter::tilt_u,
                                                parameter::tilt_u,
                                                parameter::radius,
                                                parameter::radius2,
                                                parameter::angle,
                                                -1};
  std::vector<std::string_view> keys;
  for (std::size_t k = 0; k < edit_keys.size(); ++k) {
    if (needs[k] < 0 || has[needs[k]] != 0) keys.push_back(edit_keys[k]);
  }
  return keys;
}

}  // namespace

FaceEdit edit_from(const PartModel& part, std::uint32_t face, const FaceValues& values) {
  Surface surface = part.faces[face].surface;
  if (surface.type == SurfaceType::freeform) {
    throw Error{{.cause = fmt::format("face {} is freeform, and has no parameters", face + 1),
                 .remedy = "Edit the faces around it: it will follow them."}};
  }
  const std::vector<std::string_view> keys = keys_of(surface.type);
  for (const auto& [key, value] : values) {
    if (std::ranges::count(keys, key) == 0) {
      throw Error{{.cause = fmt::format("face {} is a {}, which has no {}", face + 1, name_of(surface.type),
                                        quote(key)),
                   .remedy = fmt::format("Use one of {}.", fmt::join(keys, ", "))}};
    }
    if (!(std::abs(value) <= 1e7)) {
      throw Error{{.cause = fmt::format("{} of face {} is over ten million", key, face + 1),
                   .remedy = "Give it in millimetres."}};
    }
  }
  const auto take = [&](std::string_view key, double& into, double unit = 1) {
    if (const auto found = values.find(std::string(key)); found != values.end()) into = found->second * unit;
  };
  for (int k = 0; k < 3; ++k) {
    take(edit_keys[k], surface.point[k]);
    take(edit_keys[k + 3], surface.axis[k]);
  }
  if (!(surface.axis.norm() > 1e-6)) {
    throw Error{{.cause = fmt::format("nx, ny and nz of face {} are all zero", face + 1),
                 .remedy = "Give a direction."}};
  }
  surface.axis.normalize();
  take("radius", surface.radius);
  take("radius2", surface.radius2);
  take("angle", surface.angle, degree);
  double added = 0;
  take("offset", added);

  const std::string size = surface.type == SurfaceType::torus ? "radius2" : "radius";
  const bool resizable = surface.type != SurfaceType::plane && surface.type != SurfaceType::cone;
  const auto is_size = [&](const auto& entry) { return entry.first == size || entry.first == "offset"; };
  return {face, offset(surface, added), resizable && std::ranges::all_of(values, is_size)};
}

FaceValues scaled_values(const PartModel& part, std::uint32_t face, FaceValues values, const Vector3& pivot,
                         double factor) {
  const Surface& designed = part.faces[face].surface;
  const double size =
      designed.type == SurfaceType::plane
          ? designed.axis.dot(designed.point - pivot)
          : designed.sense * (designed.type == SurfaceType::torus ? designed.radius2 : designed.radius);
  for (auto& [key, value] : values) {
    const double origin = key == "offset" ? -size : key.size() == 1 ? pivot[key[0] - 'x'] : 0;
    if (key != "angle" && key[0] != 'n') value = origin + factor * (value - origin);
  }
  return values;
}

void add_setting(const PartModel& part, std::string_view setting,
                 std::map<std::uint32_t, FaceValues>& values) {
  // From the right: a face's name may hold either sign.
  const std::size_t equals = setting.rfind('=');
  const std::size_t colon = setting.substr(0, equals).rfind(':');
  if (equals == std::string_view::npos || colon == std::string_view::npos) {
    throw Error{{.cause = "it is not FACE:KEY=VALUE",
                 .remedy = "Write, for example, 5:offset=0.2 or BORE:radius=11.05."}};
  }
  const std::uint32_t face = resolve(part, parse_face_ref(setting.substr(0, colon)));
  const std::string key = lower_case(trim(setting.substr(colon + 1, equals - colon - 1)));
  const std::optional<double> value = parse_word(trim(setting.substr(equals + 1)));
  if (!value || !std::isfinite(*value)) {
    throw Error{{.cause = fmt::format("{} is not a number", quote(setting.substr(equals + 1))),
                 .remedy = "Give millimetres or degrees, with no unit."}};
  }
  const bool diameter = key == "diameter";
  (void)edit_from(part, face, {{diameter ? "radius" : key, 1}});
  values[face][diameter ? "radius" : key] = diameter ? *value / 2 : *value;
}

}  // namespace twinfleet::inline io
