#include "formats/scan_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/packed_file.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "formats/damage.hpp"
#include "formats/file_formats.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline formats {
namespace {

void check_stated_unit(const RawPoints& raw, const LengthUnit& unit) {
  if (raw.stated_unit.empty() || raw.stated_unit == unit.symbol) return;
  throw Error{{.place = "the header",
               .cause = fmt::format("the columns are in {}, but were to be read in {}",
                                    length_unit(raw.stated_unit)->name, unit.name),
               .remedy = fmt::format("Pass {} {}.", option("units"), raw.stated_unit)}};
}

/// Scanners write a missed return as 0 0 0. No true point is used as often as such a pile.
template <class Point>
std::size_t void_missed_returns(std::vector<Point>& points, std::span<const Triangle> triangles) {
  constexpr std::ptrdiff_t most_uses = 16;
  const auto at_origin = [](const Point& point) {
    return point.x() == 0 && point.y() == 0 && point.z() == 0;
  };
  std::ptrdiff_t uses = std::ranges::count_if(points, at_origin);
  if (uses == 0) return 0;
  for (const Triangle& t : triangles) {
    // The tip of a cone may be at the origin too, but its triangles have an area.
    if (std::ranges::count_if(t, [&](std::uint32_t corner) { return at_origin(points[corner]); }) == 1)
      --uses;
  }
  if (uses <= most_uses) return 0;
  std::ranges::replace_if(points, at_origin, Point::Constant(NAN).eval());
  return static_cast<std::size_t>(uses);
}

DecodedScan decode_scan(const Path& path, const LengthUnit& unit, std::string_view encoding = {}) {
  return blaming(path, [&] {
    const MappedFile file(path);
    // A file that a user names is point text, unless its suffix says otherwise.
    const FileFormat& format = file_format_of(looks_like_scan(path) ? path : "points.txt");
    if (format.read_scan == nullptr) {
      throw Error{{.cause = fmt::format("{} files are not read", format_of(path)),
                   .remedy = "Convert it to STL or PLY, for example with CloudCompare."}};
    }
    DecodedScan decoded = format.read_scan(file, encoding);
    if (const auto* raw = std::get_if<RawPoints>(&decoded)) {
      check_count(static_cast<double>(raw->points.size()), "points", "");
      check_count(static_cast<double>(raw->triangles.size()), "triangles", "");
      check_stated_unit(*raw, unit);
    }
    return decoded;
  });
}

DecodedScan decode_measured(const Path& path, const LengthUnit& unit, std::string_view encoding,
                            std::string& left_out) {
  DecodedScan decoded = decode_scan(path, unit, encoding);
  const auto note = [&](std::size_t count, std::string_view noun, std::string_view which) {
    if (count > 0)
      left_out += fmt::format("{}{} {}", left_out.empty() ? "" : ", ", counted(count, noun), which);
  };
  if (const auto* raw = std::get_if<RawPoints>(&decoded)) {
    note(raw->summary_rows, "row", "with totals or statistics");
    note(raw->empty_rows, "row", "with no coordinates");
  }
  std::visit(
      [&](auto& read) {
        note(std::ranges::count_if(read.points, [](const auto& point) { return !point.allFinite(); }),
             "point", "with no finite position");
        note(void_missed_returns(read.points, read.triangles), "missed return", "at the origin");
      },
      decoded);
  return decoded;
}

void require_points(std::size_t count, const Path& path) {
  if (count == 0) {
    throw Error{{.file = path, .cause = "the file holds no points", .remedy = "Export the scan again."}};
  }
}

double float_step(const Mesh& mesh) {
  const Box bulk = bulk_bounds(mesh.points, 0.01).translated(mesh.origin);
  const double farthest = bulk.min().cwiseAbs().cwiseMax(bulk.max().cwiseAbs()).maxCoeff();
  return farthest * std::numeric_limits<float>::epsilon();
}

}  // namespace

bool looks_like_scan(const Path& path) { return !file_format_of(path).name.empty(); }

ScanFile read_scan(const Path& path, const LengthUnit& unit, std::string_view encoding) {
  ScanFile scan;
  DecodedScan decoded = decode_measured(path, unit, encoding, scan.left_out);
  bool single_precision = true;
  if (auto* raw = std::get_if<RawPoints>(&decoded)) {
    scan.mesh = cloud_from(raw->points, unit.millimetres);
    scan.mesh.normals = std::move(raw->normals);
    scan.mesh.triangles = std::move(raw->triangles);
    single_precision = raw->single_precision;
    *raw = {};
    scan.mesh = weld(std::move(scan.mesh));
  } else {
    scan.mesh = weld(std::move(std::get<Mesh>(decoded)));
    const Vector3 middle = bulk_bounds(scan.mesh.points, 0.5).min();
    scan.mesh.origin = unit.millimetres * middle;
    for (Vector3f& point : scan.mesh.points) {
      point = (unit.millimetres * (point.cast<double>() - middle)).cast<float>();
    }
  }
  require_points(scan.mesh.points.size(), path);
  if (single_precision) scan.coordinate_step = float_step(scan.mesh);
  return scan;
}

PointsFile read_points(const Path& path, const LengthUnit& unit, std::string_view encoding) {
  PointsFile file;
  DecodedScan decoded = decode_measured(path, unit, encoding, file.left_out);
  std::vector<Vector3>& points = file.points;
  bool shared_corners = false;
  if (auto* raw = std::get_if<RawPoints>(&decoded)) {
    points = std::move(raw->points);
    shared_corners = !raw->triangles.empty();
  } else {
    for (const Vector3f& point : weld(std::move(std::get<Mesh>(decoded))).points) {
      points.emplace_back(point.cast<double>());
    }
  }
  std::erase_if(points, [](const Vector3& point) { return !point.allFinite(); });
  if (shared_corners) {
    sort_unique(points, [](const Vector3& p) { return std::tuple(p.x(), p.y(), p.z()); });
  }
  for (Vector3& point : points) point *= unit.millimetres;
  require_points(points.size(), path);
  return file;
}

PlacedTriangles read_triangles(const Path& path, const LengthUnit& unit) {
  DecodedScan decoded = decode_scan(path, unit);
  PlacedTriangles surface;
  if (auto* raw = std::get_if<RawPoints>(&decoded)) {
    surface = {std::move(raw->points), std::move(raw->triangles)};
  } else {
    Mesh& mesh = std::get<Mesh>(decoded);
    surface = {std::vector<Vector3>(mesh.points.size()), std::move(mesh.triangles)};
    for (std::size_t i = 0; i < mesh.points.size(); ++i) surface.points[i] = mesh.position(i);
  }
  for (Vector3& point : surface.points) point *= unit.millimetres;
  return surface;
}

}  // namespace twinfleet::inline formats
