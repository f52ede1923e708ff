#include "twinfleet/twinfleet.hpp"

#include "batch/record/fleet.hpp"
#include "cad/solid.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "inspection/inspect_part.hpp"
#include "metrology/feature.hpp"
#include "metrology/fit_element.hpp"
#include "scan/classify/classifier.hpp"
#include "scan/diagnosis.hpp"
#include "simplify/surface_fit.hpp"

namespace twinfleet::v1 {
namespace {

/// The library's own Error is not installed, so callers could not catch it.
template <class Action>
auto for_caller(const Path& file, const Action& action) {
  try {
    return blaming(file, action);
  } catch (const twinfleet::Error& error) {
    throw Error(describe(error.problem()) + ". " + error.problem().remedy);
  }
}

LengthUnit unit_named(const std::string& symbol) {
  if (const std::optional<LengthUnit> unit = length_unit(symbol)) return *unit;
  throw Error(quote(symbol) + " is not a unit. Use mm, um, cm, m or in.");
}

Point as_point(const Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Feature with_surface(Feature feature, const Surface& surface) {
  if (surface.type == SurfaceType::freeform) return feature;
  const auto has = [&](int parameter) { return parameters_of(surface.type)[parameter] != 0; };
  feature.point = as_point(surface.point);
  if (has(parameter::tilt_u)) feature.direction = as_point(surface.axis);
  if (has(parameter::radius) && feature.type != "line") feature.radius = surface.radius;
  if (has(parameter::radius2)) feature.radius2 = surface.radius2;
  if (has(parameter::angle)) feature.angle = surface.angle / degree;
  return feature;
}

Feature with_measurement(Feature feature, const MeasuredFace& face) {
  feature.status = name_of(face.status);
  feature.points = face.points;
  feature.outliers = face.outliers;
  if (!face.estimate) return feature;
  feature.rms = face.estimate->rms;
  feature.form = face.estimate->form;
  return with_surface(std::move(feature), face.estimate->surface);
}

Feature named_face(const PartModel& part, std::size_t index) {
  const PartFace& face = part.faces[index];
  return {static_cast<int>(index + 1), face.name, std::string(name_of(face.surface.type)), "nominal"};
}

}  // namespace

std::vector<Point> read_points(const Path& file, const std::string& units, const std::string& encoding) {
  std::vector<Point> points;
  for (const Vector3& point :
       for_caller(file, [&] { return twinfleet::read_points(file, unit_named(units), encoding).points; }))
    points.push_back(as_point(point));
  return points;
}

std::vector<Point> read_points(const Path& file, const std::string& units) {
  return read_points(file, units, "");
}

Feature fit(std::span<const Point> points, const std::string& type, const FitOptions& options) {
  for_caller({}, [&] { check_element(type, options.method); });
  std::vector<Vector3> finite;
  for (const Point& point : points) {
    if (const Vector3 vector(point.data()); vector.allFinite()) finite.push_back(vector);
  }
  return with_measurement(
      {.type = type},
      as_face(fit_element(finite, type, options.method, !options.keep_outliers), finite.size()));
}

struct Part::Prepared {
  explicit Prepared(const Path& path) : cad(path), design(std::make_unique<Solid>(path)) {}

  Path cad;
  PreparedDesign design;
  Forest forest = train_classifier(design.nominal().part, {});
};

Part::Part(const Path& cad) : prepared_(for_caller(cad, [&] { return std::make_unique<Prepared>(cad); })) {}
Part::Part(Part&& other) noexcept = default;
Part& Part::operator=(Part&& other) noexcept = default;
Part::~Part() = default;

std::vector<Feature> Part::faces() const {
  const PartModel& part = prepared_->design.nominal().part;
  std::vector<Feature> faces;
  for (std::size_t f = 0; f < part.faces.size(); ++f)
    faces.push_back(with_surface(named_face(part, f), part.faces[f].surface));
  return faces;
}

Inspection Part::inspect(const Path& scan, const InspectOptions& options) const {
  const Nominal& nominal = prepared_->design.nominal();
  const LengthUnit unit = unit_named(options.units);
  const std::vector<std::uint32_t> datums =
      for_caller(prepared_->cad, [&] { return datums_named(options.datums, nominal.part); });
  const PartResult result = for_caller(scan, [&] {
    std::vector<ScanView> views;
    views.push_back({read_scan(scan, unit), scan});
    return inspect_part(prepared_->design, std::move(views), {&prepared_->forest, {datums}, unit});
  });
  const MeasuredPart& measured = result.measured;

  Inspection inspection{warnings_in(result.findings)};
  const Pose pose = measured.inspection.cad_from_scan();
  for (int r = 0; r < 3; ++r)
    inspection.cad_from_scan[r] = {pose.rotation(r, 0), pose.rotation(r, 1), pose.rotation(r, 2),
                                   pose.translation[r]};
  for (std::size_t f = 0; f < nominal.part.faces.size(); ++f)
    inspection.features.push_back(
        with_measurement(named_face(nominal.part, f), measured.inspection.faces[f]));
  return inspection;
}

}  // namespace twinfleet::v1
