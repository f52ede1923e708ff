#include "study/model.hpp"

#include <algorithm>

#include <set>
#include "assembly/settle.hpp"
#include "assembly/sizing.hpp"
#include "assembly/twin.hpp"
#include "metrology/datum_frame.hpp"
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

/// Carries each face of a chain along with its datums.
Geometry following_datums(const Product& product, std::span<const DatumChain> chains, Geometry own) {
  if (chains.empty()) return own;
  struct Follower {
    const Product& product;
    std::span<const DatumChain> chains;
    Geometry own;
    std::map<FaceId, Element> known{};

    Element operator()(FaceId id) {
      const auto chain = std::ranges::find(chains, id, &DatumChain::face);
      if (chain == chains.end()) return own(id);
      if (const auto found = known.find(id); found != known.end()) return found->second;
      std::vector<std::uint32_t> all = chain->turning;
      all.insert(all.end(), chain->locating.begin(), chain->locating.end());
      Motion motion = made_from_design(id.component, all);
      const Vec middle = product.designs[id.component].faces[id.face].centroid;
      motion.origin = made_from_design(id.component, chain->locating) * middle - motion.turn(middle);
      return known[id] = moved(motion, own(id));
    }

    Motion made_from_design(std::uint32_t component, std::span<const std::uint32_t> faces) {
      std::vector<NominalFeature> nominals;
      for (const std::uint32_t face : faces)
        nominals.push_back(nominal_feature_of(product.designs[component], face));
      std::vector<FramedFeature> datums;
      for (const NominalFeature& nominal : nominals) {
        // Without its corners, which would need the faces that follow it.
        const Element made = (*this)({component, nominal.face});
        const Vec arm = nominal.surface.point - made.point;
        const Vec along = dot(arm, made.axis) * made.axis;
        datums.push_back({&nominal.surface,
                          {made,
                           made.point + (is_flat(nominal)      ? arm - along
                                         : has_axis(made.type) ? along
                                                               : Vec()),
                           {},
                           {}}});
      }
      return design_from_made(datums).inverse();
    }
  };
  return [follower = std::make_shared<Follower>(Follower{product, chains, std::move(own)})](FaceId id) {
    return (*follower)(id);
  };
}

/// The largest that floats in a group: the bracket, and not one of its bolts or the base that it lies on.
std::uint32_t main_part_of(const AssemblyPlan& plan, const PlayModel& play, const PlayGroup& group) {
  std::set<std::uint32_t> components;
  for (const std::size_t k : group.gives) {
    for (const std::uint32_t component : plan.product.joints[play.gives[k].joint].pairing.components)
      components.insert(component);
  }
  const auto& schemes = plan.sequence.schemes;
  const auto is_ours = [&](const LocatingScheme& scheme) { return components.contains(scheme.component); };
  components.erase(components.contains(0) ? 0 : std::ranges::find_if(schemes, is_ours)->component);
  return std::ranges::max(components, {},
                          [&](std::uint32_t component) { return plan.product.designs[component].area; });
}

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
    add_play();
    const Deviations measured = measure();
    const Geometry truth =
        following_datums(product_, study_.chains, truth_.applied_to(designed_geometry(product_)));
    const Geometry known =
        following_datums(product_, study_.chains, measured.applied_to(designed_geometry(product_)));
    SizingOptions sizing_options{options_.precision, options_.effort, {}, lifts_, kernel_runs_on_host()};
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
    return {compile(tape_, outputs_), sources_, first_push_};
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

  /// Uniform in a ball: a normal direction, and the greatest of as many uniform numbers as there are ways.
  Reals spread_in_zone(std::size_t ways, double radius) {
    Reals spread;
    while (spread.size() < ways) spread.push_back(draw(true));
    Real length = radius / std::sqrt(static_cast<double>(ways) + 2);
    if (!options_.linear) {
      Real share;
      for (std::size_t k = 0; k < ways; ++k) share = greater(draw(false), share);
      length = radius * share / greater(norm_of(spread), 1e-30);
    }
    for (Real& part : spread) part = length * part;
    return spread;
  }

  [[nodiscard]] Real share_of_zone(const Bonus& bonus) const {
    return (bonus.tolerance +
            lesser(greater(bonus.at_nominal + bonus.per_unit * first_amounts_[bonus.size], 0), bonus.most)) /
           bonus.usual_zone;
  }

  void add_variation(std::size_t index) {
    const Variation& variation = study_.variations[index];
    const Dispersion& s = variation.dispersion;
    first_amounts_.emplace_back();
    if (s.distribution == Distribution::fleet) return;
    const std::vector<std::vector<DeviationMode>> modes = modes_of(product_, variation);
    const std::size_t ways = modes.front().size();
    const bool fills_zone = variation.is_zone && s.distribution == Distribution::uniform;
    const double sigmas = fills_zone        ? std::sqrt(static_cast<double>(ways) + 2)
                          : sigma_of(s) > 0 ? (s.high - s.low) / 2 / sigma_of(s)
                                            : 0;
    sources_.push_back({variation.name, {}, sigmas, variation.is_zone});
    Real scale = std::ranges::count(options_.scaled, index) > 0 ? setting_ : 1;
    if (variation.bonus) scale = scale * share_of_zone(*variation.bonus);
    const Reals in_zone = fills_zone ? spread_in_zone(ways, s.high) : Reals();
    for (std::size_t k = 0; k < ways; ++k) {
      Real amount = (options_.linear ? (s.low + s.high) / 2 : mean_of(s)) +
                    scale * (fills_zone ? in_zone[k] : spread_of(s));
      if (k == 0) first_amounts_.back() = amount;
      // A mode's tilt is the tangent of the angle.
      if (const Real square = amount * amount; variation.parameter == VariedParameter::tilt)
        amount = amount * (15 - square) / (15 - 6 * square);
      for (std::size_t f = 0; f < modes.size(); ++f) truth_.add(variation.faces[f], modes[f][k], amount);
    }
  }

  /// `blur` is the share of the fleet's sigma that comes from its normal distribution. The rest is from one
  /// of its parts.
  [[nodiscard]] Reals draw_amounts(const FleetModel& fleet, double blur) {
    sources_.push_back({.name = fleet.name, .as_one = true});
    const auto parts = static_cast<double>(fleet.amounts.rows());
    if (options_.linear || parts == 1) blur = 1;
    const Eigen::RowVectorXd means = fleet.amounts.colwise().mean();
    Reals amounts(means.begin(), means.end());
    if (blur < 1) {
      const Real part = lesser(parts * draw(false), parts - 0.5);
      for (Eigen::Index k = 0; k < fleet.amounts.cols(); ++k) {
        const Eigen::VectorXd own =
            means[k] + std::sqrt(1 - square(blur)) * (fleet.amounts.col(k).array() - means[k]);
        amounts[k] = tape_.look_up({own.data(), static_cast<std::size_t>(own.size())}, part);
      }
    }
    if (blur == 0) return amounts;
    const Eigen::MatrixXd root = blur * covariance_root(fleet);
    Reals normals;
    while (std::ssize(normals) < root.cols()) normals.push_back(draw(true));
    add_scaled(amounts, 1, times(root, normals));
    return amounts;
  }

  /// The same draws serve before and after machining, and in each stance.
  void add_play() {
    std::map<std::size_t, std::pair<std::size_t, std::uint32_t>> by_joint;
    for (const PlayModel& play : plan_.play) {
      for (const PlayGroup& group : play.groups) {
        auto& [ways, component] = by_joint[play.gives[group.gives.front()].joint];
        ways = std::max(ways, static_cast<std::size_t>(group.floating.cols()));
        component = main_part_of(plan_, play, group);
      }
    }
    for (const auto& [j, floating] : by_joint) {
      const auto [ways, component] = floating;
      if (ways == 0) continue;
      sources_.push_back({.name = "play of " + product_.components[component].name, .is_play = true});
      while (uniforms_[j].size() < sweeps_to_draw * ways) uniforms_[j].push_back(draw(false));
    }
    first_push_ = tape_.inputs();
    while (options_.linear && push_.size() < plan_.floating_ways)
      push_.push_back(tape_.input(tape_.inputs()));
  }

  [[nodiscard]] Reals floated(const FloatingGroup& group, const Room& room) {
    Reals move = drawn_in(room, uniforms_.at(group.joint));
    if (!options_.linear) return move;
    const Reals pushed = pushed_along(tape_, push_)(group, room);
    for (std::size_t k = 0; k < move.size(); ++k) move[k] = if_set(norm_of(push_), pushed[k], move[k]);
    return move;
  }

  void add_fleet(const FleetModel& fleet) {
    // A kernel's usual rate. So few parts as this show nothing of a shape.
    constexpr double few_parts = 8;
    const double smooth = std::min(1.0, std::pow(few_parts / static_cast<double>(fleet.amounts.rows()), 0.2));
    const Reals amounts = draw_amounts(fleet, study_.fleet_draw == FleetDraw::smooth ? smooth
                                              : study_.fleet_draw == FleetDraw::fit  ? 1
                                                                                     : 0);
    sources_.back().fleet_of = fleet.component;
    for (std::size_t k = 0; k < amounts.size(); ++k)
      truth_.add(fleet.modes[k].face, fleet.modes[k].mode, amounts[k]);
  }

  void add_lifts() {
    const FormPool& pool = study_.forms;
    if (pool.empty()) return;
    const Reals amounts = draw_amounts(pool.lifts, 0);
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
    const Settled placed = settle_product(
        tape_, plan_, geometry, {.precision = options_.precision, .effort = options_.effort, .lifts = lifts_},
        {true, [this](const FloatingGroup& group, const Room& room) { return floated(group, room); }});
    needs_thorough_ = greater(needs_thorough_, placed.needs_thorough);
    std::size_t requirement = 0;
    for (const Reading& reading : placed.readings)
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
  Reals added_to_kcs_;                     ///< As in the pool of forms.
  Reals first_amounts_;                    ///< Of each variation.
  std::map<std::size_t, Reals> uniforms_;  ///< For each floating group, by its first joint.
  Reals push_;
  std::uint32_t first_push_ = 0;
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
  double tightest = 1;
  for (std::size_t r = 0; r < plan.fit(); ++r) tightest = std::min(tightest, aim_of(plan, r).room);
  return tightest;
}

}  // namespace twinfleet::inline study
