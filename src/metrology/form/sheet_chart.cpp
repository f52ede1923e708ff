#include "metrology/form/sheet_chart.hpp"

namespace twinfleet::inline metrology {
namespace {

std::vector<Vector3f> arms_of(std::span<const SheetSample> samples) {
  std::vector<Vector3f> arms;
  for (const SheetSample& sample : samples)
    arms.emplace_back((sample.point - samples[0].point).cast<float>());
  return arms;
}

HeightSample over_sample(const SheetSample& sample, const Vector3& point) {
  const Eigen::Matrix2d metric = sample.jacobian.transpose() * sample.jacobian;
  const Eigen::Matrix<double, 2, 3> to_uv = metric.inverse() * sample.jacobian.transpose();
  const auto bend = [&](const Vector2& step) {
    return Vector3(sample.bends * Vector3(square(step.x()) / 2, step.prod(), square(step.y()) / 2));
  };
  const Vector3 arm = point - sample.point;
  Vector2 step = to_uv * arm;
  step -= to_uv * bend(step);
  const Vector3 normal = (sample.jacobian.col(0) + sample.bends.leftCols<2>() * step)
                             .cross(sample.jacobian.col(1) + sample.bends.rightCols<2>() * step)
                             .normalized();
  const Vector3 worst = arm - sample.jacobian * step - bend(step);
  const double height = std::copysign(1.0, normal.dot(sample.normal)) * normal.dot(worst);
  return {sample.uv + step + to_uv * (worst - normal.dot(worst) * normal), height};
}

}  // namespace

SheetChart::SheetChart(SampledSheet sheet)
    : sheet_(std::move(sheet)), arms_(arms_of(sheet_.samples)), index_(arms_) {
  for (const SheetSample& sample : sheet_.samples)
    scales_ += sample.jacobian.colwise().norm().transpose() / static_cast<double>(arms_.size());
}

std::vector<HeightSample> SheetChart::locate(std::span<const Vector3> points) const {
  std::vector<HeightSample> located;
  Neighbourhood found;
  for (const Vector3& point : points) {
    index_.nearest((point - sheet_.samples[0].point).cast<float>(), 1, found);
    located.push_back(over_sample(sheet_.samples[found.indices[0]], point));
  }
  return located;
}

}  // namespace twinfleet::inline metrology
