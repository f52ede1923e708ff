#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/on_part.hpp"
#include "core/sorted.hpp"
#include "inspection/measurands.hpp"
#include "io/plan/model_reading.hpp"
#include "metrology/nominal_feature.hpp"

namespace twinfleet::inline io {
namespace {

/// Whether a note that says one of these phrases is attached to some of these faces and no other; or, if
/// there are none, to no face.
bool is_noted(const Pmi& pmi, const FaceList& faces, std::initializer_list<std::string_view> phrases) {
  return std::ranges::any_of(pmi.notes, [&](const PmiNote& note) {
    return note.faces.empty() == faces.empty() && std::ranges::includes(faces, note.faces) &&
           std::ranges::any_of(phrases, [&](std::string_view phrase) {
             return note.words.find(phrase) != std::string::npos;
           });
  });
}

/// Writes one geometrical tolerance.
class ZoneWriter {
 public:
  ZoneWriter(const PmiTolerance& tolerance, const Pmi& pmi, const PartModel& part)
      : tolerance_(tolerance),
        target_(tolerance.sides.front()),
        pmi_(pmi),
        part_(part),
        reading_(first_reading(tolerance)) {}

  ModelReading write() {
    take_drawn_line();
    settle_whole_part();
    settle_edges();
    settle_ends();
    settle_areas();
    add_datums();
    add_width();
    for (const auto& [key, value] : tolerance_.modifiers) reading_.add(key, value);
    if (target_.continuous && !tolerance_.modifiers.contains("common")) reading_.add("common", "true");
    add_unit();
    add_projection();
    add_subject();
    add_direction();
    if (target_.by_thread) remark("a thread, taken on its core");
    return std::move(reading_);
  }

 private:
  [[nodiscard]] bool is(std::initializer_list<std::string_view> types) const {
    return std::ranges::count(types, tolerance_.type) > 0;
  }
  [[nodiscard]] bool all_are(SurfaceType type) const { return all_of_type(part_, reading_.faces, type); }
  void remark(std::string text) { reading_.remarks.push_back(std::move(text)); }
  void object(std::string why) {
    if (reading_.objection.empty()) reading_.objection = std::move(why);
  }

  /// A straight line that is drawn on a face shows which way all of the face's line elements run.
  void take_drawn_line() {
    if (!is({"straightness", "line-profile"}) || reading_.areas.size() != 1) return;
    const PmiArea& line = reading_.areas.front();
    const Surface& under = part_.faces[line.faces.front()].surface;
    if (line.shape != PmiArea::Shape::line || line.points.size() != 2 || under.type == SurfaceType::freeform)
      return;
    drawn_plane_ =
        (line.points[1] - line.points[0]).cross(foot_on(under, line.points[0]).normal).normalized();
    reading_.areas.clear();
  }

  void settle_whole_part() {
    if (is({"profile"}) && (target_.whole_part || tolerance_.all_over)) {
      reading_.whole = tolerance_.all_over ? "all" : "rest";
    } else if (is({"profile"}) && target_.empty() &&
               is_noted(pmi_, {}, {"untoleranced surfaces", "unless otherwise specified"})) {
      reading_.whole = "rest";
      remark("the model attaches it to no face; taken as the general tolerance that its notes speak of");
    } else if (target_.empty()) {
      object("the model attaches it to no face");
    } else if (tolerance_.all_over) {
      object(fmt::format("the modifier 'all over' on a {} is not supported", tolerance_.type));
    }
  }

  void settle_edges() {
    if (reading_.edges.empty()) return;
    if (reading_.faces.empty() &&
        is({"profile", "line-profile", "straightness", "roundness", "circular-runout"}))
      return;
    // The zone needs faces. Of the two that meet in an edge, the smaller is the one that it stands for; but
    // a rim stands for its hole or pin.
    const bool of_axis = is({"position", "coaxiality", "cylindricity"}) || tolerance_.round_zone;
    for (const PmiEdge& edge : reading_.edges) {
      const std::uint32_t face = std::ranges::min(edge, {}, [&](std::uint32_t one) {
        return std::pair(of_axis && part_.faces[one].surface.type != SurfaceType::cylinder,
                         part_.faces[one].area);
      });
      const bool known =
          of_axis ? part_.faces[face].surface.type == SurfaceType::cylinder : !target_.faces.empty();
      if (!known) return object(fmt::format("a {} of edges is not supported", tolerance_.type));
      reading_.faces.push_back(face);
    }
    sort_unique(reading_.faces);
    reading_.edges.clear();
    remark("the model names an edge in place of a face; the face that it bounds is taken");
  }

  /// The points between which a tolerance holds cut its faces short, unless they lie on their borders.
  void settle_ends() {
    Polyline ends;
    bool cut = false;
    for (const PmiArea& area : target_.areas) {
      if (!target_.between || area.shape != PmiArea::Shape::point) continue;
      const Vector3& end = ends.emplace_back(area.points.front());
      cut = cut || std::ranges::none_of(part_.edges, [&](const EdgeSegment& segment) {
              const Vector3& from = part_.mesh.points[segment.from];
              const Vector3 step = part_.mesh.points[segment.to] - from;
              const double along = std::clamp((end - from).dot(step) / step.squaredNorm(), 0.0, 1.0);
              return (from + along * step - end).norm() < drawn_gap;
            });
    }
    if (ends.size() == 2 && (cut || reading_.faces.size() == 1)) {
      reading_.areas.push_back({PmiArea::Shape::span, ends, reading_.faces});
    } else if (cut || (!ends.empty() && reading_.faces.empty())) {
      object("the model does not give the two points that it lies between");
    }
  }

  void settle_areas() {
    FaceList covered;
    for (const PmiArea& area : reading_.areas) {
      if (area.shape == PmiArea::Shape::point) object("a tolerance of a single point is not supported");
      std::ranges::copy(area.faces, std::back_inserter(covered));
    }
    const std::size_t surfaces = one_of_each_group(part_, covered).size();
    if (surfaces > 0 && surfaces < one_of_each_group(part_, reading_.faces).size())
      object("it is of whole faces and of limited areas at once");
  }

  void add_datums() {
    Texts datums;
    std::ranges::transform(tolerance_.datums, std::back_inserter(datums), toml_string);
    if (!datums.empty()) reading_.add("datums", fmt::format("[{}]", fmt::join(datums, ", ")));
  }

  /// ASME's U says how much of the zone lies outside the material, and ISO's UZ where its middle is.
  void add_width() {
    const auto [width, shift] = std::pair(tolerance_.zone, tolerance_.displacement);
    const auto range_about = [&, width = width](double middle) {
      return fmt::format("[{}, {}]", toml_figure(middle - width / 2), toml_figure(middle + width / 2));
    };
    if (std::isnan(width)) return;
    if (std::isnan(shift)) return reading_.add("tolerance", toml_figure(width));
    // No U is negative, and nobody writes UZ0.
    const PmiStandard standard = pmi_.standard != PmiStandard::unstated ? pmi_.standard
                                 : shift < 0                            ? PmiStandard::iso
                                 : shift == 0                           ? PmiStandard::asme
                                                                        : PmiStandard::unstated;
    reading_.add("tolerance", range_about(standard == PmiStandard::iso ? shift : shift - width / 2));
    if (!is({"profile", "line-profile"})) object("only a profile can be unequally disposed");
    if (standard == PmiStandard::unstated)
      object(
          fmt::format("it is unequally disposed, and the model states no standard: the tolerance is {} by "
                      "ASME and {} by ISO",
                      range_about(shift - width / 2), range_about(shift)));
  }

  void add_unit() {
    const auto [length, width] = tolerance_.per;
    if (!(length > 0)) return;
    if (tolerance_.per_circle)
      return reading_.add("per", fmt::format("{{ diameter = {} }}", toml_figure(length)));
    if (!(width > 0) || toml_figure(width) == toml_figure(length))
      return reading_.add("per", toml_figure(length));
    reading_.add("per", fmt::format("[{}, {}]", toml_figure(length), toml_figure(width)));
    if (tolerance_.affected_plane.isZero())
      remark("the model does not say which way its unit rectangle lies");
  }

  void add_projection() {
    if (!(tolerance_.projected > 0)) return;
    reading_.add("projected", toml_figure(tolerance_.projected));
    const PmiTarget& end = tolerance_.projection_end;
    if (!end.why_missing.empty()) return object("its projection end is not on the solid");
    if (end.empty()) return remark("the model does not say from which end the zone is projected");
    FaceList planes = end.faces;
    for (const PmiEdge& edge : end.edges) planes.insert(planes.end(), edge.begin(), edge.end());
    for (const PmiArea& area : end.areas) planes.push_back(area.faces.front());
    std::erase_if(planes,
                  [&](std::uint32_t face) { return part_.faces[face].surface.type != SurfaceType::plane; });
    const auto level = [&](std::uint32_t face) {
      return same_surface(part_.faces[face].surface, part_.faces[planes.front()].surface, drawn_gap,
                          part_.size);
    };
    if (planes.empty() || !std::ranges::all_of(planes, level))
      return object("a projection end that is not one plane is not supported");
    reading_.add("projected_from", std::to_string(planes.front() + 1));
  }

  /// Where either the surface or the centre could be meant.
  void add_subject() {
    const bool of_centre = tolerance_.round_zone || tolerance_.modifiers.contains("material");
    if (is({"straightness"}) && !reading_.faces.empty() && !all_are(SurfaceType::plane))
      reading_.add("of", of_centre ? R"("axis")" : R"("surface")");
    if (!is({"flatness", "straightness", "parallelism", "perpendicularity", "angularity"}) ||
        !target_.of_centre || !all_are(SurfaceType::plane))
      return;
    const Surface& first = part_.faces[reading_.faces.front()].surface;
    if (std::ranges::none_of(reading_.faces,
                             [&](std::uint32_t face) { return opposed(first, part_.faces[face].surface); }))
      return;
    reading_.add("of", R"("centre")");
    // Before 2009, ASME called the flatness of a median plane its straightness.
    if (is({"straightness"})) reading_.type = "flatness";
  }

  /// The normal of the planes in which its line elements lie; zero if the model does not say.
  [[nodiscard]] Vector3 section_normal() {
    if (!tolerance_.affected_plane.isZero()) return tolerance_.affected_plane;
    if (!drawn_plane_.isZero()) return drawn_plane_;
    const Vector3& shown = tolerance_.annotation_plane;
    const bool cuts = std::ranges::none_of(reading_.faces, [&](std::uint32_t face) {
      return part_.faces[face].surface.type == SurfaceType::plane &&
             parallel(part_.faces[face].surface.axis, shown);
    });
    if (shown.isZero() || !cuts) return Vector3::Zero();
    remark("its lines are taken parallel to the plane in which its frame is drawn");
    return shown;
  }

  void add_direction() {
    const Vector3& affected = tolerance_.affected_plane;
    if (reading_.faces.empty()) return;
    const Vector3& axis = part_.faces[reading_.faces.front()].surface.axis;
    const auto along = [&](const Vector3& normal) {
      reading_.add("direction", toml_vector(normal.cross(axis).normalized()));
    };
    if (reading_.type == "line-profile") {
      if (!reading_.areas.empty() && reading_.areas.front().shape == PmiArea::Shape::line) return;
      const Vector3 normal = section_normal();
      if (normal.isZero()) return object("the model does not say in which planes its lines lie");
      reading_.add("direction", toml_vector(normal));
    } else if (reading_.type == "straightness" && all_are(SurfaceType::plane)) {
      const Vector3 normal = section_normal();
      if (!parallel(normal, axis)) return along(normal);
      if (!affected.isZero()) object("its affected plane does not cut its face");
      remark("the model does not say which way its lines run; they are taken along the face's longest side");
    } else if (!affected.isZero()) {
      const bool of_axis =
          is({"position", "symmetry"}) && all_are(SurfaceType::cylinder) && !tolerance_.round_zone;
      const bool of_rectangle = is({"flatness"}) && tolerance_.per[1] > 0;
      if ((of_axis || of_rectangle) && std::abs(affected.dot(axis)) < least_angle) return along(affected);
      // The lines of a cylinder, and the rings of anything, have only one plane to lie in.
      if (!is({"straightness", "roundness", "circular-runout"}))
        object(fmt::format("this affected plane of a {} is not supported", tolerance_.type));
    } else if (is({"position", "perpendicularity", "parallelism", "angularity"}) &&
               all_are(SurfaceType::cylinder) && !tolerance_.round_zone && !target_.by_thread) {
      remark("the model does not say that the zone is round; it is taken so, which is the stricter");
    }
  }

  const PmiTolerance& tolerance_;
  const PmiTarget& target_;
  const Pmi& pmi_;
  const PartModel& part_;
  ModelReading reading_;
  Vector3 drawn_plane_ = Vector3::Zero();
};

/// "4X INDIVIDUALLY" holds each feature to the nearest of a datum's features, not a pattern to a pattern.
std::vector<PmiTolerance> individually(const PmiTolerance& tolerance, const Pmi& pmi, const PartModel& part,
                                       std::vector<FaceList>& own_datums) {
  const FaceList& faces = tolerance.sides.front().faces;
  const auto datum =
      tolerance.datums.size() == 1 ? pmi.datums.find(tolerance.datums.front()) : pmi.datums.end();
  if (datum == pmi.datums.end() || faces.empty() ||
      !(is_noted(pmi, faces, {"individually"}) || is_noted(pmi, datum->second.faces, {"individually"})))
    return {};
  const FaceList features = one_of_each_group(part, faces);
  const FaceList references = one_of_each_group(part, datum->second.faces);
  if (features.size() < 2 || features.size() != references.size()) return {};
  const auto group_in = [&](FaceList all, std::uint32_t member) {
    std::erase_if(all,
                  [&](std::uint32_t face) { return part.faces[face].group != part.faces[member].group; });
    return all;
  };
  std::vector<PmiTolerance> singles;
  for (const std::uint32_t feature : features) {
    PmiTolerance& single = singles.emplace_back(tolerance);
    single.sides.front().faces = group_in(faces, feature);
    single.datums.clear();
    single.remarks.push_back(
        fmt::format("it applies individually, so its datum is its own feature of {}", datum->first));
    own_datums.push_back(
        group_in(datum->second.faces, std::ranges::min(references, {}, [&](std::uint32_t face) {
                   return (part.faces[face].surface.point - part.faces[feature].surface.point).norm();
                 })));
  }
  return singles;
}

}  // namespace

std::vector<ModelReading> zone_readings(const PmiTolerance& tolerance, const Pmi& pmi,
                                        const PlanContext& context) {
  std::vector<FaceList> own_datums;
  std::vector<PmiTolerance> singles = individually(tolerance, pmi, context.part, own_datums);
  if (singles.empty()) singles = {tolerance};
  std::vector<ModelReading> readings;
  for (std::size_t k = 0; k < singles.size(); ++k) {
    ModelReading& reading = readings.emplace_back(ZoneWriter(singles[k], pmi, context.part).write());
    if (!own_datums.empty()) reading.add("datums", fmt::format("[{}]", toml_faces(own_datums[k])));
    if (reading.objection.empty()) reading.objection = objection_to(reading, tolerance, context);
  }
  return readings;
}

}  // namespace twinfleet::inline io
