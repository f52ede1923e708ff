#pragma once

#include "mesh/point_index.hpp"
#include "mesh/prepare.hpp"

// A line scanner's points are far closer along its lines than the lines are to each other. A point's nearest
// neighbours then all lie on its own line, and say nothing of the surface.

namespace twinfleet::inline mesh {

/// The usual distance between the lines of a cloud; 0 if it has none.
[[nodiscard]] double line_pitch_of(std::span<const Vector3f> points, const PointIndex& index);

/// One point for each short piece of a line.
struct LinePieces {
  Mesh cloud;
  Buckets<std::uint32_t> members;  ///< The points of each piece.
};

[[nodiscard]] LinePieces pieces_of_lines(const Mesh& mesh, double pitch);

/// Gives all the points the local shape of their pieces. `shaped` holds the pieces that `kept` lists; that
/// then lists the points of the result.
[[nodiscard]] PreparedScan shape_along_lines(const Mesh& mesh, const LinePieces& pieces,
                                             const PreparedScan& shaped, std::vector<std::uint32_t>& kept);

}  // namespace twinfleet::inline mesh
