#include "metrology/drawing/scan_plan.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "metrology/check_gauge.hpp"
#include "metrology/drawing/gauges.hpp"

namespace twinfleet {
namespace {

/// The same turns, about any point.
Freedom with_any_shift(const Freedom& freedom) {
  const Matrix3 turns = freedom.topRows(3).lazyProduct(freedom.topRows(3).transpose());
  const Eigensystem system = eigensystem(turns);
  const Eigen::Index count = (system.values.array() > 1e-6).count();
  Freedom loosened = Freedom::Zero(6, count + 3);
  loosened.topLeftCorner(3, count) = system.vectors.rightCols(count);
  loosened.bottomRightCorner(3, 3).setIdentity();
  return loosened;
}

/// The sites of two opposed planes that lie across from each other.
std::vector<std::uint32_t> facing_sites(const SitedFace& first, const SitedFace& second) {
  const Matrix3 frame = frame_about(first.extent.surface.axis);
  std::vector<std::pair<Vector2, std::uint32_t>> others;
  for (std::uint32_t k = 0; k < second.sites.size(); ++k)
    others.emplace_back((frame * second.sites[k].point).head<2>(), k);
  const auto x_of = [](const auto& other) { return other.first.x(); };
  std::ranges::stable_sort(others, {}, x_of);
  const double reach = second.layout.filter.cutoff / 3;
  std::vector<std::uint32_t> facing;
  for (const Site& site : first.sites) {
    const Vector2 at = (frame * site.point).head<2>();
    std::pair nearest{reach, no_index};
    for (auto other = std::ranges::lower_bound(others, at.x() - reach, {}, x_of);
         other != others.end() && x_of(*other) < at.x() + reach; ++other)
      nearest = std::min(nearest, std::pair((other->first - at).norm(), other->second));
    facing.push_back(nearest.second);
  }
  return facing;
}

}  // namespace

ScanPlan::ScanPlan(const PartModel& design, const Scanner& stated, const Filter& filter)
    : part(design),
      scanner(stated),
      twists(frame_of_part(part)),
      filter_(filter),
      index_(part.mesh.points, part.mesh.triangles) {}

std::size_t ScanPlan::patch_for(const Extent& extent, SiteLayout layout) {
  constexpr std::size_t most_sites = 600'000;
  layout.filter = filter_for(part, extent.face, layout.filter);
  for (std::size_t k = 0; k < patches.size(); ++k) {
    if (patches[k].extent.face == extent.face && patches[k].layout == layout) return k;
  }
  sites_ += patches.emplace_back(lay_out_sites(part, index_, extent, layout)).sites.size();
  require_of_gauge(sites_ <= most_sites, "the plan's filters are too fine for so much surface",
                   "Give longer cutoffs, or split the plan.");
  return patches.size() - 1;
}

std::size_t ScanPlan::frame_for(const PlannedGauge& planned) {
  PlannedFrame frame;
  auto next = planned.patches.begin();
  for (const DatumRule& rule : planned.rules.datums) {
    PlannedDatum datum{{}, rule.contacting, false, with_any_shift(frame.freedom)};
    for (std::size_t k = 0; k < rule.faces; ++k, ++next) {
      if (std::ranges::count(datum.patches, *next) > 0) continue;
      const Surface& surface = patches[*next].extent.surface;
      datum.patches.push_back(*next);
      datum.sized = datum.sized || surface.type != SurfaceType::plane ||
                    opposed(surface, patches[datum.patches.front()].extent.surface);
      const Freedom left = freedom_after(frame.freedom, surface, twists);
      if (k == 0 || left.cols() < frame.freedom.cols()) datum.framing.push_back(*next);
      frame.freedom = left;
    }
    frame.datums.push_back(std::move(datum));
  }
  const auto same_datum = [](const PlannedDatum& a, const PlannedDatum& b) {
    return a.patches == b.patches && a.contacting == b.contacting;
  };
  for (std::size_t k = 0; k < frames.size(); ++k) {
    if (std::ranges::equal(frames[k].datums, frame.datums, same_datum)) return k;
  }
  frames.push_back(std::move(frame));
  return frames.size() - 1;
}

PlannedMember ScanPlan::member_for(const PlannedGauge& planned, std::span<const std::size_t> extents) const {
  const Gauge& gauge = planned.gauge;
  const Extent& first = gauge.extents[extents.front()];
  PlannedMember member{gauge.ids[extents.front()].face, {}, first.surface, signed_size_of(gauge, extents)};
  for (const std::size_t k : extents) member.patches.push_back(planned.patches[k]);
  if (extents.size() == 2) {
    member.designed = offset(first.surface, -member.size / 2);
    member.facing = facing_sites(patches[member.patches[0]], patches[member.patches[1]]);
  }
  for (std::size_t k = 0;
       first.surface.type == SurfaceType::freeform && k < patches[member.patches[0]].sites.size(); ++k) {
    const Site& site = patches[member.patches[0]].sites[k];
    member.tangents.push_back({SurfaceType::plane, site.point, site.normal});
  }
  if (planned.rules.projected > 0) {
    // A blind hole's mouth, or a pin's root; where both ends would do, the one at the primary datum.
    const auto rank_of = [&](std::size_t end) {
      const Vector3& point = first.corners[end].point;
      const bool blocked = first.surface.sense < 0 &&
                           index_.blocks(first.surface.point, (point - first.surface.point).normalized());
      return std::pair(blocked, std::abs(signed_distance(gauge.extents.front().surface, point)));
    };
    member.open_end = rank_of(1) < rank_of(0) ? 1 : 0;
  }
  return member;
}

void ScanPlan::add(Gauge gauge) {
  const ScanRules rules = gauge.characteristic.scanned.value();
  PlannedGauge planned{std::move(gauge), rules};
  const Characteristic& c = planned.gauge.characteristic;
  for (std::size_t k = 0; k < planned.gauge.extents.size(); ++k) {
    const Extent& extent = planned.gauge.extents[k];
    SiteLayout layout{k < c.datums.size() ? filter_ : rules.filter};
    if (k >= c.datums.size() && is_flat(extent)) {
      if (c.type == CharacteristicType::straightness) layout.direction = rules.direction;
      if (c.type == CharacteristicType::circular_runout) {
        const Surface& axis = datum_axis_of(planned.gauge)->surface;
        layout.pole = project(extent.surface, axis.point);
      }
    }
    planned.patches.push_back(patch_for(extent, layout));
  }
  for (const auto& extents : members_of(planned.gauge))
    planned.members.push_back(member_for(planned, extents));
  planned.frame = frame_for(planned);
  planned.freedom = frames[planned.frame].freedom;
  if (is_orientation(c.type) || rules.floating) planned.freedom = with_any_shift(planned.freedom);
  // The extremes of a surface cost the most, and scatter little from trial to trial beside their mean.
  const bool fitted = rules.association == Association::least_squares;
  const bool of_axes = rules.of_centre && planned.members.front().patches.size() == 1;
  const bool of_rings =
      rules.association == Association::extracted && rules.material == MaterialCondition::regardless;
  if (!fitted || (is_zone(c.type) && !of_axes)) planned.trials = of_axes && of_rings ? 64 : 32;
  gauges.push_back(std::move(planned));
}

void ScanPlan::prepare() {
  if (std::isnan(scanner.uncertainty)) return;
  constexpr std::size_t most_witnesses = 6;
  std::vector<std::pair<double, std::uint32_t>> largest(part.faces.size(), {0.0, no_index});
  for (const PartFace& face : part.faces) {
    if (face.surface.type != SurfaceType::freeform)
      largest[face.group] = {largest[face.group].first - face.area, face.group};
  }
  std::ranges::sort(largest);
  sites_ = 0;
  measured_patches = patches.size();
  for (std::size_t k = 0;
       k < std::min(most_witnesses, largest.size()) && largest[k].first < 0 && std::isnan(scanner.bias);
       ++k) {
    const Extent extent = extent_of(part, largest[k].second);
    if (!extent.corners.empty() || !(is_flat(extent) || has_axis(extent.surface.type)))
      witnesses.push_back(patch_for(extent, {}));
  }
  draws.resize(patches.size());
  for_each_index(patches.size(), 1,
                 [&](std::size_t k) { draws[k] = draw_errors(patches[k], scanner, twists.pivot); });
}

}  // namespace twinfleet
