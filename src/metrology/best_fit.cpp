#include "metrology/best_fit.hpp"

#include "core/statistics.hpp"

namespace twinfleet::inline metrology {

Pose best_fit(std::span<const PointOnSurface> points, Pose start, const Freedom& freedom,
              const TwistFrame& frame, double noise) {
  Pose pose = std::move(start);
  std::vector<Foot> feet(points.size());
  std::vector<double> sizes(points.size());
  for (int iteration = 0; iteration < 30 && !points.empty() && freedom.cols() > 0; ++iteration) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      feet[i] = foot_on(points[i].surface, pose * points[i].point);
      sizes[i] = std::abs(feet[i].distance);
    }
    const double scale = 4.685 * std::max(noise, sigma_per_mad * median(sizes));
    NormalEquations<6> equations;
    for (std::size_t i = 0; i < points.size(); ++i) {
      // The small tail lets faces that are all far off still hold a motion that no other face does.
      const double weight =
          square(std::max(0.0, 1 - square(sizes[i] / scale))) + 1e-4 * scale / (scale + sizes[i]);
      equations.add(frame.jacobian(pose * points[i].point, feet[i].normal), feet[i].distance,
                    points[i].weight * weight);
    }
    equations.hessian.diagonal().array() +=
        1e-5 * equations.hessian.trace() / static_cast<double>(points.size());
    const Twist step = step_within(freedom, equations);
    pose = frame.motion(step) * pose;
    if (step.norm() < 1e-3 * scale) break;
  }
  return pose;
}

}  // namespace twinfleet::inline metrology
