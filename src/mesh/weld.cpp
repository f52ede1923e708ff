#include "mesh/weld.hpp"

#include <algorithm>
#include <memory>
#include <tuple>

#include "core/parallel.hpp"
#include "mesh/lanes.hpp"

namespace twinfleet::inline mesh {
namespace {

// A 30-bit key: its top bits choose a bucket that fits in cache, and two passes sort on the rest.
constexpr unsigned digit_bits = 9;
constexpr std::size_t digit_count = 1U << digit_bits;
constexpr std::size_t bucket_count = 1U << (30 - 2 * digit_bits);
constexpr std::uint32_t not_finite_key = 1U << 30U;
constexpr std::size_t scatter_block = 1U << 17U;

struct KeyedPoint {
  std::uint32_t key;
  std::uint32_t index;
  Vector3f point;
};

std::size_t bucket_of(std::uint32_t key) { return key >> (2 * digit_bits); }

std::uint32_t spread_bits(std::uint32_t x) {
  x = (x | x << 16U) & 0x030000FFU;
  x = (x | x << 8U) & 0x0300F00FU;
  x = (x | x << 4U) & 0x030C30C3U;
  return (x | x << 2U) & 0x09249249U;
}

std::vector<std::uint32_t> morton_keys(std::span<const Vector3f> points) {
  // Stray points must not stretch the grid; they are clamped onto its sides.
  const Box box = bulk_bounds(points, 0.002);
  const double side = std::max(1.1 * box.sizes().maxCoeff(), 1e-20);
  const Lanes corner = to_lanes((box.min().array() - 0.04 * side).cast<float>());
  const auto scale = static_cast<float>(1024 / side);
  std::array<std::uint32_t, 1024> spread{};
  for (std::uint32_t k = 0; k < spread.size(); ++k) spread[k] = spread_bits(k);
  std::vector<std::uint32_t> keys(points.size(), not_finite_key);
  for_each_index(points.size(), point_block, [&](std::size_t i) {
    const Vector3f& p = points[i];
    if (!std::isfinite(p.x() + p.y() + p.z())) return;
    Lanes cell = (to_lanes(p) - corner) * scale;
    cell = cell > 0 ? cell : Lanes{};
    const IntegerLanes clamped = __builtin_convertvector(cell < 1023 ? cell : Lanes{} + 1023, IntegerLanes);
    const auto bits = [&](int axis) { return spread[static_cast<std::size_t>(clamped[axis])]; };
    keys[i] = bits(0) | bits(1) << 1U | bits(2) << 2U;
  });
  return keys;
}

struct BucketedPoints {
  std::unique_ptr<KeyedPoint[]> points;  // NOLINT(modernize-avoid-c-arrays): a vector would zero them first
  std::vector<std::uint32_t> starts;

  [[nodiscard]] std::span<KeyedPoint> bucket(std::size_t b) const {
    return {points.get() + starts[b], points.get() + starts[b + 1]};
  }
};

/// The points that are not finite end up past the last bucket.
BucketedPoints scatter_to_buckets(std::span<const Vector3f> points, std::span<const std::uint32_t> keys) {
  using Counts = std::vector<std::uint32_t>;
  auto next = map_blocks<Counts>(keys.size(), scatter_block, [&](std::size_t begin, std::size_t end) {
    Counts counts(bucket_count + 1);
    for (std::size_t i = begin; i < end; ++i) ++counts[bucket_of(keys[i])];
    return counts;
  });
  BucketedPoints bucketed;
  // NOLINTNEXTLINE(modernize-avoid-c-arrays)
  bucketed.points = std::make_unique_for_overwrite<KeyedPoint[]>(keys.size());
  std::uint32_t total = 0;
  for (std::size_t b = 0; b <= bucket_count; ++b) {
    bucketed.starts.push_back(total);
    for (Counts& counts : next) total += std::exchange(counts[b], total);
  }
  for_blocks(keys.size(), scatter_block, [&](std::size_t begin, std::size_t end) {
    Counts& slot = next[begin / scatter_block];
    for (std::size_t i = begin; i < end; ++i) {
      bucketed.points[slot[bucket_of(keys[i])]++] = {keys[i], static_cast<std::uint32_t>(i), points[i]};
    }
  });
  return bucketed;
}

void sort_on_digit(std::span<const KeyedPoint> from, std::span<KeyedPoint> to, unsigned shift) {
  std::array<std::uint32_t, digit_count> next{};
  for (const KeyedPoint& p : from) ++next[(p.key >> shift) % digit_count];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
  for (const KeyedPoint& p : from) to[next[(p.key >> shift) % digit_count]++] = p;
}

bool position_before(const KeyedPoint& a, const KeyedPoint& b) {
  return std::tie(a.point.x(), a.point.y(), a.point.z(), a.index) <
         std::tie(b.point.x(), b.point.y(), b.point.z(), b.index);
}

/// Sorts a bucket, replaces each key by the rank of its position, and returns the number of positions.
std::uint32_t rank_positions(std::span<KeyedPoint> bucket, std::vector<KeyedPoint>& scratch) {
  if (bucket.empty()) return 0;
  if (scratch.size() < bucket.size()) scratch.resize(bucket.size());
  sort_on_digit(bucket, scratch, 0);
  sort_on_digit(std::span(scratch).first(bucket.size()), bucket, digit_bits);
  std::uint32_t positions = 0;
  for (auto run = bucket.begin(); run != bucket.end();) {
    auto end = run + 1;
    bool mixed = false;
    for (; end != bucket.end() && end->key == run->key; ++end) mixed = mixed || end->point != run->point;
    if (mixed) std::sort(run, end, position_before);
    for (auto p = run; p != end; ++p) {
      if (p == run || (mixed && p->point != (p - 1)->point)) ++positions;
      p->key = positions - 1;
    }
    run = end;
  }
  return positions;
}

void renumber_corners(std::vector<Triangle>& triangles, std::span<const std::uint32_t> new_index) {
  for_each_index(triangles.size(), point_block, [&](std::size_t t) {
    for (std::uint32_t& corner : triangles[t]) corner = new_index[corner];
  });
  std::erase_if(triangles, [](const Triangle& t) { return !is_whole(t); });
}

}  // namespace

std::vector<std::uint32_t> weld_points(Mesh& mesh) {
  constexpr std::size_t buckets_at_once = 16;
  std::vector<std::uint32_t> new_index = morton_keys(mesh.points);
  const BucketedPoints bucketed = scatter_to_buckets(mesh.points, new_index);
  mesh.points = std::vector<Vector3f>();
  std::fill(new_index.begin(), new_index.end(), no_index);

  std::vector<std::uint32_t> first(bucket_count + 1);
  for_blocks(bucket_count, buckets_at_once, [&](std::size_t begin, std::size_t end) {
    std::vector<KeyedPoint> scratch;
    for (std::size_t b = begin; b < end; ++b) first[b] = rank_positions(bucketed.bucket(b), scratch);
  });
  std::exclusive_scan(first.begin(), first.end(), first.begin(), 0U);

  mesh.points.resize(first.back());
  std::vector<Vector3f> normals(mesh.normals.empty() ? 0 : first.back());
  for_each_index(bucket_count, buckets_at_once, [&](std::size_t b) {
    for (const KeyedPoint& p : bucketed.bucket(b)) {
      const std::uint32_t index = first[b] + p.key;
      new_index[p.index] = index;
      mesh.points[index] = p.point;
      if (!normals.empty()) normals[index] = mesh.normals[p.index];
    }
  });
  mesh.normals = std::move(normals);
  return new_index;
}

Mesh weld(Mesh mesh) {
  const std::vector<std::uint32_t> new_index = weld_points(mesh);
  renumber_corners(mesh.triangles, new_index);
  return mesh;
}

}  // namespace twinfleet::inline mesh
