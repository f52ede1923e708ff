#include "metrology/fit_element.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/text.hpp"
#include "metrology/fit_points.hpp"
#include "metrology/refit_points.hpp"

namespace twinfleet::inline metrology {

void check_element(std::string_view type, std::string_view method) {
  const auto require = [](std::string_view word, std::span<const std::string_view> words,
                          const std::string& place) {
    if (std::ranges::count(words, word) > 0) return;
    throw Error{{.place = place,
                 .cause = "there is no " + quote(word),
                 .remedy = fmt::format("Use one of {}.", fmt::join(words, ", "))}};
  };
  require(type, element_types, option("type"));
  require(method, element_methods, option("method"));
  if (method.ends_with("scribed") && type != "circle" && type != "cylinder" && type != "sphere") {
    throw Error{{.place = option("method"),
                 .cause = fmt::format("a {} cannot be {}", type, method),
                 .remedy = "Use minimum-zone or least-squares."}};
  }
}

SurfaceFit fit_element(std::span<const Vector3> points, std::string_view type, std::string_view method,
                       bool reject_outliers) {
  SurfaceFit fit = type == "circle" ? fit_circle(points, reject_outliers)
                   : type == "line" ? fit_line(points, reject_outliers)
                                    : fit_points(surface_type_named(type).value(), points, reject_outliers);
  const auto association =
      static_cast<Association>(std::ranges::find(association_names, method) - association_names.begin());
  if (association == Association::least_squares) return fit;
  if (type == "circle") return refit_circle(points, std::move(fit), association);
  return type == "line" ? refit_line(points, std::move(fit))
                        : refit_surface(points, std::move(fit), association);
}

MeasuredFace as_face(const SurfaceFit& fit, std::size_t points) {
  const auto outliers = static_cast<std::size_t>(std::ranges::count(fit.kept, 0));
  return {fit.status, points - outliers, outliers, 0, fit.estimate, {}};
}

}  // namespace twinfleet::inline metrology
