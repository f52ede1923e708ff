#include "study/model.hpp"

#include <algorithm>

#include "assembly/sizing.hpp"
#include "assembly/twin.hpp"
#include "trace/algebra.hpp"

namespace twinfleet::inline study {
namespace {

/// How each face differs from some geometry.
class Deviations {
 public:
  explicit Deviations(const Product& product) : product_(&product) {}

  void add(FaceId id, const DeviationMode& mode, const Real& amount) {
    if (!faces_.contains(id))
      faces_.emplace(id, Face{nominal_feature_of(product_->designs[id.component], id.face)});
    faces_.at(id).modes.push_back(mode);
    faces_.at(id).amounts.push_back(amount);
  }

  void forget(std::uint32_t component) {
    std::erase_if(faces_, [&](const auto& entry) { return entry.first.component == component; });
  }

  /// An orthonormal basis of each face's modes, with tilts of 1 mm at its edge.
  [[nodiscard]] std::vector<FaceMode> ways_of(std::uint32_t component) const {
    std::vector<FaceMode> ways;
    for (const auto& [id, face] : faces_) {
      for (const DeviationMode& mode :
           id.component == component ? orthonormal(face.modes) : std::vector<DeviationMode>())
        ways.push_back({id, {mode.shift, mode.tilt / reach_of(face.nominal), mode.growth}});
    }
    return ways;
  }

  [[nodiscard]] Geometry applied_to(Geometry geometry) const {
    return [this, geometry = std::move(geometry)](FaceId id) {
      const auto face = faces_.find(id);
      return face == faces_.end()
                 ? geometry(id)
                 : changed(geometry(id), face->second.nominal, face->second.modes, face->second.amounts);
    };
  }

 private:
  struct Face {
    NominalFeature nominal;
    std::vector<DeviationMode> modes{};
    Reals amounts{};
  };

  const Product* product_;
  std::map<FaceId, Face> faces_;
};

/// The least thickness of a blank that this face can be cut from; for a round face, its diameter.
Real blank_needed(const MachinedFace& face, const Geometry& blank, const Geometry& machined) {
  const Feature made = feature_in(machined, face.component, face.nominal);
  if (face.opposite) {
    const Element back = machined({face.component, face.opposite->face});
    return dot(back.point, back.axis) - lowest_along(made, back.axis);
  }
  const Element was = blank(face.id());
  if (was.type == SurfaceType::plane) return -lowest_along(made, -was.axis) - dot(was.point, was.axis);
  Real off;
  for (const Vec& point : made.points)
    off =
        greater(length_of(has_axis(was.type) ? across(point - was.point, was.axis) : point - was.point), off);
  return 2 * (made.element.radius + was.sense * off);
}

class ModelMaker {
 public:
  ModelMaker(const Study& study, const AssemblyPlan& plan, const ModelOptions& options)
      : study_(study),
        plan_(plan),
        product_(plan.product),
        options_(options),
        setting_(tape_.input(0)),
        truth_(product_) {}

  [[nodiscard]] Model make() {
    for (std::size_t v = 0; v < study_.variations.size(); ++v) add_variation(v);
    for (const FleetModel& fleet : study_.fleets) add_fleet(fleet);
    add_lifts();
    const Deviations measured = measure();
    const Geometry truth = truth_.applied_to(designed_geometry(product_));
    const Geometry known = measured.applied_to(designed_geometry(product_));
    SizingOptions sizing_options{options_.precision, options_.effort, {}, lifts_};
    if (options_.stock) sizing_options.given_thickness = {*options_.stock, setting_};
    const Sizing sizing = size_interfaces(tape_, plan_, known, sizing_options);
    const Geometry planned = machined_geometry(plan_, known, sizing.amounts);
    const Deviations errors = machine();
    const Deviations deeper = cut_into_blanks(truth, planned);
    const Geometry cut = errors.applied_to(deeper.applied_to(planned));
    const Geometry made = [&](FaceId id) {
      return std::ranges::count(plan_.machined, id, &MachinedFace::id) > 0 ? cut(id) : truth(id);
    };
    needs_thorough_ = sizing.needs_thorough;
    add_values(truth, false);
    add_values(made, true);
    if (options_.stock) outputs_.push_back(sizing.ideal[*options_.stock]);
    for (std::size_t f = 0; f < plan_.machined.size() && options_.blanks; ++f)
      outputs_.push_back(blank_needed(plan_.machined[f], known, planned));
    outputs_.push_back(needs_thorough_);
    return {compile(tape_, outputs_), sources_};
  }

 private:
  /// For the source that was begun last.
  Real draw(bool normal) {
    sources_.back().draws.push_back({tape_.inputs(), dimension_++, normal});
    return tape_.input(tape_.inputs());
  }

  /// From its mean.
  Real spread_of(const Dispersion& s) {
    if (options_.linear || s.distribution == Distribution::normal) return sigma_of(s) * draw(true);
    const Real u = draw(false);
    const double width = s.high - s.low;
    if (s.distribution == Distribution::uniform) return width * (u - 0.5);
    const Real rising = s.low - mean_of(s) + sqrt(width * (s.peak - s.low) * u);
    return if_less(width * u, s.peak - s.low, rising,
                   s.high - mean_of(s) - sqrt(width * (s.high - s.peak) * (1 - u)));
  }

  void add_variation(std::size_t index) {
    const Variation& variation = study_.variations[index];
    const Dispersion& s = variation.dispersion;
    if (s.distribution == Distribution::fleet) return;
    sources_.push_back({variation.name, {}, sigma_of(s) > 0 ? (s.high - s.low) / 2 / sigma_of(s) : 0});
    const std::vector<std::vector<DeviationMode>> modes = modes_of(product_, variation);
    const Real scale = std::ranges::count(options_.scaled, index) > 0 ? setting_ : 1;
    for (std::size_t k = 0; k < modes.front().size(); ++k) {
      Real amount = (options_.linear ? (s.low + s.high) / 2 : mean_of(s)) + scale * spread_of(s);
      // A mode's tilt is the tangent of the angle.
      if (const Real square = amount * amount; variation.parameter == VariedParameter::tilt)
        amount = amount * (15 - square) / (15 - 6 * square);
      for (std::size_t f = 0; f < modes.size(); ++f) truth_.add(variation.faces[f], modes[f][k], amount);
    }
  }

  [[nodiscard]] Reals draw_amounts(const FleetModel& fleet, bool fitted) {
    sources_.push_back({.name = fleet.name, .as_one = true});
    const Eigen::Index parts = fleet.amounts.rows();
    Reals amounts;
    if (fitted || options_.linear || parts == 1) {
      const Eigen::MatrixXd root = covariance_root(fleet);
      Reals normals;
      while (std::ssize(normals) < root.cols()) normals.push_back(draw(true));
      amounts = times(root, normals);
      for (Eigen::Index k = 0; k < root.rows(); ++k) amounts[k] += fleet.amounts.col(k).mean();
    } else {
      const Real part = lesser(static_cast<double>(parts) * draw(false), static_cast<double>(parts) - 0.5);
      for (Eigen::Index k = 0; k < fleet.amounts.cols(); ++k)
        amounts.push_back(
            tape_.look_up({fleet.amounts.col(k).data(), static_cast<std::size_t>(parts)}, part));
    }
    return amounts;
  }

  void add_fleet(const FleetModel& fleet) {
    const Reals amounts = draw_amounts(fleet, study_.fitted);
    for (std::size_t k = 0; k < amounts.size(); ++k)
      truth_.add(fleet.modes[k].face, fleet.modes[k].mode, amounts[k]);
  }

  void add_lifts() {
    const FormPool& pool = study_.forms;
    if (pool.empty()) return;
    const Reals amounts = draw_amounts(pool.lifts, false);
    const std::size_t of_joints = lift_parts * pool.joints.size();
    added_to_kcs_.assign(amounts.begin() + static_cast<std::ptrdiff_t>(of_joints), amounts.end());
    if (of_joints > 0) lifts_.resize(product_.joints.size());
    for (std::size_t k = 0; k < of_joints; ++k) {
      const auto joint = std::ranges::find(product_.joints, pool.joints[k / lift_parts], &Joint::name);
      if (joint != product_.joints.end() && !pool.lifts.amounts.col(k).isZero(1e-13))
        lifts_[joint - product_.joints.begin()][k % lift_parts] = amounts[k];
    }
  }

  /// What is known when the interface parts are sized.
  [[nodiscard]] Deviations measure() {
    Deviations known = truth_;
    for (std::uint32_t c = 0; c < product_.components.size(); ++c) {
      const Component& component = product_.components[c];
      if (!component.is_measured) known.forget(c);
      if (!component.is_measured || component.measurement_sigma == 0) continue;
      sources_.push_back({.name = "measuring " + component.name, .only_after = true});
      for (const FaceMode& way : truth_.ways_of(c))
        known.add(way.face, way.mode, component.measurement_sigma * draw(true));
    }
    return known;
  }

  /// Where nothing may be added, a blank that is smaller than was thought is cut deeper, until it is clean.
  [[nodiscard]] Deviations cut_into_blanks(const Geometry& truth, const Geometry& planned) const {
    Deviations deeper(product_);
    for (MachinedFace face : plan_.machined) {
      const Machining& machining = product_.components[face.component].machining;
      if (!machining.remove_only) continue;
      face.stock.clear();
      Real room = 0;
      for (const Limit& limit : limits_on(face, machining, truth, planned)) {
        if (limit.key == "remove_only") room = lesser(limit.room(), room);
      }
      const Surface& surface = face.nominal.surface;
      deeper.add(face.id(),
                 is_flat(face.nominal) ? DeviationMode{.shift = surface.axis}
                                       : DeviationMode{.growth = surface.sense},
                 room);
    }
    return deeper;
  }

  [[nodiscard]] Deviations machine() {
    Deviations errors(product_);
    for (const MachinedFace& face : plan_.machined) {
      const Component& component = product_.components[face.component];
      if (component.machining_sigma == 0) continue;
      if (sources_.empty() || sources_.back().name != "machining " + component.name)
        sources_.push_back({.name = "machining " + component.name, .only_after = true});
      // A face has the same draws whichever others are machined.
      dimension_ = 1U << 31U | face.component << 21U | face.nominal.face << 3U;
      for (const DeviationMode& mode : machining_modes(plan_, face))
        errors.add(face.id(), mode, component.machining_sigma * draw(true));
    }
    return errors;
  }

  /// Of a size, the extreme that is nearer to its limit.
  [[nodiscard]] Real with_form(std::size_t requirement, const Real& ideal, bool machined) const {
    if (requirement >= product_.kcs.size()) return ideal;
    const Measurand& kc = product_.kcs[requirement];
    const std::vector<std::string>& formed = study_.forms.kcs;
    const auto place = std::ranges::find(formed, kc.characteristic.name);
    if (place == formed.end()) return ideal;
    const auto first =
        static_cast<std::size_t>(FormPool::kc_parts * (place - formed.begin()) + (machined ? 2 : 0));
    const Real least = ideal + added_to_kcs_[first];
    const Real greatest = ideal + added_to_kcs_[first + 1];
    if (is_zone(kc.characteristic.type)) return greater(greatest, 0);
    if (std::isinf(kc.lower()) || std::isinf(kc.upper())) return std::isinf(kc.lower()) ? greatest : least;
    return if_less(least - kc.lower(), kc.upper() - greatest, least, greatest);
  }

  void add_values(const Geometry& geometry, bool machined) {
    const Arrangement placed =
        place(tape_, product_, plan_.sequence, geometry,
              {.precision = options_.precision, .effort = options_.effort, .lifts = lifts_});
    needs_thorough_ = greater(needs_thorough_, placed.needs_thorough);
    std::size_t requirement = 0;
    for (const Reading& reading : read_requirements(plan_, geometry, placed.poses))
      outputs_.push_back(
          if_set(least_of(placed.solved), with_form(requirement++, reading.value, machined), unknown));
  }

  const Study& study_;
  const AssemblyPlan& plan_;
  const Product& product_;
  const ModelOptions& options_;
  Tape tape_;
  Real setting_;
  Deviations truth_;
  std::vector<Lift> lifts_;
  Reals added_to_kcs_;  ///< As in the pool of forms.
  std::vector<Source> sources_;
  std::uint32_t dimension_ = 0;
  Reals outputs_;
  Real needs_thorough_;
};

}  // namespace

Model make_model(const Study& study, const AssemblyPlan& plan, const ModelOptions& options) {
  return ModelMaker(study, plan, options).make();
}

double tightest_tolerance(const AssemblyPlan& plan) {
  double tightest = HUGE_VAL;
  for (std::size_t r = 0; r < plan.requirements(); ++r) tightest = std::min(tightest, aim_of(plan, r).room);
  return tightest;
}

}  // namespace twinfleet::inline study
