#include "study/drawn_forms.hpp"

#include "assembly/subspace.hpp"
#include "core/random.hpp"
#include "geometry/linear.hpp"

namespace twinfleet::inline study {
namespace {

constexpr std::size_t drawn_parts = 64;
constexpr int sites_across = 24;

/// With about two waves across a plane or along a cylinder, and four around that.
FormSurface blank_form(const NominalFeature& nominal) {
  FormSurface form{nominal.surface, eigensystem(nominal.spread).vectors.col(2)};
  if (!is_flat(nominal)) form.along = nominal.surface.axis.unitOrthogonal();
  Eigen::AlignedBox2d bounds;
  for (const Corner& corner : nominal.corners) bounds.extend(form.place_of(corner.point));
  for (int k = 0; k < 2; ++k)
    form.heights.axes.at(k) = {bounds.min()[k], std::max(bounds.sizes()[k], 1e-3) / 3, 3};
  if (!is_flat(nominal)) form.heights.axes[0] = {-180 * degree, 45 * degree, 8, 360 * degree, true};
  form.heights.poles.resize(static_cast<std::size_t>(form.heights.axes[0].poles()) *
                            form.heights.axes[1].poles());
  return form;
}

/// Places on the face: in a plane, within its hull.
std::vector<Vector2> sites_on(const NominalFeature& nominal, const FormSurface& form) {
  std::vector<Vector2> sites;
  const auto& [first, second] = form.heights.axes;
  for (int k = 0; k < (sites_across + 1) * (sites_across + 1); ++k) {
    const std::div_t index = std::div(k, sites_across + 1);
    const Vector2 site(first.start + first.spans * first.step * index.quot / sites_across,
                       second.start + second.spans * second.step * index.rem / sites_across);
    std::array<bool, 2> sides{};
    for (std::size_t c = 0; c < nominal.corners.size() && is_flat(nominal); ++c) {
      const Vector2 from = form.place_of(nominal.corners[c].point) - site;
      const Vector2 to = form.place_of(nominal.corners[(c + 1) % nominal.corners.size()].point) - site;
      const double turn = from.x() * to.y() - from.y() * to.x();
      if (std::abs(turn) > 1e-9) sides.at(turn > 0 ? 1 : 0) = true;
    }
    if (!sides[0] || !sides[1]) sites.push_back(site);
  }
  return sites;
}

/// What the element's own place, tilt and size do to a height.
Eigen::RowVectorXd element_modes(bool is_plane, const Vector2& site) {
  if (is_plane) return Eigen::RowVector3d(1, site.x(), site.y());
  const double c = std::cos(site.x());
  const double s = std::sin(site.x());
  return Eigen::Matrix<double, 1, 5>(1, c, s, site.y() * c, site.y() * s);
}

void add_forms(const NominalFeature& nominal, const FormTolerance& tolerance, std::vector<Forms>& parts) {
  FormSurface form = blank_form(nominal);
  const std::vector<Vector2> sites = sites_on(nominal, form);
  std::vector<double>& poles = form.heights.poles;
  Eigen::MatrixXd heights(sites.size(), poles.size());
  for (Eigen::Index p = 0; p < heights.cols(); ++p) {
    poles[p] = 1;
    for (Eigen::Index i = 0; i < heights.rows(); ++i) heights(i, p) = form.heights.at(sites[i]);
    poles[p] = 0;
  }
  Eigen::MatrixXd modes;
  for (const Vector2& site : sites) append_rows(modes, element_modes(is_flat(nominal), site));
  // Poles that are square to these leave the least-squares element where it is.
  const Eigen::MatrixXd of_element = basis_of(heights.transpose() * modes, 1e-9);
  Random random(tolerance.face.component, tolerance.face.face);
  Eigen::MatrixXd drawn(poles.size(), parts.size());
  for (double& pole : drawn.reshaped()) pole = random.normal();
  drawn -= of_element * (of_element.transpose() * drawn);
  const Eigen::MatrixXd surfaces = heights * drawn;
  Moments ranges;
  for (const auto& surface : surfaces.colwise()) ranges.add(surface.maxCoeff() - surface.minCoeff());
  const double scale = UnitSpread{ranges.mean, ranges.sigma()}.sigma_for(tolerance.tolerance, tolerance.cpk);
  for (Eigen::Index k = 0; k < drawn.cols(); ++k) {
    Eigen::Map<Eigen::VectorXd>(poles.data(), drawn.rows()) = scale * drawn.col(k);
    parts[k][tolerance.face] = {.face = tolerance.face.face, .surface = form, .uncertainty = 0, .seen = 1};
  }
}

}  // namespace

std::vector<Forms> draw_forms(const ProductFile& file, std::uint32_t component) {
  std::vector<Forms> parts;
  for (const FormTolerance& tolerance : file.form_tolerances) {
    if (tolerance.face.component != component) continue;
    parts.resize(drawn_parts);
    add_forms(nominal_feature_of(file.product.designs[component], tolerance.face.face), tolerance, parts);
  }
  return parts;
}

}  // namespace twinfleet::inline study
