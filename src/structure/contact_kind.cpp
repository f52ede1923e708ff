#include "structure/contact_kind.hpp"

#include <algorithm>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double rough_cosine = 0.85;      // 32 degrees: a scan's normals that may be of one plane.
constexpr double most_lean = 0.2;          // A sine. Normals that lean more along the axis are a cone's.
constexpr double radius_tolerance = 0.12;  // Of the radius. A hexagon's corners stand out by 15%.
constexpr double most_taper = 0.025;       // Of the radius, as an RMS: more is a cone.
constexpr double least_spread = 0.04;      // A variance of normals. With less, they do not go round an axis.
constexpr double clear_majority = 0.75;    // Of the area: it decides with no look at the rest.
constexpr double least_plane = 0.07;       // Of the area. Smaller pieces of any surface pass for flat.
constexpr double least_total = 1e-300;     // Against division by zero.

using Patches = std::vector<FacingPatch>;

constexpr std::size_t most_surfaces = 8;
constexpr double agreeing_cosine = 0.95;

/// A hundred or so that stand for all. Their areas become shares.
Patches some_patches(const Facing& facing) {
  constexpr double count = 128;
  Patches some;
  double due = 0.5;
  for (const FacingPatch& patch : facing.patches) {
    due += patch.area / facing.area * count;
    if (due < 1) continue;
    some.emplace_back(patch).area = std::floor(due) / count;
    due -= std::floor(due);
  }
  return some;
}

template <class Test>
double share_where(const Patches& patches, const Test& test) {
  double share = 0;
  for (const FacingPatch& patch : patches) share += test(patch) ? patch.area : 0;
  return share;
}

/// The weighted mean of n nᵀ over some of the normals.
template <class Test>
PrincipalAxes spread_of_normals(const Patches& patches, const Test& test) {
  Matrix3 sum = Matrix3::Zero();
  for (const FacingPatch& patch : patches) {
    if (test(patch)) sum += patch.area * patch.normal * patch.normal.transpose();
  }
  return quick_principal_axes(Vector3::Zero(), sum / std::max(sum.trace(), least_total));
}

/// Loose enough for rough normals to give it, and tight enough to refuse a hexagon.
struct LooseCylinder {
  Vector3 point;
  Vector3 axis;
  double radius;  ///< Negative for a bore.
  double scatter;

  [[nodiscard]] Vector3 radial(const FacingPatch& patch) const {
    return patch.point - point - axis * axis.dot(patch.point - point);
  }
  [[nodiscard]] bool is_near(const FacingPatch& patch) const {
    return std::abs(patch.normal.dot(axis)) < most_lean &&
           std::abs(radial(patch).norm() - std::abs(radius)) < radius_tolerance * std::abs(radius) + scatter;
  }
  [[nodiscard]] bool holds(const FacingPatch& patch) const {
    return is_near(patch) &&
           radial(patch).normalized().dot(patch.normal) * std::copysign(1.0, radius) > agreeing_cosine;
  }
};

/// The cylinder on which two patches lie, if their normals are far enough apart to tell.
std::optional<LooseCylinder> cylinder_through(const FacingPatch& p, const FacingPatch& q, double scatter) {
  constexpr double least_sine = 0.5;  // Normals at least 30 degrees apart.
  const Vector3 cross = p.normal.cross(q.normal);
  if (cross.norm() < least_sine) return std::nullopt;
  const Vector3 apart = p.normal - q.normal;
  const double radius = (p.point - q.point).dot(apart) / apart.squaredNorm();
  return LooseCylinder{p.point - radius * p.normal, cross.normalized(), radius, scatter};
}

/// Whether its patches are at unlike distances from any axis nearby, as on a cone.
bool widens(const Patches& patches, const LooseCylinder& cylinder) {
  constexpr double damping = 1e-9;  // It only keeps the system regular.
  NormalEquations<3> fit;
  const Matrix3 frame = frame_about(cylinder.axis);
  double share = 0;
  for (const FacingPatch& p : patches) {
    if (!cylinder.holds(p)) continue;
    const Vector3 radial = frame * cylinder.radial(p);
    fit.add({radial.x() / radial.norm(), radial.y() / radial.norm(), 1},
            radial.norm() - std::abs(cylinder.radius), p.area);
    share += p.area;
  }
  const double left = std::max(0.0, fit.cost + fit.damped_step(damping).dot(fit.gradient));
  return std::sqrt(left / share) > most_taper * std::abs(cylinder.radius) + cylinder.scatter / 2;
}

/// Takes out the patches of one cylinder, and returns their share.
double take_cylinder(Patches& patches, double scatter) {
  constexpr double least_share = 0.1;   // Of the area: a cylinder must hold more,
  constexpr double enough_share = 0.9;  // and one that holds this much ends the search.
  constexpr double belt_lean = 0.6;     // A sine. Patches that lean up to this,
  constexpr double belt_radii = 1.2;    // within these radii of the axis, may go on as a ball or a cone.
  std::optional<LooseCylinder> best;
  double most = least_share;
  for (std::size_t k = 0; k < 96 && patches.size() > 3 && most < enough_share; ++k) {
    // Neighbours in the list are neighbours in space, and so are likely to share a surface.
    const std::size_t first = scrambled(static_cast<std::uint32_t>(k)) % patches.size();
    const std::size_t second = (first + 1 + k * k % (patches.size() / (1 + k % 4) + 1)) % patches.size();
    const std::optional<LooseCylinder> cylinder = cylinder_through(patches[first], patches[second], scatter);
    if (!cylinder) continue;
    const auto on_it = [&](const FacingPatch& patch) { return cylinder->holds(patch); };
    const double share = share_where(patches, on_it);
    if (share <= most ||
        share < clear_majority * share_where(
                                     patches, [&](const FacingPatch& p) { return cylinder->is_near(p); }))
      continue;
    // A belt around a ball or a cone is not one.
    const auto leans = [&](const FacingPatch& p) {
      const double lean = std::abs(p.normal.dot(cylinder->axis));
      return lean >= most_lean && lean < belt_lean &&
             cylinder->radial(p).norm() < belt_radii * std::abs(cylinder->radius);
    };
    if (widens(patches, *cylinder) || share_where(patches, leans) > share / 2 ||
        spread_of_normals(patches, on_it).variances[1] < least_spread)
      continue;
    best = cylinder;
    most = share;
  }
  if (!best) return 0;
  std::erase_if(patches, [&](const FacingPatch& patch) { return best->holds(patch); });
  return most;
}

/// Whether most normals go round one axis at one lean. Within the noise, strips of a cone pass for cylinders.
bool is_conical(const Patches& patches) {
  constexpr double same_lean = 0.15;   // A sine: how far a normal's lean may be from the mean.
  constexpr double least_share = 0.6;  // Of the area, which must lean so.
  Vector3 mean = Vector3::Zero();
  Matrix3 moments = Matrix3::Zero();
  for (const FacingPatch& patch : patches) {
    mean += patch.area * patch.normal;
    moments += patch.area * patch.normal * patch.normal.transpose();
  }
  const PrincipalAxes spread = quick_principal_axes(mean, moments - mean * mean.transpose());
  const Vector3 axis = spread.axes.col(0);
  const double lean = mean.dot(axis);
  const auto leans_so = [&](const FacingPatch& patch) {
    return std::abs(patch.normal.dot(axis) - lean) < same_lean;
  };
  return spread.variances[1] > least_spread && std::abs(lean) > most_lean &&
         share_where(patches, leans_so) > least_share;
}

/// Takes out the patches that may share a plane with the heaviest, and returns the share of those that do.
double take_plane(Patches& patches, double scatter) {
  constexpr double flatness = 0.005;    // Real faces are flat to a share of their width.
  constexpr double most_slope = 0.02;   // Of the distance from the seed, whose normal is rough.
  constexpr double rank_floor = 1e-14;  // Only rounding is cut from the solution.
  constexpr double flat_cosine = 0.9;   // Normals within 26 degrees count for the plane.
  const auto agreeing = [&](const FacingPatch& seed) {
    return share_where(patches,
                       [&](const FacingPatch& p) { return p.normal.dot(seed.normal) > agreeing_cosine; });
  };
  FacingPatch seed = patches.front();
  for (std::size_t k = 1; k < 4; ++k)
    seed = std::ranges::max(seed, patches[k * patches.size() / 4], {}, agreeing);
  Vector3 normal = Vector3::Zero();
  for (const FacingPatch& p : patches)
    normal += p.normal.dot(seed.normal) > rough_cosine ? Vector3(p.area * p.normal) : Vector3::Zero();
  const Matrix3 frame = frame_about(normal.normalized());
  const auto local = [&](const FacingPatch& p) -> Vector3 { return frame * (p.point - seed.point); };
  const auto rest = std::stable_partition(patches.begin(), patches.end(), [&](const FacingPatch& p) {
    const Vector3 arm = local(p);
    return !(p.normal.dot(frame.row(2)) > rough_cosine &&
             std::abs(arm.z()) <= 2 * scatter + most_slope * arm.norm());
  });
  const Patches taken(rest, patches.end());
  patches.erase(rest, patches.end());

  Matrix3 moments = Matrix3::Zero();
  Vector3 right = Vector3::Zero();
  for (const FacingPatch& p : taken) {
    const Vector3 row(1, local(p).x(), local(p).y());
    moments += p.area * row * row.transpose();
    right += p.area * local(p).z() * row;
  }
  const Vector3 plane = Matrix3(pseudo_inverse(moments, rank_floor)) * right;
  const double tolerance =
      scatter + flatness * std::sqrt((moments(1, 1) + moments(2, 2)) / std::max(moments(0, 0), least_total));
  return share_where(taken, [&](const FacingPatch& p) {
    const Vector3 arm = local(p);
    return p.sag <= scatter && p.normal.dot(frame.row(2)) > flat_cosine &&
           std::abs(arm.z() - plane.dot(Vector3(1, arm.x(), arm.y()))) <= tolerance;
  });
}

}  // namespace

ContactKind kind_of_contact(const Facing& facing, double scatter) {
  if (!(facing.area > 0)) return ContactKind::other;
  Patches patches = some_patches(facing);
  const auto share_of_planes = [&](Patches left) {
    double sum = 0;
    for (std::size_t k = 0; k < most_surfaces && !left.empty() && sum < clear_majority; ++k) {
      const double share = take_plane(left, scatter);
      sum += share > least_plane ? share : 0;
    }
    return sum;
  };
  if (share_of_planes(patches) >= clear_majority) return ContactKind::planar;
  if (is_conical(patches)) return ContactKind::other;
  // Within the noise, strips of a cylinder pass for planes, so cylinders go first.
  double cylindrical = 0;
  for (std::size_t k = 0; k < most_surfaces && cylindrical <= 0.5; ++k) {
    const double share = take_cylinder(patches, scatter);
    if (share == 0) break;
    cylindrical += share;
  }
  const double planar = share_of_planes(patches);
  if (planar + cylindrical < 0.5) return ContactKind::other;
  return planar >= cylindrical ? ContactKind::planar : ContactKind::cylindrical;
}

}  // namespace twinfleet::inline structure
