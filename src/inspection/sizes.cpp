#include "inspection/sizes.hpp"

#include <algorithm>
#include <numbers>

#include "inspection/between.hpp"
#include "inspection/sections.hpp"

// Sizes are signed here, as `signed_size_of` gives them, so that more material is always more.
namespace twinfleet::inline inspection {
namespace {

struct LocalSize {
  double size;
  double weight = 1;
};

double least_squares_size(const PlannedMember& member, Trial& trial) {
  const ScanPlan& plan = trial.plan();
  const SizedFeature& feature = plan.features[member.feature];
  const SampledFace& face = plan.patches[member.patches.front()];
  if (!face.areas.empty() || member.joined != member.patches)
    return feature.size + 2 * trial.envelope(member.joined, {ZoneRule::least_squares}).growth;
  const Surface first = trial.element(face.nominal.face);
  if (member.patches.size() == 1) return 2 * first.sense * first.radius;
  const NominalFeature& other = plan.patches[member.patches.back()].nominal;
  if (first.type != SurfaceType::plane) return first.sense * length_over(first, trial.element(other.face));
  return -signed_distance(first, trial.feature(other).centre.value());
}

double global_size(const PlannedMember& member, EnvelopeRule rule, Trial& trial) {
  if (rule.rule == ZoneRule::least_squares) return least_squares_size(member, trial);
  if (rule.side != 0 && !trial.part().held[member.feature]) return unknown;
  return trial.plan().features[member.feature].size + 2 * trial.envelope(member.joined, rule).growth;
}

/// One size of some of a cylinder's heights: a ring, or a stretch of rings.
class PieceSizer {
 public:
  PieceSizer(const PlannedMember& member, Trial& trial)
      : PieceSizer(trial.grid(member.patches.front()), member, trial) {}

  [[nodiscard]] const HeightGrid& grid() const { return grid_; }

  [[nodiscard]] double fitted_size(const Piece& piece, Association association, bool is_ring) const {
    const auto count = std::ssize(piece);
    const Eigen::VectorXd heights = heights_(piece);
    const double plain = 2 * element_.sense * element_.radius;
    if (association == Association::circumference)
      return element_.sense * circumference_of(piece) / std::numbers::pi;
    if (association == Association::area || association == Association::volume)
      return element_.sense * (plain + 2 * heights.array()).matrix().norm() / std::sqrt(count);
    const EnvelopeRule rule = envelope_rule_for(association, plain);
    const double sign = rule.side < 0 ? -1 : 1;
    // Its centre, or its axis, and last its radius.
    LinearResiduals residuals{sign * heights,
                              Eigen::MatrixXd(count, (is_ring ? 2 : 4) + (rule.side == 0 ? 1 : 0)),
                              {{count, rule.side != 0}}};
    for (Eigen::Index row = 0; row < count; ++row) {
      const Vector2 normal = (frame_ * grid_.normals[piece[row]]).head<2>();
      residuals.jacobian.row(row).setConstant(-1).head<2>() = normal;
      if (!is_ring) residuals.jacobian.row(row).segment<2>(2) = level_of(piece[row]) * normal;
    }
    if (rule.rule == ZoneRule::least_squares) return plain + 2 * least_squares_step(residuals).tail<1>()[0];
    const MinimaxStep best = minimax_step(residuals, 3 * heights.cwiseAbs().maxCoeff(), precision_);
    return plain + 2 * (rule.side == 0 ? best.step.tail<1>()[0] : sign * best.worst);
  }

  [[nodiscard]] double level_of(Eigen::Index i) const {
    return (grid_.feet[i] - element_.point).dot(element_.axis);
  }

 private:
  PieceSizer(std::pair<const HeightGrid&, const Eigen::VectorXd&> grid, const PlannedMember& member,
             Trial& trial)
      : grid_(grid.first),
        heights_(grid.second),
        element_(trial.part().estimates[trial.plan().part.faces[member.face].group].value().surface),
        frame_(frame_about(element_.axis)),
        precision_(trial.solver().precision) {}

  [[nodiscard]] double circumference_of(const Piece& ring) const {
    double length = 0;
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const Eigen::Index a = ring[k];
      const Eigen::Index b = ring[(k + 1) % ring.size()];
      const double radius = element_.radius + element_.sense * (heights_[a] + heights_[b]) / 2;
      length +=
          std::hypot(radius * angle_between(grid_.normals[a], grid_.normals[b]), heights_[a] - heights_[b]);
    }
    return length;
  }

  const HeightGrid& grid_;
  const Eigen::VectorXd& heights_;
  Surface element_;
  Matrix3 frame_;
  double precision_;
};

std::vector<LocalSize> sizes_of_pieces(const PlannedMeasurand& planned, Trial& trial) {
  const ScanRules& rules = planned.rules;
  const PieceSizer sizer(planned.members.front(), trial);
  const std::vector<Piece> rings = whole_rings_in(sizer.grid());
  // The largest ball that fits between the walls of a cylinder touches them in one cross-section.
  const Association method =
      rules.association == Association::spherical ? Association::inscribed : rules.association;
  std::vector<LocalSize> sizes;
  if (rules.per.length == 0 && method != Association::volume) {
    for (const Piece& ring : rings) sizes.push_back({sizer.fitted_size(ring, method, true)});
    if (sizes.size() > 2) sizes.front().weight = sizes.back().weight = 0.5;
    return sizes;
  }
  std::array<Piece, 1> all;
  for (const Piece& ring : rings) {
    // The rings at the ends stand for half as much.
    for (int times = &ring == &rings.front() || &ring == &rings.back() ? 1 : 2; times > 0; --times)
      all[0].insert(all[0].end(), ring.begin(), ring.end());
  }
  if (all[0].empty()) return {};
  const double length = rules.per.length > 0 ? rules.per.length : 1e9;
  for (const Piece& stretch : stretches_of(all, length, [&](Eigen::Index i) { return sizer.level_of(i); }))
    sizes.push_back({sizer.fitted_size(stretch, method, false)});
  return sizes;
}

bool asks_for_pairs(const PlannedMeasurand& planned) {
  const Association association = planned.rules.association;
  return association == Association::two_point ||
         (association == Association::spherical &&
          planned.members.front().designed.type != SurfaceType::cylinder);
}

std::vector<LocalSize> local_sizes(const PlannedMeasurand& planned, Trial& trial) {
  const ScanRules& rules = planned.rules;
  const PlannedMember& member = planned.members.front();
  if (lacks_opposed_points(planned, trial.part())) return {{least_squares_size(member, trial)}};
  if (asks_for_pairs(planned)) {
    std::vector<LocalSize> sizes;
    for (const OpposedPair& pair : trial.pairs(member.feature)) sizes.push_back({pair.size, pair.area});
    for (const std::size_t feature : member.joined_features) {
      if (trial.part().opposed[feature].pairs.empty()) return {};
      const auto area_of = [&](std::size_t k) {
        return trial.plan().patches[trial.plan().features[k].patches.back()].area;
      };
      for (const OpposedPair& pair : trial.pairs(feature))
        sizes.push_back({pair.size, pair.area * area_of(feature) / area_of(member.feature)});
    }
    return sizes;
  }
  if (rules.size.by_section || rules.size.section || rules.per.length > 0 ||
      rules.association > Association::two_point)
    return sizes_of_pieces(planned, trial);
  return {{global_size(
      member, envelope_rule_for(rules.association, trial.plan().features[member.feature].size), trial)}};
}

/// Of sizes without their sign.
std::array<double, 2> statistic_of(std::vector<LocalSize> sizes, SizeStatistic statistic) {
  const auto [least, greatest] = std::ranges::minmax(sizes, {}, &LocalSize::size);
  if (statistic == SizeStatistic::none) return {least.size, greatest.size};
  double whole = 0;
  double mean = 0;
  double squares = 0;
  for (const auto& [size, weight] : sizes) {
    whole += weight;
    mean += weight * (size - least.size);
    squares += weight * square(size - least.size);
  }
  std::ranges::sort(sizes, {}, &LocalSize::size);
  auto middle = sizes.begin();
  for (double below = middle->weight; 2 * below < whole;) below += (++middle)->weight;
  const std::array values{greatest.size,
                          least.size,
                          least.size + mean / whole,
                          middle->size,
                          (least.size + greatest.size) / 2,
                          greatest.size - least.size,
                          std::sqrt(std::max(0.0, squares / whole - square(mean / whole)))};
  const double value = values.at(static_cast<std::size_t>(statistic) - 1);
  return {value, value};
}

}  // namespace

EnvelopeRule envelope_rule_for(Association association, double size) {
  if (association == Association::least_squares) return {ZoneRule::least_squares};
  if (association == Association::minimum_zone) return {ZoneRule::narrowest};
  const bool outside =
      association == Association::mating || (association == Association::circumscribed) == (size > 0);
  return {ZoneRule::envelope, outside ? 1.0 : -1.0};
}

bool lacks_opposed_points(const PlannedMeasurand& planned, const ScannedPart& part) {
  return asks_for_pairs(planned) && part.opposed[planned.members.front().feature].pairs.empty();
}

std::array<double, 2> read_size(const PlannedMeasurand& planned, Trial& trial) {
  const Characteristic& c = planned.measurand.characteristic;
  const PlannedMember& member = planned.members.front();
  if (is_between(c)) {
    const double value =
        read_between(c, trial.plan().part, [&](std::uint32_t face) { return trial.element(face); });
    return {value, value};
  }
  const bool has_size = c.type == CharacteristicType::diameter || c.type == CharacteristicType::radius ||
                        member.patches.size() == 2;
  if (member.feature == no_index || !has_size) {
    const auto source = [&](std::uint32_t /*component*/, const NominalFeature& nominal) {
      return trial.feature(nominal);
    };
    const double value = evaluate_measurand(planned.measurand, source).value.value();
    return {value, value};
  }
  const double sense = std::copysign(1.0, trial.plan().features[member.feature].size);
  std::vector<LocalSize> sizes = local_sizes(planned, trial);
  if (sizes.empty() || std::isnan(sizes.front().size)) return {unknown, unknown};
  for (LocalSize& local : sizes) local.size *= sense;
  std::array<double, 2> range = statistic_of(std::move(sizes), planned.rules.size.statistic);
  if (planned.rules.size.envelope && trial.plan().features[member.feature].has_opposed_points) {
    const double mating = sense * global_size(member, {ZoneRule::envelope, 1}, trial);
    range = sense > 0 ? std::array{range[0], std::fmax(range[1], mating)}
                      : std::array{std::fmin(range[0], mating), range[1]};
  }
  if (c.type == CharacteristicType::radius) return {range[0] / 2, range[1] / 2};
  return range;
}

double mating_size_of(const PlannedMeasurand& planned, const PlannedMember& member, Trial& trial) {
  const ScanRules& rules = planned.rules;
  if (rules.material == MaterialCondition::regardless) return 0;
  const double side = side_of(rules.material);
  // The bonus of a form counts from the local size, since the envelope holds that very form.
  if (is_form(planned.measurand.characteristic.type) && rules.by_boundary) {
    double most = unknown;
    for (const OpposedPair& pair : trial.pairs(member.feature)) most = std::fmax(most, side * pair.size);
    if (!std::isnan(most)) return -most;
  }
  const bool plain = rules.association == Association::least_squares || !trial.part().held[member.feature];
  return -side *
         global_size(member,
                     plain ? EnvelopeRule{ZoneRule::least_squares} : EnvelopeRule{ZoneRule::envelope, side},
                     trial);
}

}  // namespace twinfleet::inline inspection
