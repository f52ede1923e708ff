#include "metrology/datums.hpp"

#include "geometry/gauss_newton.hpp"
#include "geometry/surface_parameters.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet {
namespace {

/// The mismatch between an element and its nominal, as it changes with a twist of the element.
struct ElementMismatch {
  NormalEquations<6> direction;
  NormalEquations<6> location;
};

ElementMismatch element_mismatch(const Surface& element, const Surface& nominal, const TwistFrame& frame) {
  ElementMismatch mismatch;
  const Matrix3 located = directions_located_by(nominal);
  for (int k = 0; k < 3; ++k) {
    const Vector3 direction = located.col(k);
    mismatch.location.add(frame.jacobian(element.point, direction),
                          direction.dot(element.point - nominal.point));
    if (nominal.type == SurfaceType::sphere) continue;
    Twist row = Twist::Zero();
    row.head<3>() = element.axis.cross(Vector3::Unit(k));
    mismatch.direction.add(row, frame.lever * (element.axis - nominal.axis)[k]);
  }
  return mismatch;
}

/// Splits a freedom into the twists that change the residuals and those that do not.
std::pair<Freedom, Freedom> split_freedom(const Freedom& freedom, const MatrixN<6>& hessian) {
  if (freedom.cols() == 0) return {freedom, freedom};
  const Eigensystem system = eigensystem(freedom.transpose() * SmallMatrix(hessian) * freedom);
  // Features within a milliradian of parallel count as parallel.
  const Eigen::Index idle = (system.values.array() < 1e-6).count();
  return {freedom * system.vectors.rightCols(freedom.cols() - idle), freedom * system.vectors.leftCols(idle)};
}

/// How a datum spends a freedom: first on its direction, then on its location.
struct FreedomUse {
  Freedom turning;
  Freedom locating;
  Freedom left;
};

FreedomUse use_of(const Freedom& freedom, const Surface& nominal, const TwistFrame& frame) {
  const ElementMismatch mismatch = element_mismatch(nominal, nominal, frame);
  const auto [turning, rest] = split_freedom(freedom, mismatch.direction.hessian);
  const auto [locating, left] = split_freedom(rest, mismatch.location.hessian);
  return {turning, locating, left};
}

/// The least-squares element, turned only as `turning` allows.
Surface associate(const DatumFeature& datum, const Pose& pose, const Freedom& turning) {
  constexpr int unknowns = parameter::count;
  const auto linearise = [&](const Surface& surface) {
    const SurfaceLinearisation linearisation(surface);
    Eigen::Matrix<double, 2, 2> tilts = Eigen::Matrix<double, 2, 2>::Identity();
    if (turning.cols() < 2) tilts.setZero();
    if (turning.cols() == 1) {
      const Vector3 swing = Vector3(turning.col(0).head<3>()).cross(surface.axis).normalized();
      tilts.col(0) = (frame_about(surface.axis) * swing).head<2>();
    }
    NormalEquations<unknowns> equations;
    for (const Vector3& point : datum.points) {
      SurfaceStep jacobian;
      const double distance = linearisation(pose * point, jacobian);
      jacobian.segment<2>(parameter::tilt_u) =
          tilts.transpose() * jacobian.segment<2>(parameter::tilt_u).eval();
      equations.add(jacobian, distance);
    }
    return equations;
  };
  const auto apply = [&](const Surface& surface, SurfaceStep step) {
    if (turning.cols() != 1) return stepped(surface, step);
    const Vector3 hinge = Vector3(turning.col(0).head<3>()).normalized();
    const double turn = std::exchange(step[parameter::tilt_u], 0) / hinge.cross(surface.axis).norm();
    const Surface shifted = stepped(surface, step);
    return moved(about(shifted.point, rotation_by(turn * hinge)), shifted);
  };
  return gauss_newton<unknowns>(datum.nominal, linearise, apply).state;
}

}  // namespace

Twist step_within(const Freedom& freedom, const NormalEquations<6>& equations) {
  if (freedom.cols() == 0) return Twist::Zero();
  const SmallMatrix hessian = freedom.transpose() * SmallMatrix(equations.hessian) * freedom;
  return -freedom * (pseudo_inverse(hessian) * (freedom.transpose() * SmallVector(equations.gradient)));
}

bool can_be_datum(SurfaceType type) { return type != SurfaceType::torus && type != SurfaceType::freeform; }

Freedom freedom_after(const Freedom& freedom, const Surface& nominal, const TwistFrame& frame) {
  return use_of(freedom, nominal, frame).left;
}

DatumAlignment align_on_datums(std::span<const DatumFeature> datums, const TwistFrame& frame) {
  DatumAlignment alignment{{}, full_freedom()};
  for (const DatumFeature& datum : datums) {
    const FreedomUse use = use_of(alignment.freedom, datum.nominal, frame);
    const Surface element = associate(datum, alignment.cad_from_points, use.turning);
    Pose motion;
    const auto mismatch = [&] { return element_mismatch(moved(motion, element), datum.nominal, frame); };
    constexpr int iterations = 12;
    for (int k = 0; k < iterations; ++k) {
      motion = frame.motion(step_within(use.turning, mismatch().direction)) * motion;
    }
    for (int k = 0; k < iterations; ++k) {
      motion = frame.motion(step_within(use.locating, mismatch().location)) * motion;
    }
    alignment = {motion * alignment.cad_from_points, use.left};
  }
  return alignment;
}

}  // namespace twinfleet
