#include "cad/edit/sheet.hpp"

#include <algorithm>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {
namespace {

std::vector<double> seed_parameters(const TColStd_Array1OfReal& knots, double first, double last) {
  constexpr double phase = 0.4;  // Of a step: where in it each evenly spaced seed lies.
  const int spans = knots.Length() - 1;
  const int count = std::clamp(3 * spans, 16, 600);
  std::vector<double> parameters;
  for (int k = 0; k < count; ++k) {
    const double place = (k + 0.5) * spans / count;
    const int span = static_cast<int>(place) + 1;
    parameters.push_back(std::clamp(std::lerp(knots(span), knots(span + 1), place + 1 - span), first, last));
  }
  // Knots may crowd at one end.
  for (int k = 0; k < 8; ++k) parameters.push_back(std::lerp(first, last, (k + phase) / 8));
  return parameters;
}

}  // namespace

Sheet::Sheet(const Handle(Geom_BSplineSurface) & spline)
    : spline_(spline), surface_(spline), closed_{spline->IsUClosed(), spline->IsVClosed()} {
  spline->Bounds(domain_.min().x(), domain_.max().x(), domain_.min().y(), domain_.max().y());
}

Vector3 Sheet::at(const Vector2& uv) const { return to_vector(surface_.Value(uv.x(), uv.y())); }

Vector3 Sheet::normal_at(const Vector2& uv) const {
  constexpr std::array retreats{0.0, 1e-4, 1e-2, 0.2};  // Of the way to the middle, to get off a pole.
  constexpr double least_normal = 1e-5;                 // Of the squared derivatives: less is degenerate.
  Vector3 normal = Vector3::UnitZ();
  for (const double inwards : retreats) {
    const Vector2 inside = uv + inwards * (domain_.center() - uv);
    auto [point, du, dv] = SurfaceDerivatives(surface_, inside.x(), inside.y());
    du *= domain_.sizes().x();
    dv *= domain_.sizes().y();
    normal = to_vector(du.Crossed(dv));
    if (normal.norm() > least_normal * (du.SquareMagnitude() + dv.SquareMagnitude())) break;
  }
  return normal.normalized();
}

Vector2 Sheet::into_domain(Vector2 uv) const {
  for (int k = 0; k < 2; ++k) {
    if (closed(k) && uv[k] < domain_.min()[k]) uv[k] += domain_.sizes()[k];
    if (closed(k) && uv[k] > domain_.max()[k]) uv[k] -= domain_.sizes()[k];
  }
  return uv.cwiseMax(domain_.min()).cwiseMin(domain_.max());
}

Vector2 Sheet::locate(const Vector3& point, Vector2 uv) const {
  constexpr double damping = 1e-12;          // Relative, and
  constexpr double ridge = 1e-30;            // absolute: the metric is singular at a pole.
  constexpr double least_step = 1e-9;        // mm, plus
  constexpr double least_step_share = 1e-6;  // this share of the distance: a shorter step ends the search.
  for (int iteration = 0; iteration < 30; ++iteration) {
    const auto [here, du, dv] = SurfaceDerivatives(surface_, uv.x(), uv.y());
    Eigen::Matrix<double, 3, 2> jacobian;
    jacobian << to_vector(du), to_vector(dv);
    const Vector3 residual = point - to_vector(here);
    Eigen::Matrix2d metric = jacobian.transpose() * jacobian;
    metric.diagonal() = metric.diagonal() * (1 + damping) + Vector2::Constant(ridge);
    const Vector2 pull = jacobian.transpose() * residual;
    Vector2 step = metric.inverse() * pull;
    for (int k = 0; k < 2; ++k) {
      const bool blocked =
          !closed(k) && (step[k] < 0 ? uv[k] <= domain_.min()[k] : uv[k] >= domain_.max()[k]);
      if (!blocked) continue;
      step[1 - k] = pull[1 - k] / metric(1 - k, 1 - k);
      step[k] = 0;
      break;
    }
    if (!((jacobian * step).norm() > least_step + least_step_share * residual.norm())) break;
    step /= std::max(1.0, 4 * step.cwiseAbs().cwiseQuotient(domain_.sizes()).maxCoeff());
    int halvings = 0;
    while (halvings < 8 && (at(into_domain(uv + step)) - point).norm() >= residual.norm()) {
      step /= 2;
      ++halvings;
    }
    if (halvings == 8) break;
    uv = into_domain(uv + step);
  }
  return uv;
}

Vector2 Sheet::locate(const Vector3& point) const {
  constexpr double close_foot = 1e-4;  // mm. A foot this near ends the search at once,
  constexpr double fair_foot = 1e-2;   // and one this near after the first few seeds.
  if (seeds_.empty()) {
    const std::vector<double> across =
        seed_parameters(spline_->VKnots(), domain_.min().y(), domain_.max().y());
    for (const double u : seed_parameters(spline_->UKnots(), domain_.min().x(), domain_.max().x())) {
      for (const double v : across) seeds_.emplace_back(at({u, v}), Vector2(u, v));
    }
    seeds_ = thin_out<std::pair<Vector3, Vector2>>(seeds_, 10007);
  }
  std::vector<std::pair<double, std::size_t>> nearest;
  for (std::size_t k = 0; k < seeds_.size(); ++k)
    nearest.emplace_back((seeds_[k].first - point).squaredNorm(), k);
  std::ranges::partial_sort(nearest, nearest.begin() + 64);
  Vector2 best = domain_.center();
  double least = HUGE_VAL;
  // On a screw, many of the nearest seeds are on the next turn.
  for (std::size_t k = 0; k < 64 && least > (k < 6 ? close_foot : fair_foot); ++k) {
    const Vector2 uv = locate(point, seeds_[nearest[k].second].second);
    const double distance = (at(uv) - point).norm();
    if (distance < least) std::tie(best, least) = std::pair(uv, distance);
  }
  return best;
}

Surface Sheet::plane_near(const Vector3& point, Vector2& uv) const {
  uv = locate(point, uv);
  return {.type = SurfaceType::plane, .point = at(uv), .axis = normal_at(uv)};
}

std::optional<Surface> Sheet::seam_near(const Vector2& uv, double reach) const {
  for (int k = 0; k < 2; ++k) {
    Vector2 seam = uv;
    seam[k] = domain_.min()[k];
    const auto [point, du, dv] = SurfaceDerivatives(surface_, seam.x(), seam.y());
    if (closed(k) && (to_vector(point) - at(uv)).norm() < reach &&
        (k == 0 ? du : dv).Magnitude() * domain_.sizes()[k] > reach)
      return Surface{SurfaceType::plane, to_vector(point),
                     normal_at(seam).cross(to_vector(k == 0 ? dv : du)).normalized()};
  }
  return std::nullopt;
}

}  // namespace twinfleet::inline cad
