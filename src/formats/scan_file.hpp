#pragma once

#include "core/error.hpp"
#include "core/units.hpp"
#include "mesh/facets.hpp"

namespace twinfleet::inline formats {

/// Whether the name is that of a scan, in a format that is read here or in one that is refused by name.
[[nodiscard]] bool looks_like_scan(const Path& path);

struct ScanFile {
  Mesh mesh;                   ///< Welded, in millimetres.
  double coordinate_step = 0;  ///< mm between neighbouring values, if the file holds 32-bit floats; else 0.
  std::string left_out;        ///< How many of what, in words; empty if nothing was.
};

struct PointsFile {
  std::vector<Vector3> points;
  std::string left_out;
};

/// Reads one of the formats in file_formats.cpp, by the suffix, without missed returns piled at the origin.
/// `encoding` is that of point text. Throws Error.
[[nodiscard]] ScanFile read_scan(const Path& path, const LengthUnit& unit, std::string_view encoding = {});

/// The same files as finite points in double precision, in millimetres; a corner of a mesh counts once.
[[nodiscard]] PointsFile read_points(const Path& path, const LengthUnit& unit,
                                     std::string_view encoding = {});

/// The same files as one surface in double precision, in millimetres, in the order of the file and not
/// welded.
[[nodiscard]] PlacedTriangles read_triangles(const Path& path, const LengthUnit& unit);

}  // namespace twinfleet::inline formats
