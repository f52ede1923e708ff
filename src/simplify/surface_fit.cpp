#include "simplify/surface_fit.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "simplify/pack.hpp"
#include "simplify/paged_array.hpp"

namespace twinfleet::inline simplify {
namespace {

constexpr std::uint32_t most_faces = 64;  // Samples are not sought in a larger fan.
constexpr std::size_t fit_block = 2048;

/// Weights of a triangle's second and third corner.
std::span<const std::array<float, 2>> sample_pattern(bool thorough) {
  constexpr float sixth = 1.0F / 6;
  static constexpr std::array<std::array<float, 2>, 4> patterns{
      {{2 * sixth, 2 * sixth}, {sixth, sixth}, {4 * sixth, sixth}, {sixth, 4 * sixth}}};
  return thorough ? std::span(patterns).subspan(1) : std::span(patterns).subspan(0, 1);
}

/// Eight faces of a fan, about its centre, and what the samples on them ask for.
struct alignas(32) FanFaces {
  Pack3 normal;  ///< Unit vectors.
  Pack3 to_s;    ///< A point is s u + t v + height normal.
  Pack3 to_t;
  Pack s_scale;  ///< From a negative weight to a distance beyond the side.
  Pack t_scale;
  Pack rest_scale;
  Pack score;
  Pack s;
  Pack t;
  Pack height;
  std::array<Pack, 4> sums;  ///< Of the weights; and of the heights, by 1, s and t.
};

struct alignas(32) FitFace {
  Float3 normal;
  float mass;                  ///< A sixth of twice its area.
  std::array<float, 3> pulls;  ///< On each corner, along the normal.
};

struct Fit {
  const Facets& original;
  const Facets& light;
  FitOptions options;
  const Buckets<std::uint32_t>& corners;
  PagedArray<Lanes> sums;  ///< For each light corner: the weight, and the pulls on it and the next two.

  [[nodiscard]] Float3 offset(const Vector3f& point, const Vector3f& from) const {
    return options.magnification * (to_float3(point) - to_float3(from));
  }
};

void load_fan(const Fit& fit, std::uint32_t point, std::span<FanFaces> packs) {
  const std::span<const std::uint32_t> fan = fit.corners[point];
  for (std::uint32_t first = 0; first < fan.size(); first += pack_size) {
    const auto side = [&](std::uint32_t step) {
      std::array<Lanes, pack_size> ends;
      for (std::uint32_t k = 0; k < pack_size; ++k) {
        const std::uint32_t corner = fan[std::min<std::size_t>(first + k, fan.size() - 1)];
        ends[k] = to_lanes(fit.light.points[fit.light.triangles[corner / 3][(corner + step) % 3]]);
      }
      const auto columns = load_columns([&](std::uint32_t k) { return &ends[k]; });
      return spread(fit.options.magnification) *
             (Pack3{columns[0], columns[1], columns[2]} - spread(to_float3(fit.light.points[point])));
    };
    const Pack3 u = side(1);
    const Pack3 v = side(2);
    const Pack3 normal = cross(u, v);
    const Pack squared =
        lanes_in_use(first, static_cast<std::uint32_t>(fan.size())) ? dot(normal, normal) : Pack{};
    const Pack inverse = 1 / sqrt(squared);
    FanFaces& faces = packs[first / pack_size];
    faces.normal = inverse * normal;
    faces.to_s = inverse * cross(v, faces.normal);
    faces.to_t = inverse * cross(faces.normal, u);
    faces.s_scale = squared / dot(v, v);
    faces.t_scale = squared / dot(u, u);
    faces.rest_scale = squared / dot(v - u, v - u);
    faces.sums = {};
  }
}

/// Adds a point of the original to the face that is nearest, if it lies over that.
void add_sample(const Float3& point, const Float3& normal, float area, std::span<FanFaces> packs) {
  const Pack3 p = spread(point);
  Pack least = spread(HUGE_VALF);
  for (FanFaces& faces : packs) {
    faces.s = dot(p, faces.to_s);
    faces.t = dot(p, faces.to_t);
    faces.height = dot(p, faces.normal);
    const auto beyond = [](Pack weight, Pack scale) { return lesser(weight, Pack{}) * weight * scale; };
    const Pack outside = beyond(faces.s, faces.s_scale) + beyond(faces.t, faces.t_scale) +
                         beyond(1 - faces.s - faces.t, faces.rest_scale);
    const Pack squared = faces.height * faces.height;
    faces.score = outside + squared;
    least = lesser(faces.score, least);
    faces.score = outside <= 0 ? faces.score : spread(-1);
  }
  const float best = least_lane(least);
  for (FanFaces& faces : packs) {
    const Pack facing = dot(spread(normal), faces.normal);
    const PackMask takes = (faces.score == best) & (facing > 0.7F * area);
    const Pack weight = 0.5F * (area + facing);
    const Pack pull = weight * faces.height;
    const std::array<Pack, 4> terms{weight, pull, pull * faces.s, pull * faces.t};
    for (std::size_t k = 0; k < 4; ++k) faces.sums[k] += takes ? terms[k] : Pack{};
  }
}

TWINFLEET_PACKED void sample_fans(const Fit& fit, const Buckets<Triangle>& triangles, std::size_t begin,
                                  std::size_t end) {
  const auto pattern = sample_pattern(fit.options.thorough);
  std::array<FanFaces, most_faces / pack_size> storage;
  for (auto point = static_cast<std::uint32_t>(begin); point < end; ++point) {
    const std::span<const std::uint32_t> fan = fit.corners[point];
    if (fan.size() > most_faces || triangles[point].empty()) {
      for (const std::uint32_t corner : fan) fit.sums[corner] = Lanes{};
      continue;
    }
    const std::span packs(storage.data(), (fan.size() + pack_size - 1) / pack_size);
    load_fan(fit, point, packs);
    for (const Triangle& t : triangles[point]) {
      const Vector3f& a = fit.original.points[t[0]];
      const Float3 start = fit.offset(a, fit.light.points[point]);
      const Float3 u = fit.offset(fit.original.points[t[1]], a);
      const Float3 v = fit.offset(fit.original.points[t[2]], a);
      const Float3 normal = (1.0F / static_cast<float>(pattern.size())) * cross(u, v);
      const float area = std::sqrt(dot(normal, normal));
      for (const auto& [s, w] : pattern) add_sample(start + s * u + w * v, normal, area, packs);
    }
    for (std::size_t k = 0; k < fan.size(); ++k) {
      const auto sum = [&](std::size_t term) { return packs[k / pack_size].sums[term][k % pack_size]; };
      fit.sums[fan[k]] = Lanes{sum(0), sum(1) - sum(2) - sum(3), sum(2), sum(3)};
    }
  }
}

PagedArray<FitFace> faces_of(const Fit& fit) {
  PagedArray<FitFace> faces(fit.light.triangles.size());
  for_each_index(faces.size(), fit_block, [&](std::size_t f) {
    const Triangle& t = fit.light.triangles[f];
    const std::vector<Vector3f>& points = fit.light.points;
    const Float3 normal =
        cross(fit.offset(points[t[1]], points[t[0]]), fit.offset(points[t[2]], points[t[0]]));
    const float size = std::sqrt(dot(normal, normal)) + 1e-30F;
    const Lanes a = fit.sums[3 * f];
    const Lanes b = fit.sums[3 * f + 1];
    const Lanes c = fit.sums[3 * f + 2];
    // Where samples are missing, the face is taken to lie well.
    const float share = size / std::max(size, a[0] + b[0] + c[0]);
    faces[f] = {(1 / size) * normal,
                size / 6,
                {share * (a[1] + b[3] + c[2]), share * (a[2] + b[1] + c[3]), share * (a[3] + b[2] + c[1])}};
  });
  return faces;
}

/// One damped Jacobi step towards the moves at which the pulls on each point cancel. More gain nothing.
PagedArray<Float3> solve_moves(const Fit& fit, const PagedArray<FitFace>& faces,
                               std::span<const float> leeway) {
  PagedArray<Float3> moves(fit.light.points.size());
  for_each_index(moves.size(), fit_block, [&](std::size_t point) {
    moves[point] = {};
    if (leeway[point] <= 0) return;
    Float3 force{};
    Symmetric<float> stiffness{};
    for (const std::uint32_t corner : fit.corners[point]) {
      const FitFace& face = faces[corner / 3];
      force = force + face.pulls[corner % 3] * face.normal;
      stiffness = stiffness + outer(face.mass, face.normal);
    }
    const Float3 move = 0.8F * stiffness.solve(0.03F * stiffness.trace(), force);
    const float length = std::sqrt(dot(move, move));
    if (std::isfinite(length)) moves[point] = length > leeway[point] ? (leeway[point] / length) * move : move;
  });
  return moves;
}

/// Takes back the moves of the corners of each face that would tilt much, or all but vanish.
void keep_faces_upright(const Fit& fit, const PagedArray<FitFace>& faces, const PagedArray<Float3>& moves) {
  const auto is_harmed = [&](std::size_t f) {
    const Triangle& t = fit.light.triangles[f];
    const auto side = [&](std::size_t k) {
      return fit.offset(fit.light.points[t[k]], fit.light.points[t[0]]) + moves[t[k]] - moves[t[0]];
    };
    const Float3 normal = cross(side(1), side(2));
    const float along = dot(normal, faces[f].normal);
    return !(along >= 2 * faces[f].mass && along * along >= 0.75F * dot(normal, normal));
  };
  std::vector<std::uint32_t> harmed;
  const auto find = [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> found;
    for (std::size_t f = begin; f < end; ++f) {
      if (is_harmed(f)) found.push_back(static_cast<std::uint32_t>(f));
    }
    return found;
  };
  for (const auto& found : map_blocks<std::vector<std::uint32_t>>(faces.size(), fit_block, find))
    harmed.insert(harmed.end(), found.begin(), found.end());
  for (std::size_t k = 0; k < harmed.size(); ++k) {
    if (!is_harmed(harmed[k])) continue;
    for (const std::uint32_t point : fit.light.triangles[harmed[k]]) {
      const Float3 move = std::exchange(moves[point], {});
      if (dot(move, move) == 0) continue;
      for (const std::uint32_t corner : fit.corners[point]) harmed.push_back(corner / 3);
    }
  }
}

}  // namespace

void fit_to_surface(const Facets& original, std::span<const std::uint32_t> heirs,
                    std::span<const float> leeway, const FitOptions& options, Facets& light) {
  Buckets<std::uint32_t> corners;
  Buckets<Triangle> triangles;
  const auto list_triangles = [&](const auto& put) {
    for (const Triangle& t : original.triangles) put(heirs[t[0]], t);
  };
  for_each_index(2, 1, [&](std::size_t job) {
    if (job == 0) corners = corners_by_point(light);
    if (job == 1) triangles = fill_buckets<Triangle>(light.points.size(), list_triangles);
  });
  const Fit fit{original, light, options, corners, PagedArray<Lanes>(3 * light.triangles.size())};
  const std::size_t block =
      std::max<std::size_t>(16, fit_block * light.triangles.size() / original.triangles.size());
  for (int round = 0; round < (options.thorough ? 2 : 1); ++round) {
    for_blocks(light.points.size(), block,
               [&](std::size_t begin, std::size_t end) { sample_fans(fit, triangles, begin, end); });
    const PagedArray<FitFace> faces = faces_of(fit);
    const PagedArray<Float3> moves = solve_moves(fit, faces, leeway);
    keep_faces_upright(fit, faces, moves);
    for_each_index(light.points.size(), point_block,
                   [&](std::size_t i) { light.points[i] += to_vector(moves[i]) / options.magnification; });
  }
}

}  // namespace twinfleet::inline simplify
