#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "mesh/lanes.hpp"

// The triangles around one vertex, eight at a time. The width is fixed, so every processor rounds alike.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define TWINFLEET_PACKED [[gnu::target_clones("default", "arch=x86-64-v3"), gnu::flatten]]
#else
#define TWINFLEET_PACKED
#endif

namespace twinfleet::inline simplify {

constexpr std::uint32_t pack_size = 8;
using Pack = float __attribute__((vector_size(32)));
using PackMask = int __attribute__((vector_size(32)));
constexpr PackMask lane_numbers{0, 1, 2, 3, 4, 5, 6, 7};

/// A vector of floats, or eight of them.
template <class T>
struct Triple {
  T x, y, z;

  friend Triple operator+(const Triple& a, const Triple& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend Triple operator-(const Triple& a, const Triple& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend Triple operator*(const T& s, const Triple& a) { return {s * a.x, s * a.y, s * a.z}; }
  friend T dot(const Triple& a, const Triple& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
  friend Triple cross(const Triple& a, const Triple& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }
};

using Float3 = Triple<float>;
using Pack3 = Triple<Pack>;

/// A symmetric matrix.
template <class T>
struct Symmetric {
  T xx, yy, zz, xy, xz, yz;

  friend Symmetric operator+(const Symmetric& a, const Symmetric& b) {
    return {a.xx + b.xx, a.yy + b.yy, a.zz + b.zz, a.xy + b.xy, a.xz + b.xz, a.yz + b.yz};
  }
  friend Triple<T> operator*(const Symmetric& m, const Triple<T>& v) {
    return {m.xx * v.x + m.xy * v.y + m.xz * v.z, m.xy * v.x + m.yy * v.y + m.yz * v.z,
            m.xz * v.x + m.yz * v.y + m.zz * v.z};
  }
  [[nodiscard]] T trace() const { return xx + yy + zz; }

  /// Solves (this + damping) x = v by LDL', which is stable in floats where Cramer's rule is not.
  [[nodiscard]] Triple<T> solve(const T& damping, const Triple<T>& v) const {
    const T first = 1 / (xx + damping);
    const T yx = xy * first;
    const T zx = xz * first;
    const T second = 1 / (yy + damping - yx * xy);
    const T mixed = yz - zx * xy;
    const T zy = mixed * second;
    const T vy = v.y - yx * v.x;
    const T z = (v.z - zx * v.x - zy * vy) / (zz + damping - zx * xz - zy * mixed);
    const T y = vy * second - zy * z;
    return {v.x * first - yx * y - zx * z, y, z};
  }
};

/// `weight` times v v'.
template <class T>
[[nodiscard]] Symmetric<T> outer(const T& weight, const Triple<T>& v) {
  const Triple<T> w = weight * v;
  return {w.x * v.x, w.y * v.y, w.z * v.z, w.x * v.y, w.x * v.z, w.y * v.z};
}

[[nodiscard]] inline Float3 to_float3(const Vector3f& v) { return {v.x(), v.y(), v.z()}; }
[[nodiscard]] inline Vector3f to_vector(const Float3& v) { return {v.x, v.y, v.z}; }

[[nodiscard]] inline Pack spread(float v) { return Pack{v, v, v, v, v, v, v, v}; }
[[nodiscard]] inline Pack3 spread(const Float3& v) { return {spread(v.x), spread(v.y), spread(v.z)}; }
[[nodiscard]] inline Symmetric<Pack> spread(const Symmetric<float>& m) {
  return {spread(m.xx), spread(m.yy), spread(m.zz), spread(m.xy), spread(m.xz), spread(m.yz)};
}
[[nodiscard]] inline Float3 lane_of(const Pack3& v, std::uint32_t k) { return {v.x[k], v.y[k], v.z[k]}; }

[[nodiscard]] inline Pack lesser(Pack a, Pack b) { return a < b ? a : b; }
[[nodiscard]] inline Pack greater(Pack a, Pack b) { return a > b ? a : b; }
/// To between 0 and 1; what is no number becomes 0.
[[nodiscard]] inline Pack saturated(Pack v) { return lesser(greater(v, Pack{}), spread(1)); }
[[nodiscard]] inline Pack3 choose(PackMask mask, const Pack3& a, const Pack3& b) {
  return {mask ? a.x : b.x, mask ? a.y : b.y, mask ? a.z : b.z};
}
/// The lanes that hold items `first` and on, of `count`.
[[nodiscard]] inline PackMask lanes_in_use(std::uint32_t first, std::uint32_t count) {
  return lane_numbers < static_cast<int>(count - first);
}

using std::sqrt;  // The next would hide it.
[[nodiscard]] inline Pack sqrt(Pack v) {
  Pack root;
#pragma omp simd
  for (std::uint32_t k = 0; k < pack_size; ++k) root[k] = __builtin_sqrtf(v[k]);
  return root;
}

template <class Vector, class Combine>
[[nodiscard]] auto across_lanes(Vector v, const Combine& combine) {
  v = combine(v, __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3));
  v = combine(v, __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5));
  return combine(v, __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6))[0];
}
[[nodiscard]] inline float sum_of_lanes(Pack v) {
  return across_lanes(v, [](Pack a, Pack b) { return a + b; });
}
[[nodiscard]] inline Float3 sum_of_lanes(const Pack3& v) {
  return {sum_of_lanes(v.x), sum_of_lanes(v.y), sum_of_lanes(v.z)};
}
[[nodiscard]] inline float least_lane(Pack v) {
  return across_lanes(v, [](Pack a, Pack b) { return lesser(a, b); });
}
[[nodiscard]] inline bool any_lane(PackMask v) {
  return across_lanes(v, [](PackMask a, PackMask b) { return a | b; }) != 0;
}
/// The first lane of a mask that has one.
[[nodiscard]] inline std::uint32_t first_lane(PackMask v) {
  const PackMask bits = v & PackMask{1, 2, 4, 8, 16, 32, 64, 128};
  return static_cast<std::uint32_t>(__builtin_ctz(
      static_cast<unsigned>(across_lanes(bits, [](PackMask a, PackMask b) { return a | b; })) | 128U));
}

/// Four floats from each of eight records, as four packs. `record(k)` is the address of lane k's.
template <class Record>
[[nodiscard]] std::array<Pack, 4> load_columns(const Record& record) {
  const auto pair = [&](std::uint32_t k) {
    Lanes low;
    Lanes high;
    std::memcpy(&low, record(k), sizeof low);
    std::memcpy(&high, record(k + 4), sizeof high);
    return Pack(__builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7));
  };
  const Pack r0 = pair(0), r1 = pair(1), r2 = pair(2), r3 = pair(3);
  const Pack a = __builtin_shufflevector(r0, r1, 0, 8, 1, 9, 4, 12, 5, 13);
  const Pack b = __builtin_shufflevector(r0, r1, 2, 10, 3, 11, 6, 14, 7, 15);
  const Pack c = __builtin_shufflevector(r2, r3, 0, 8, 1, 9, 4, 12, 5, 13);
  const Pack d = __builtin_shufflevector(r2, r3, 2, 10, 3, 11, 6, 14, 7, 15);
  return {__builtin_shufflevector(a, c, 0, 1, 8, 9, 4, 5, 12, 13),
          __builtin_shufflevector(a, c, 2, 3, 10, 11, 6, 7, 14, 15),
          __builtin_shufflevector(b, d, 0, 1, 8, 9, 4, 5, 12, 13),
          __builtin_shufflevector(b, d, 2, 3, 10, 11, 6, 7, 14, 15)};
}

/// From `p` to the triangles with the corners 0, u and v.
[[nodiscard]] inline Pack squared_distances(const Pack3& p, const Pack3& u, const Pack3& v) {
  const Pack3 w = v - u;
  const Pack3 n = cross(u, v);
  const auto at = [&](Pack s, Pack t) {
    const Pack3 gap = p - s * u - t * v;
    return dot(gap, gap);
  };
  const Pack along = saturated(dot(p - u, w) / dot(w, w));
  Pack best = at(1 - along, along);
  best = lesser(at(saturated(dot(p, u) / dot(u, u)), Pack{}), best);
  best = lesser(at(Pack{}, saturated(dot(p, v) / dot(v, v))), best);
  const Pack3 m = (1 / dot(n, n)) * cross(n, p);
  const Pack s = dot(m, v);
  const Pack t = -dot(m, u);
  const PackMask inside = (s >= 0) & (t >= 0) & (s + t <= 1);
  return inside ? lesser(at(s, t), best) : best;
}

}  // namespace twinfleet::inline simplify
