#pragma once

#include <set>

#include "cad/edit/design.hpp"
#include "geometry/surface_parameters.hpp"

namespace twinfleet::inline cad {

/// What is kept from running away, after a try without it has failed.
struct Holds {
  std::set<std::uint32_t>
      edges;  ///< Shallow ones: their angle stays, and they stay near their faces' course.
  std::set<std::uint32_t> vertices;  ///< They stay near their faces' course.
  std::set<std::uint32_t> lengths;   ///< Tiny edges: they keep some length.
  std::set<std::uint32_t> tips;      ///< Vertices at cusps: they are blunted.

  bool operator==(const Holds&) const = default;
};

/// A point at which primitives must go on meeting, though in general position they would not.
struct Contact {
  Junction junction;
  Vector3 nominal;
  std::uint32_t vertex = no_index;
  bool held = false;
  std::vector<double> slack{};  ///< The residual of each distance as designed. It may stay.
};

/// The two ends of an edge that keeps at least some length.
struct Strut {
  std::array<std::uint32_t, 2> contacts;
  Vector3 span;
};

/// Face groups that contacts tie together.
struct FaceCluster {
  std::vector<std::uint32_t> groups;
  std::vector<Contact> contacts;
  std::vector<Strut> struts;
};

/// One condition of a contact, and its derivatives.
struct Condition {
  double residual;
  Vector3 by_point;
  std::array<std::uint32_t, 2> groups;  ///< The second may be `no_index`.
  std::array<SurfaceStep, 2> by_surface;
};

void conditions_of(const Contact& contact, const Design& design, std::span<const Surface> surfaces,
                   const Vector3& point, std::vector<Condition>& conditions);

[[nodiscard]] std::vector<FaceCluster> find_clusters(const Design& design, const Holds& holds);

}  // namespace twinfleet::inline cad
