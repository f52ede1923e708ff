#include "assembly/form/formed_twin.hpp"

#include <algorithm>

namespace twinfleet::inline assembly {
namespace {

constexpr int map_points_across = 64;

/// The form that a plane must have to lie on another all over.
FormSurface imprint_of(const FormSurface& form, const Surface& plane) {
  FormSurface imprint = form;
  imprint.element = anchored_near(plane, form.element.point);
  imprint.along = plane.axis.cross(form.along.cross(plane.axis)).normalized();
  // Seen from the other side, the second coordinate runs backwards.
  KnotAxis& across = imprint.heights.axes[1];
  across.start = -(across.start + across.spans * across.step);
  std::vector<double>& poles = imprint.heights.poles;
  for (auto row = poles.begin(); row != poles.end(); row += across.poles())
    std::reverse(row, row + across.poles());
  return magnified(imprint, -1);
}

}  // namespace

Eigen::VectorXd heights_on(const FormSurface& form, std::span<const Vector3> points) {
  if (form.element.type != SurfaceType::plane && !form.heights.axes[0].closed) return {};
  Eigen::VectorXd heights(points.size());
  for (Eigen::Index i = 0; i < heights.size(); ++i) heights[i] = form.height_at(points[i]);
  return heights;
}

std::optional<std::size_t> seat_to_follow(const AssemblyPlan& plan, const Fill& fill) {
  const Product& product = plan.product;
  const std::array<FaceId, 2> sides = product.components[fill.face.component].machining.fill.value();
  const FaceId seat = product.leader_of(product.leader_of(sides[0]) == fill.target ? sides[1] : sides[0]);
  for (std::size_t j = 0; j < product.joints.size() && fill.face.modes.size() > 1; ++j) {
    const Joint& joint = product.joints[j];
    const std::size_t own = joint.pairing.components[0] == fill.face.component ? 0 : 1;
    if (joint.pairing.kind == PairKind::planes && joint.face(own).component == fill.face.component &&
        joint.face(1 - own) == seat)
      return j;
  }
  return std::nullopt;
}

bool keeps_form(const AssemblyPlan& plan, std::size_t joint, std::size_t side) {
  const Joint& made = plan.product.joints[joint];
  const auto is_followed = [&](const Fill& fill) {
    const std::optional<std::size_t> seat = seat_to_follow(plan, fill);
    return seat && (seat == joint || made.face(1 - side) == fill.face.id());
  };
  return std::ranges::count(plan.machined, made.face(side), &MachinedFace::id) == 0 &&
         std::ranges::none_of(plan.fills, is_followed);
}

const FormSurface* FormedTwin::form_of(FaceId id) const {
  const auto found = forms_.find(id);
  return found == forms_.end() ? nullptr : &found->second.surface;
}

double FormedTwin::added_to_gap(const Fill& fill, const Surfaces& surfaces, std::span<const Pose> poses,
                                bool machined) const {
  const std::array ids{fill.target, fill.face.id()};
  const ContactPatch patch(plan_.product.designs, pair_up(plan_.product.designs, ids[0], ids[1]),
                           map_points_across);
  const FacingPlanes planes{
      patch,
      {surfaces[ids[0].component][ids[0].face], surfaces[ids[1].component][ids[1].face]},
      poses[ids[0].component].inverse() * poses[ids[1].component],
      [&](std::size_t side, std::span<const Vector3> points) {
        const FormSurface* form = machined && side == 1 ? nullptr : form_of(ids[side]);
        return form == nullptr ? Eigen::VectorXd() : heights_on(*form, points);
      }};
  const auto widest = [](std::span<const Vector3> gaps) {
    double most = 0;
    for (const Vector3& gap : gaps) most = std::max(most, std::abs(gap.z()));
    return most;
  };
  const Gaps gaps = planes.gaps_at(patch.points);
  return widest(gaps.real) - widest(gaps.ideal);
}

Rested FormedTwin::assemble(const Surfaces& surfaces, bool machined) {
  const std::vector<Joint>& joints = plan_.product.joints;
  const auto form_in = [&](std::size_t j, std::size_t side) {
    return machined && !keeps_form(plan_, j, side) ? nullptr : form_of(joints[j].face(side));
  };
  std::vector<bool> formed;
  for (std::size_t j = 0; j < joints.size(); ++j)
    formed.push_back(feels_form(joints[j]) && (form_in(j, 0) != nullptr || form_in(j, 1) != nullptr));
  Rested rested =
      high_points_.settle(solver_, surfaces, formed, [&](std::size_t j, std::size_t side, auto points) {
        const FormSurface* form = form_in(j, side);
        return form == nullptr ? Eigen::VectorXd() : heights_on(*form, points);
      });
  for (std::size_t k = 0; k < plan_.fills.size() && rested.settled; ++k) {
    const Fill& fill = plan_.fills[k];
    // A contour takes up the form, and leaves what the planes do.
    if ((machined && seat_to_follow(plan_, fill)) ||
        (form_of(fill.target) == nullptr && form_of(fill.face.id()) == nullptr))
      continue;
    rested.assembled.values[plan_.product.kcs.size() + k] +=
        added_to_gap(fill, surfaces, rested.assembled.poses, machined);
  }
  return rested;
}

void FormedTwin::machine(Surfaces& surfaces) {
  // Where the high points touch depends a little on how the faces are cut.
  const Surfaces blank = surfaces;
  std::vector<DeviationMode> before(plan_.product.joints.size());
  for (int round = 0; round < 6 && !plan_.machined.empty(); ++round) {
    const std::vector<DeviationMode> lifts = assemble(surfaces, true).lifts;
    const auto is_alike = [](const DeviationMode& a, const DeviationMode& b) {
      return (a.shift - b.shift).norm() < 1e-6 && (a.tilt - b.tilt).norm() < 1e-8;
    };
    if (round > 0 && std::ranges::equal(lifts, before, is_alike)) return;
    before = lifts;
    surfaces = blank;
    solver_.machine(surfaces);
  }
}

std::vector<Contour> FormedTwin::contours(const Surfaces& machined, std::span<const Pose> poses) const {
  std::vector<Contour> contours;
  for (const Fill& fill : plan_.fills) {
    const std::optional<std::size_t> seat = seat_to_follow(plan_, fill);
    if (!seat) continue;
    const Joint& joint = plan_.product.joints[*seat];
    const std::uint32_t c = fill.face.component;
    const std::size_t own = joint.pairing.components[0] == c ? 0 : 1;
    const std::array<std::array<FaceId, 2>, 2> pairs{
        {{fill.face.id(), fill.target}, {joint.face(own), joint.face(1 - own)}}};
    Contour contour{c};
    std::array<FormSurface, 2> sides;
    for (std::size_t k = 0; k < 2; ++k) {
      const auto [face, other] = pairs[k];
      sides[k] = {
          machined[c][face.face], machined[c][face.face].axis.unitOrthogonal(), {{}, std::vector(16, 0.0)}};
      const FormSurface* form = form_of(other);
      if (form == nullptr) continue;
      sides[k] = imprint_of(moved(poses[c].inverse() * poses[other.component], *form), sides[k].element);
      contour.forms.push_back({face.face, sides[k]});
    }
    if (contour.forms.empty()) continue;
    Pairing whole{.components = {c, c},
                  .nominals = {fill.face.nominal, fill.face.nominal},
                  .hull = fill.face.nominal.corners};
    const ContactPatch patch(plan_.product.designs, whole, map_points_across);
    for (const Vector3& place : patch.points) {
      const Vector3 point = sides[0].point_near(place);
      contour.map.push_back({point, (point - sides[1].point_near(point)).dot(sides[0].element.axis),
                             sides[0].height_at(point), sides[1].height_at(point)});
    }
    contours.push_back(std::move(contour));
  }
  return contours;
}

std::vector<double> FormedTwin::uncertainties(const Surfaces& surfaces, const Rested& rested) {
  solver_.lift(rested.lifts);
  const std::vector<double> plain = solver_.assemble(surfaces).values;
  const auto squares_with = [&](std::size_t joint, const DeviationMode& more) {
    std::vector<DeviationMode> lifts = rested.lifts;
    lifts[joint] = {lifts[joint].shift + more.shift, lifts[joint].tilt + more.tilt,
                    lifts[joint].growth + more.growth};
    solver_.lift(lifts);
    const std::vector<double> values = solver_.assemble(surfaces).values;
    Eigen::ArrayXd squares(values.size());
    for (std::size_t r = 0; r < values.size(); ++r) squares[r] = square(values[r] - plain[r]);
    return squares;
  };
  Eigen::ArrayXd variances = Eigen::ArrayXd::Zero(std::ssize(plain));
  for (const JointRest& rest : rested.rests) {
    const ContactPatch& patch = high_points_.patch(rest.joint);
    double noise = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      const auto form = forms_.find(plan_.product.joints[rest.joint].face(side));
      if (form != forms_.end()) noise = std::hypot(noise, form->second.uncertainty);
    }
    const bool fit = rest.touches.empty();
    variances +=
        squares_with(rest.joint, fit ? DeviationMode{.growth = noise} : lift_for(patch, {noise, 0, 0}));
    for (int k = 0; k < 2; ++k) {
      const Vector3 way = noise * patch.axes.row(k);
      variances += squares_with(rest.joint, {.tilt = way / patch.reach});
      if (fit) variances += squares_with(rest.joint, {.shift = way});
    }
    // Twice the uncertainty reaches the other way in which it may lie.
    Eigen::ArrayXd rocked = Eigen::ArrayXd::Zero(variances.size());
    for (const DeviationMode& rocking : rest.rockings)
      rocked = rocked.max(squares_with(rest.joint, rocking) / 4);
    variances += rocked;
  }
  solver_.lift(rested.lifts);
  variances = variances.sqrt();
  return {variances.begin(), variances.end()};
}

std::vector<FaceId> FormedTwin::half_seen() const {
  constexpr double least_seen = 0.8;
  std::vector<FaceId> faces;
  for (const auto& [id, form] : forms_) {
    if (form.seen < least_seen) faces.push_back(id);
  }
  return faces;
}

}  // namespace twinfleet::inline assembly
