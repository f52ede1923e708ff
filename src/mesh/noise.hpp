#pragma once

#include <functional>

#include "geometry/linear.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// Puts about `count` points around point `i`, nearest first, into `found`.
using Gather = std::function<void(std::uint32_t i, std::size_t count, std::vector<std::uint32_t>& found)>;

/// The principal axes of some of the points.
[[nodiscard]] PrincipalAxes local_axes(std::span<const Vector3f> points, std::span<const std::uint32_t> some);

/// Whether a neighbourhood is wide enough both ways, beside this noise, to have a tangent plane.
[[nodiscard]] bool spans_a_plane(const PrincipalAxes& local, double noise);

/// If a patch holds both sides of a thin wall, keeps only the side of its first point, updates `local`, and
/// returns true.
bool keep_own_layer(std::span<const Vector3f> points, std::vector<std::uint32_t>& patch,
                    PrincipalAxes& local);

/// The standard deviation of the points across their surface (mm), from quadrics fitted to small patches,
/// so that curvature and edges do not count. Zero when there are too few points to tell.
[[nodiscard]] double estimate_noise(std::span<const Vector3f> points, const Gather& gather,
                                    std::size_t most_patches = 1000);

}  // namespace twinfleet::inline mesh
