#include "study/drawing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "assembly/twin.hpp"
#include "inspection/measurands.hpp"
#include "metrology/datum_frame.hpp"
#include "study/zone_spread.hpp"

namespace twinfleet::inline study {
namespace {

/// One feature of one characteristic.
struct Callout {
  const Requirement* requirement;
  const Measurand* measurand;
  std::vector<std::uint32_t> faces;  ///< One; or the two sides of a width, or the ends of a distance.
  MaterialLimit material;

  [[nodiscard]] const Characteristic& drawn() const { return measurand->characteristic; }
  [[nodiscard]] CharacteristicType type() const { return drawn().type; }
  [[nodiscard]] std::vector<std::uint32_t> datums() const {
    std::vector<std::uint32_t> leaders;
    for (const NominalFeature& nominal : std::span(measurand->nominals).first(drawn().datums.size()))
      leaders.push_back(nominal.face);
    return leaders;
  }
};

std::vector<Callout> callouts_in(const InspectionPlan& plan) {
  std::vector<Callout> callouts;
  for (const Requirement& requirement : plan.requirements) {
    for (std::size_t m = 0; m < requirement.measurands.size(); ++m) {
      const Measurand& measurand = requirement.measurands[m];
      std::vector<std::vector<std::size_t>> members = members_of(measurand);
      if (!is_zone(measurand.characteristic.type) && measurand.nominals.size() == 2) members = {{0, 1}};
      for (std::size_t k = 0; k < members.size(); ++k) {
        Callout& callout =
            callouts.emplace_back(Callout{&requirement, &measurand, {}, requirement.material_limits[m][k]});
        for (const std::size_t place : members[k]) callout.faces.push_back(measurand.nominals[place].face);
      }
    }
  }
  return callouts;
}

/// In this order, since a bonus needs its size, and a location leaves room for the tilt.
enum class Control : std::uint8_t { size, tight_dimension, tilt, place, dimension, form, none };

class DrawingReader {
 public:
  DrawingReader(const Drawing& drawing, ProductFile& file)
      : drawing_(drawing),
        file_(file),
        design_(file.product.designs[drawing.component]),
        stated_(file.variations.size()) {}

  void read(std::span<const FaceId> wanted) {
    std::vector<Callout> callouts = callouts_in(drawing_.plan);
    keep_what_matters(wanted, callouts);
    for (const Callout& callout : callouts) {
      if (control_of(callout) != Control::place || callout.faces.size() > 1 || callout.datums().empty())
        continue;
      Location& tightest = locations_[callout.faces.front()];
      if (callout.measurand->upper() < tightest.zone)
        tightest = {callout.measurand->upper(), callout.datums(), std::isnan(callout.material.mating_size)};
    }
    // Of two zones on one feature, the tighter is the one that it is made to.
    std::ranges::stable_sort(callouts, {}, [&](const Callout& one) {
      return std::pair(control_of(one), is_zone(one.type()) ? one.measurand->upper() : 0);
    });
    std::set<std::string> unused;
    for (const Callout& callout : callouts) {
      if (!take(callout)) unused.insert(name_of(callout));
    }
    for (const Requirement& requirement : drawing_.plan.requirements) {
      if (requirement.measurands.empty()) unused.insert(name_of({&requirement, nullptr, {}, {}}));
    }
    file_.unused_callouts.insert(file_.unused_callouts.end(), unused.begin(), unused.end());
    for (const auto& [face, chain] : chains_) file_.chains.push_back(chain);
  }

 private:
  [[nodiscard]] FaceId id_of(std::uint32_t face) const { return {drawing_.component, face}; }
  [[nodiscard]] NominalFeature nominal_of(std::uint32_t face) const {
    return nominal_feature_of(design_, face);
  }
  [[nodiscard]] const Surface& surface_of(std::uint32_t face) const { return design_.faces[face].surface; }
  [[nodiscard]] bool is_plane(std::uint32_t face) const {
    return surface_of(face).type == SurfaceType::plane;
  }
  [[nodiscard]] std::string name_of(const Callout& callout) const {
    return fmt::format("{} {} ({})", file_.product.components[drawing_.component].name,
                       callout.requirement->name, callout.requirement->type);
  }

  void keep_what_matters(std::span<const FaceId> wanted, std::vector<Callout>& callouts) const {
    std::set<std::uint32_t> faces;
    for (const FaceId id : wanted) {
      if (id.component == drawing_.component) faces.insert(design_.faces[id.face].group);
    }
    const auto matters = [&](const Callout& one) {
      return std::ranges::any_of(one.faces, [&](std::uint32_t f) { return faces.contains(f); });
    };
    for (std::size_t before = 0; before != faces.size();) {
      before = faces.size();
      for (const Callout& callout : callouts) {
        if (!matters(callout)) continue;
        faces.insert(callout.faces.begin(), callout.faces.end());
        std::ranges::copy(callout.datums(), std::inserter(faces, faces.end()));
      }
    }
    std::erase_if(callouts, std::not_fn(matters));
  }

  /// The end of a dimension that a zone also locates from its other end, if the dimension is the tighter.
  [[nodiscard]] std::optional<std::size_t> end_within_its_zone(const Callout& callout) const {
    for (std::size_t end = 0; end < 2; ++end) {
      const auto location = locations_.find(callout.faces[end]);
      if (location != locations_.end() && is_plane(callout.faces[end]) &&
          std::ranges::count(location->second.datums, callout.faces[1 - end]) > 0 &&
          callout.measurand->upper() - callout.measurand->lower() < location->second.zone)
        return end;
    }
    return std::nullopt;
  }

  [[nodiscard]] Control control_of(const Callout& callout) const {
    using enum CharacteristicType;
    const CharacteristicType type = callout.type();
    if (std::ranges::any_of(callout.faces,
                            [&](std::uint32_t f) { return surface_of(f).type == SurfaceType::freeform; }))
      return Control::none;
    if ((type == distance || type == width) && callout.faces.size() == 2 &&
        (type == distance || is_plane(callout.faces.front()))) {
      const bool is_located = locations_.contains(callout.faces[0]) || locations_.contains(callout.faces[1]);
      return end_within_its_zone(callout)   ? Control::tight_dimension
             : type == width && !is_located ? Control::size
                                            : Control::dimension;
    }
    if (type == diameter || type == radius) return Control::size;
    // With no datum, the profile of one face holds only its form.
    if (is_form(type) ||
        (is_profile(type) && callout.measurand->nominals.size() == 1 && is_plane(callout.faces.front())))
      return Control::form;
    if (is_orientation(type) || (is_runout(type) && is_plane(callout.faces.front()))) return Control::tilt;
    return is_zone(type) ? Control::place : Control::none;
  }

  /// Whether the study has it: from the callout, from a tighter one, or from a [[variation]].
  bool take(const Callout& callout) {
    switch (control_of(callout)) {
      case Control::size: return take_size(callout);
      case Control::tilt: return take_tilt(callout);
      case Control::place: return take_place(callout);
      case Control::tight_dimension:
      case Control::dimension: return take_dimension(callout);
      case Control::form: return take_form(callout);
      default: return false;
    }
  }

  /// The file's own variations of this parameter of a face.
  [[nodiscard]] std::vector<std::size_t> stated_for(std::uint32_t face, VariedParameter parameter) const {
    const auto kind_of = [&](VariedParameter one) {
      return one == VariedParameter::tilt ? 0 : is_plane(face) || one == VariedParameter::position ? 1 : 2;
    };
    std::vector<std::size_t> found;
    for (std::size_t v = 0; v < stated_; ++v) {
      const Variation& variation = file_.variations[v];
      if (kind_of(variation.parameter) == kind_of(parameter) &&
          std::ranges::count(variation.faces, id_of(face)) > 0)
        found.push_back(v);
    }
    return found;
  }

  /// Null if the file states it. One that the file states in one direction is kept in the other.
  Variation* add(const Callout& callout, std::span<const std::uint32_t> faces, VariedParameter parameter,
                 const Dispersion& dispersion, std::optional<Vector3> direction = std::nullopt) {
    for (const std::uint32_t face : faces) {
      for (const std::size_t v : stated_for(face, parameter)) {
        const std::optional<Vector3>& stated = file_.variations[v].direction;
        if (!stated || (is_plane(face) && parameter != VariedParameter::tilt)) return nullptr;
        if (!direction) direction = surface_of(face).axis.cross(*stated).normalized();
        if (direction->isZero() || parallel(*direction, *stated)) return nullptr;
      }
    }
    Variation& variation = file_.variations.emplace_back(Variation{.name = name_of(callout),
                                                                   .parameter = parameter,
                                                                   .dispersion = dispersion,
                                                                   .direction = direction,
                                                                   .is_drawn = true});
    for (const std::uint32_t face : faces) variation.faces.push_back(id_of(face));
    return &variation;
  }

  /// In the middle of its limits; with one limit, at the nominal. None if that leaves no room.
  [[nodiscard]] std::optional<Dispersion> within_limits(const Measurand& measurand, double designed) const {
    double low = measurand.lower() - designed;
    double high = measurand.upper() - designed;
    std::tie(low, high) = std::pair(std::isfinite(low) ? low : -high, std::isfinite(high) ? high : -low);
    if (!(low < high)) return std::nullopt;
    return Dispersion{Distribution::normal, low, high, (low + high) / 2, (high - low) / 6 / drawing_.cpk};
  }

  [[nodiscard]] double designed_size(const Callout& callout) const {
    const Surface& first = surface_of(callout.faces.front());
    if (callout.faces.size() == 2)
      return std::abs(signed_distance(first, surface_of(callout.faces.back()).point));
    const double radius =
        first.type == SurfaceType::torus ? first.radius2 : nominal_of(callout.faces.front()).surface.radius;
    return callout.type() == CharacteristicType::radius ? radius : 2 * radius;
  }

  bool take_size(const Callout& callout) {
    if (sizes_.contains(callout.faces.front())) return true;
    const std::optional<Dispersion> dispersion = within_limits(*callout.measurand, designed_size(callout));
    if (!dispersion) return false;
    // Each side of a width takes half: outwards for a wall, and inwards for a slot.
    const bool is_width = callout.faces.size() == 2;
    const double each =
        !is_width                                                                               ? 1
        : signed_distance(surface_of(callout.faces[0]), surface_of(callout.faces[1]).point) < 0 ? 0.5
                                                                                                : -0.5;
    const Dispersion own{Distribution::normal, std::min(each * dispersion->low, each * dispersion->high),
                         std::max(each * dispersion->low, each * dispersion->high), each * dispersion->peak,
                         std::abs(each) * dispersion->sigma};
    const bool is_radius = callout.type() == CharacteristicType::radius;
    const VariedParameter parameter = is_width    ? VariedParameter::offset
                                      : is_radius ? VariedParameter::radius
                                                  : VariedParameter::diameter;
    const std::uint32_t first = callout.faces.front();
    const bool is_added = add(callout, callout.faces, parameter, own) != nullptr;
    if (!is_added && is_width) return true;
    const std::size_t v = is_added ? file_.variations.size() - 1 : stated_for(first, parameter).front();
    const VariedParameter varied = file_.variations[v].parameter;
    const double per_unit = is_width                              ? 1 / each
                            : varied == VariedParameter::diameter ? 1
                            : varied == VariedParameter::radius   ? 2
                                                                  : 2 * surface_of(first).sense;
    for (const std::uint32_t face : callout.faces)
      sizes_[face] = {v, (is_radius ? 2 : 1) * designed_size(callout), per_unit};
    return true;
  }

  /// With the bonus that a part of the mean size has.
  [[nodiscard]] std::pair<double, std::optional<Bonus>> zone_of(const Callout& callout) const {
    const double tolerance = callout.measurand->upper();
    const auto size = sizes_.find(callout.faces.front());
    if (std::isnan(callout.material.mating_size) || size == sizes_.end()) return {tolerance, std::nullopt};
    const double sense = std::copysign(1.0, callout.material.mating_size);
    Bonus bonus{size->second.variation,
                tolerance,
                sense * size->second.designed - callout.material.mating_size,
                sense * size->second.per_unit,
                std::fmin(callout.material.most_bonus, HUGE_VAL),
                0};
    bonus.usual_zone =
        tolerance +
        std::clamp(bonus.at_nominal + bonus.per_unit * file_.variations[bonus.size].dispersion.peak, 0.0,
                   bonus.most);
    return {bonus.usual_zone, bonus.usual_zone > 0 ? std::optional(bonus) : std::nullopt};
  }

  [[nodiscard]] bool rests_on(std::uint32_t face, std::uint32_t datum) const {
    const auto chain = chains_.find(face);
    const auto leads_there = [&](std::uint32_t next) { return rests_on(next, datum); };
    return face == datum ||
           (chain != chains_.end() && (std::ranges::any_of(chain->second.locating, leads_there) ||
                                       std::ranges::any_of(chain->second.turning, leads_there)));
  }

  void chain(std::span<const std::uint32_t> faces, const std::vector<std::uint32_t>& datums, bool locates) {
    for (const std::uint32_t face : faces) {
      for (const std::uint32_t datum : datums) {
        if (rests_on(datum, face)) continue;
        DatumChain& own = chains_.try_emplace(face, DatumChain{id_of(face)}).first->second;
        std::vector<std::uint32_t>& list = locates ? own.locating : own.turning;
        if (std::ranges::count(list, datum) == 0) list.push_back(datum);
      }
    }
  }

  /// Datums that are all parallel leave the turn about them open. A face across them then tilts about one
  /// axis.
  [[nodiscard]] std::optional<Vector3> only_axis_of_tilt(const Callout& callout) const {
    const std::vector<std::uint32_t> datums = callout.datums();
    const Surface& first = surface_of(datums.front());
    const Vector3& own = surface_of(callout.faces.front()).axis;
    const auto leaves_it_open = [&](std::uint32_t datum) {
      const Surface& other = surface_of(datum);
      return parallel(other.axis, first.axis) &&
             (is_plane(datum) || is_plane(datums.front()) ||
              (other.point - first.point).cross(first.axis).norm() < least_angle);
    };
    if (parallel(own, first.axis) || !std::ranges::all_of(datums, leaves_it_open)) return std::nullopt;
    return own.cross(first.axis).normalized();
  }

  bool take_tilt(const Callout& callout) {
    const std::uint32_t face = callout.faces.front();
    const NominalFeature nominal = nominal_of(face);
    if (nominal.corners.empty() || callout.datums().empty()) return false;
    const std::optional<Vector3> axis = only_axis_of_tilt(callout);
    std::vector<Vector3>& axes = tilted_[face].axes;
    // A second datum adds the one axis that the first left open.
    if (axes.size() > 1 || (axes.size() == 1 && axis && parallel(*axis, axes.front()))) return true;
    const std::optional<Vector3> own = axes.empty() ? axis : nominal.surface.axis.cross(axes.front());
    auto [zone, bonus] = zone_of(callout);
    // A location holds the tilt too, and some of it must be left for the place.
    constexpr double most_of_location = 0.7;
    if (const auto location = locations_.find(face);
        location != locations_.end() && location->second.is_fixed)
      zone = std::min(zone, most_of_location * location->second.zone);
    if (zone == 0) return false;
    const double sigma = spread_of_tilt(nominal, own).sigma_for(zone, drawing_.cpk);
    const double widest = spread_of_tilt(nominal, own).sigma_for(zone, 1);
    chain(callout.faces, callout.datums(), false);
    axes.resize(own ? axes.size() + 1 : 2, own.value_or(Vector3::Zero()));
    tilted_[face].sigma = std::max(tilted_[face].sigma, sigma);
    if (Variation* variation = add(callout, callout.faces, VariedParameter::tilt,
                                   {Distribution::normal, -3 * widest, 3 * widest, 0, sigma}, own))
      std::tie(variation->is_zone, variation->bonus) = std::pair(true, bonus);
    return true;
  }

  bool take_place(const Callout& callout) {
    const std::uint32_t face = callout.faces.front();
    const ScanRules& rules = rules_of(*callout.measurand);
    const auto [zone, bonus] = zone_of(callout);
    if (is_profile(callout.type()) && !is_plane(face)) {
      if (!sizes_.contains(face) && placed_.emplace(face, Placed{Matrix3::Zero()}).second) {
        chain(callout.faces, callout.datums(), true);
        add(callout, callout.faces, VariedParameter::offset,
            {Distribution::normal, rules.middle - zone / 2, rules.middle + zone / 2, rules.middle,
             spread_of_zone(1).sigma_for(zone, drawing_.cpk)});
      }
      return true;
    }
    std::optional<Vector3> direction;
    if (is_plane(face)) direction = surface_of(face).axis;
    if (callout.type() == CharacteristicType::position && !rules.direction.isZero())
      direction = drawing_.product_from_cad.rotation * rules.direction;
    const Matrix3 ways =
        direction ? Matrix3(*direction * direction->transpose()) : directions_located_by(surface_of(face));
    const double sigma = sigma_of_place(nominal_of(face), static_cast<std::size_t>(std::lround(ways.trace())),
                                        tilted_[face].sigma, zone, drawing_.cpk);
    Placed& placed = placed_[face];
    if (!(placed.ways * ways).isZero(least_angle)) {
      if (placed.is_floating && !rules.floating && !callout.datums().empty())
        take_pattern(callout, std::sqrt(std::max(0.0, square(sigma) - square(placed.sigma))));
      return true;
    }
    for (const std::uint32_t side : callout.faces)
      placed_[side] = {placed_[side].ways + ways, sigma, rules.floating || callout.datums().size() < 2};
    chain(callout.faces, callout.datums(), !rules.floating);
    if (Variation* variation =
            add(callout, callout.faces, VariedParameter::position,
                {Distribution::normal, rules.middle - zone / 2, rules.middle + zone / 2, rules.middle, sigma},
                direction))
      std::tie(variation->is_zone, variation->bonus) = std::pair(true, bonus);
    return sigma > 0;
  }

  /// The upper segment of a composite tolerance moves all its features as one, by what the lower one leaves.
  void take_pattern(const Callout& callout, double sigma) {
    chain(callout.faces, callout.datums(), true);
    placed_[callout.faces.front()].is_floating = false;
    if (const auto shared = patterns_.find(callout.measurand); shared != patterns_.end()) {
      Variation& variation = file_.variations[shared->second];
      const Surface& first = surface_of(variation.faces.front().face);
      const Surface& own = surface_of(callout.faces.front());
      if (first.type == own.type && parallel(first.axis, own.axis)) {
        for (const std::uint32_t face : callout.faces) variation.faces.push_back(id_of(face));
        return;
      }
    }
    if (Variation* variation =
            add(callout, callout.faces, VariedParameter::position, normal_dispersion(0, sigma))) {
      variation->is_zone = true;
      patterns_[callout.measurand] = file_.variations.size() - 1;
    }
  }

  /// One end is made from the other: the second from the first, unless it is located already or is the
  /// first's datum.
  bool take_dimension(const Callout& callout) {
    std::array ends{callout.faces[0], callout.faces[1]};
    if (end_within_its_zone(callout) == 0) std::swap(ends[0], ends[1]);
    const NominalFeature a = nominal_of(ends[0]);
    const NominalFeature b = nominal_of(ends[1]);
    const Vector3 arm = b.surface.point - a.surface.point;
    const Vector3& stated = rules_of(*callout.measurand).direction;
    Vector3 way =
        !stated.isZero() ? Vector3(drawing_.product_from_cad.rotation * stated)
        : is_flat(a)     ? a.surface.axis
        : is_flat(b)
            ? b.surface.axis
            : Vector3(directions_located_by(a.surface) * directions_located_by(b.surface) * arm).normalized();
    if (way.dot(arm) < 0) way = -way;
    const std::optional<Dispersion> dispersion = within_limits(*callout.measurand, way.dot(arm));
    const auto is_free = [&](std::size_t end) {
      const Vector3 moved = directions_located_by(surface_of(ends.at(end))) * way;
      return moved.norm() > 1 - least_angle && (placed_[ends.at(end)].ways * way).norm() < 0.5 &&
             !rests_on(ends.at(1 - end), ends.at(end));
    };
    if (!dispersion || (!is_free(0) && !is_free(1))) return false;
    if (!is_free(1)) {
      std::swap(ends[0], ends[1]);
      way = -way;
    }
    placed_[ends[1]].ways += way * way.transpose();
    chain(std::span(ends).last(1), {ends[0]}, true);
    add(callout, std::span(ends).last(1), VariedParameter::position, *dispersion, way);
    return true;
  }

  bool take_form(const Callout& callout) {
    const FaceId id = id_of(callout.faces.front());
    const SurfaceType type = surface_of(id.face).type;
    if (callout.faces.size() > 1 || (type != SurfaceType::plane && type != SurfaceType::cylinder))
      return false;
    if (std::ranges::count(file_.form_tolerances, id, &FormTolerance::face) == 0 &&
        callout.measurand->upper() > 0)
      file_.form_tolerances.push_back({id, callout.measurand->upper(), drawing_.cpk});
    return true;
  }

  struct Sized {
    std::size_t variation;
    double designed;  ///< A diameter or a width.
    double per_unit;  ///< Of the variation.
  };
  struct Location {
    double zone = HUGE_VAL;
    std::vector<std::uint32_t> datums{};
    bool is_fixed = false;  ///< It has no bonus.
  };
  struct Tilted {
    std::vector<Vector3> axes{};
    double sigma = 0;
  };
  struct Placed {
    Matrix3 ways = Matrix3::Zero();  ///< Projects onto those in which it varies.
    double sigma = 0;
    bool is_floating = false;
  };

  const Drawing& drawing_;
  ProductFile& file_;
  const PartModel& design_;
  std::size_t stated_;                           ///< The variations that were there before.
  std::map<std::uint32_t, Location> locations_;  ///< The tightest of each face.
  std::map<std::uint32_t, Sized> sizes_;
  std::map<std::uint32_t, Tilted> tilted_;
  std::map<std::uint32_t, Placed> placed_;
  std::map<std::uint32_t, DatumChain> chains_;
  std::map<const Measurand*, std::size_t> patterns_;
};

}  // namespace

void vary_by_drawing(const Drawing& drawing, std::span<const FaceId> wanted, ProductFile& file) {
  DrawingReader(drawing, file).read(wanted);
}

}  // namespace twinfleet::inline study
