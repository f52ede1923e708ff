#include "study/form_pool.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "assembly/form/formed_kcs.hpp"
#include "core/random.hpp"

namespace twinfleet::inline study {
namespace {

constexpr int pool_size = 2048;
using JointSide = std::pair<std::size_t, std::size_t>;

/// The principal modes of one component's forms, over all of its contacts at once.
struct FleetForms {
  std::map<JointSide, std::pair<Eigen::Index, Eigen::Index>> rows{};  ///< The first of each, and their count.
  Eigen::VectorXd mean{};
  Eigen::MatrixXd modes{};  ///< Each of one standard deviation.
};

Eigen::MatrixXd principal_modes(const Eigen::MatrixXd& centred) {
  constexpr Eigen::Index most_modes = 48;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(centred.transpose() * centred);
  const Eigen::Index count = std::min(
      most_modes, (solver.eigenvalues().array() > 1e-4 * solver.eigenvalues().maxCoeff() + 1e-20).count());
  return centred * solver.eigenvectors().rightCols(count) /
         std::sqrt(std::max<Eigen::Index>(centred.cols() - 1, 1));
}

FleetForms learn_modes(const AssemblyPlan& plan, HighPoints& high_points, std::uint32_t component,
                       std::span<const FormedPart> fleet) {
  constexpr std::size_t most_parts = 400;
  const std::vector<FormedPart> parts = thin_out(fleet, most_parts);
  FleetForms learnt;
  Eigen::MatrixXd heights(0, parts.size());
  for (std::size_t k = 0; k < 2 * plan.product.joints.size(); ++k) {
    const Joint& joint = plan.product.joints[k / 2];
    const FaceId id = joint.face(k % 2);
    const auto has_it = [&](const FormedPart& part) { return part.forms->contains(id); };
    if (id.component != component || !feels_form(joint) || !keeps_form(plan, k / 2, k % 2) ||
        std::ranges::none_of(parts, has_it))
      continue;
    const std::vector<Vector3>& points = high_points.patch(k / 2).points;
    learnt.rows[{k / 2, k % 2}] = {heights.rows(), std::ssize(points)};
    heights.conservativeResize(heights.rows() + std::ssize(points), Eigen::NoChange);
    heights.bottomRows(points.size()).setZero();
    for (std::size_t p = 0; p < parts.size(); ++p) {
      if (!has_it(parts[p])) continue;
      const Eigen::VectorXd own = heights_on(parts[p].forms->at(id).surface, points);
      heights.col(p).tail(own.size()) = own;
    }
  }
  if (learnt.rows.empty()) return learnt;
  learnt.mean = heights.rowwise().mean();
  learnt.modes = principal_modes(heights.colwise() - learnt.mean);
  return learnt;
}

/// Which high point touches first depends on how the faces lean, so those are drawn too.
Surfaces draw_surfaces(const Product& product, std::span<const std::vector<FormedPart>> fleets,
                       std::span<const Variation> variations,
                       const std::map<FaceId, NominalFeature>& nominals, Random& random) {
  Surfaces surfaces = designed_surfaces(product);
  for (std::size_t c = 0; c < fleets.size(); ++c) {
    if (!fleets[c].empty()) surfaces[c] = *fleets[c][random.below(fleets[c].size())].surfaces;
  }
  for (const Variation& variation : variations) {
    if (variation.parameter != VariedParameter::tilt ||
        variation.dispersion.distribution == Distribution::fleet)
      continue;
    const std::vector<std::vector<DeviationMode>> modes = modes_of(product, variation);
    Reals amounts;
    while (amounts.size() < modes.front().size())
      amounts.emplace_back(mean_of(variation.dispersion) + sigma_of(variation.dispersion) * random.normal());
    for (std::size_t f = 0; f < modes.size(); ++f) {
      Surface& surface = surfaces[variation.faces[f].component][variation.faces[f].face];
      surface = surface_of(changed(element_of(surface), nominals.at(variation.faces[f]), modes[f], amounts));
    }
  }
  return surfaces;
}

FormPool pool_of_lifts(const AssemblyPlan& plan, std::span<const std::vector<FormedPart>> fleets,
                       std::span<const Variation> variations) {
  const Product& product = plan.product;
  HighPoints high_points(plan, false);
  std::vector<FleetForms> learnt;
  std::vector<bool> formed(product.joints.size());
  for (std::uint32_t c = 0; c < fleets.size(); ++c) {
    for (const auto& [side, rows] : learnt.emplace_back(learn_modes(plan, high_points, c, fleets[c])).rows)
      formed[side.first] = true;
  }
  FormPool pool{{}, {0, "form errors"}};
  for (std::size_t j = 0; j < formed.size(); ++j) {
    if (formed[j]) pool.joints.push_back(product.joints[j].name);
  }
  if (pool.joints.empty()) return pool;
  std::map<FaceId, NominalFeature> nominals;
  for (const Variation& variation : variations) {
    for (const FaceId id : variation.faces)
      nominals.emplace(id, nominal_feature_of(product.designs[id.component], id.face));
  }
  TwinSolver solver(plan, true);
  pool.lifts.amounts.resize(pool_size, lift_parts * std::ssize(pool.joints));
  for (int row = 0; row < pool_size; ++row) {
    Random random(0, row);
    std::vector<Eigen::VectorXd> drawn;
    for (const FleetForms& own : learnt) {
      Eigen::VectorXd amounts(own.modes.cols());
      for (double& amount : amounts) amount = random.normal();
      drawn.emplace_back(own.mean + own.modes * amounts);
    }
    const Rested rested =
        high_points.settle(solver, draw_surfaces(product, fleets, variations, nominals, random), formed,
                           [&](std::size_t j, std::size_t side, auto /*points*/) -> Eigen::VectorXd {
                             const std::uint32_t c = product.joints[j].pairing.components[side];
                             const auto rows = learnt[c].rows.find({j, side});
                             if (rows == learnt[c].rows.end()) return {};
                             return drawn[c].segment(rows->second.first, rows->second.second);
                           });
    for (Eigen::Index j = 0, column = 0; j < std::ssize(formed); ++j) {
      const DeviationMode& lift = rested.lifts[j];
      if (formed[j])
        pool.lifts.amounts.row(row).segment<lift_parts>(lift_parts * column++) << lift.shift.transpose(),
            lift.tilt.transpose(), lift.growth;
    }
  }
  return pool;
}

std::pair<Surfaces, Forms> draw_parts(const Product& product, std::span<const std::vector<FormedPart>> fleets,
                                      Random random) {
  Surfaces surfaces = designed_surfaces(product);
  Forms forms;
  for (std::size_t c = 0; c < fleets.size(); ++c) {
    if (fleets[c].empty()) continue;
    const FormedPart& part = fleets[c][random.below(fleets[c].size())];
    surfaces[c] = *part.surfaces;
    forms.insert(part.forms->begin(), part.forms->end());
  }
  return {std::move(surfaces), std::move(forms)};
}

/// To each requirement's least and greatest value.
Eigen::Matrix2Xd added_by_form(FormedKcs& reader, FormedTwin& twin, const Surfaces& surfaces,
                               const Forms& forms, bool machined) {
  const Assembled assembled = twin.assemble(surfaces, machined).assembled;
  const auto real = reader.read(surfaces, assembled, forms, machined);
  Eigen::Matrix2Xd added = Eigen::Matrix2Xd::Zero(2, std::ssize(real));
  for (Eigen::Index r = 0; r < added.cols(); ++r) {
    if (const std::optional<FormedValue>& own = real[r])
      added.col(r) << own->range[0] - assembled.values[r], own->range[1] - assembled.values[r];
  }
  return added;
}

/// A KC's real surfaces take milliseconds to read, so a few products of measured parts stand for all.
void add_kcs(const AssemblyPlan& plan, std::span<const std::vector<FormedPart>> fleets, FormPool& pool) {
  constexpr Eigen::Index most_products = 64;
  constexpr int parts = FormPool::kc_parts;
  const std::vector<Measurand>& kcs = plan.product.kcs;
  Eigen::Index products = 0;
  for (const std::vector<FormedPart>& fleet : fleets) {
    if (std::ranges::any_of(fleet, [](const FormedPart& part) { return !part.forms->empty(); }))
      products = std::max(products, fleet.size() > 1 ? most_products : 1);
  }
  if (products == 0 || kcs.empty()) return;
  TwinSolver solver(plan, true);
  HighPoints high_points(plan, false);
  FormedKcs reader(plan);
  Eigen::MatrixXd added = Eigen::MatrixXd::Zero(products, parts * std::ssize(kcs));
  for (Eigen::Index row = 0; row < products; ++row) {
    auto [surfaces, forms] = draw_parts(plan.product, fleets, Random(1, row));
    FormedTwin twin(plan, solver, high_points, forms);
    const Eigen::Matrix2Xd before = added_by_form(reader, twin, surfaces, forms, false);
    twin.machine(surfaces);
    const Eigen::Matrix2Xd after =
        plan.machined.empty() ? before : added_by_form(reader, twin, surfaces, forms, true);
    for (Eigen::Index r = 0; r < std::ssize(kcs); ++r)
      added.row(row).segment<parts>(parts * r) << before.col(r).transpose(), after.col(r).transpose();
  }
  for (Eigen::Index r = 0; r < std::ssize(kcs); ++r) {
    const Eigen::MatrixXd own = added.middleCols(parts * r, parts);
    if (own.isZero(0)) continue;
    pool.kcs.push_back(kcs[r].characteristic.name);
    pool.lifts.amounts.conservativeResize(pool_size, pool.lifts.amounts.cols() + parts);
    pool.lifts.amounts.rightCols(parts) = own.replicate(pool_size / products, 1);
  }
}

}  // namespace

FormPool make_form_pool(const AssemblyPlan& plan, std::span<const std::vector<FormedPart>> fleets,
                        std::span<const Variation> variations) {
  FormPool pool = pool_of_lifts(plan, fleets, variations);
  add_kcs(plan, fleets, pool);
  return pool;
}

std::vector<DeviationMode> mean_lifts(const FormPool& pool, const Product& product) {
  std::vector<DeviationMode> lifts(product.joints.size());
  for (std::size_t k = 0; k < pool.joints.size(); ++k) {
    const VectorN<lift_parts> mean =
        pool.lifts.amounts.middleCols<lift_parts>(lift_parts * static_cast<Eigen::Index>(k)).colwise().mean();
    lifts.at(std::ranges::find(product.joints, pool.joints[k], &Joint::name) - product.joints.begin()) = {
        mean.head<3>(), mean.segment<3>(3), mean[6]};
  }
  return lifts;
}

}  // namespace twinfleet::inline study
