#pragma once

#include "cad/pmi/pmi.hpp"
#include "cad/pmi/step_curves.hpp"

// Finds where on a part the points, curves and loose faces of its model lie.
namespace twinfleet::inline cad {

constexpr double drawn_gap = 0.01;  ///< mm: how far a drawn point or curve may be from the solid.

/// The face that a point lies on; of several, the nearest.
[[nodiscard]] std::optional<std::uint32_t> face_at(const PartModel& part, const Vector3& point);

/// The edges between two surfaces along which a curve runs.
[[nodiscard]] std::vector<PmiEdge> edges_along(const PartModel& part, const Polyline& curve);

/// The points of the part's mesh on an edge.
[[nodiscard]] Polyline points_on_edge(const PartModel& part, const PmiEdge& edge);

/// A line, or the area within a closed one. There is none if it leaves the part's surface.
[[nodiscard]] std::optional<PmiArea> line_on(const PartModel& part, Polyline line);
[[nodiscard]] std::optional<PmiArea> area_within(const PartModel& part, Polyline outline);

/// Where a flat gauge face, such as one side of a vee, touches a cylinder among `faces`.
[[nodiscard]] std::optional<PmiArea> line_of_contact(const PartModel& part,
                                                     std::span<const std::uint32_t> faces,
                                                     const Polyline& outline);

/// Joins lines that continue each other, and polygons that together go round a cylinder.
void join_areas(const PartModel& part, std::vector<PmiArea>& areas);

/// The centre and the radius of the circle on which all the points lie, if there is one.
[[nodiscard]] std::optional<std::pair<Vector3, double>> circle_through(const Polyline& points);

}  // namespace twinfleet::inline cad
