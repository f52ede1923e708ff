#include "formats/scan_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <variant>

#include "core/packed_file.hpp"
#include "core/sorted.hpp"
#include "formats/damage.hpp"
#include "formats/encoding.hpp"
#include "formats/raw_points.hpp"
#include "formats/stl.hpp"
#include "formats/text_reader.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::array<std::string_view, 9> readable_extensions{".stl", ".ply", ".obj", ".pcd", ".xyz",
                                                              ".asc", ".pts", ".txt", ".csv"};
constexpr std::array<std::string_view, 11> foreign_extensions{".e57", ".las", ".laz", ".ptx",  ".g3d", ".3mf",
                                                              ".off", ".wrl", ".glb", ".gltf", ".rcp"};

template <std::size_t N>
bool has_extension(const Path& path, const std::array<std::string_view, N>& extensions) {
  return std::ranges::find(extensions, format_of(path)) != extensions.end();
}

/// Binary STL is kept in floats, which halves the memory of the largest files.
using Decoded = std::variant<Mesh, RawPoints>;

/// A scanner that writes its missed returns as zeros has some before the end too.
RawPoints without_zero_tail(RawPoints raw, std::string_view bytes) {
  const auto is_zero = [](const Vector3& point) { return point.isZero(0); };
  const auto tail = std::ranges::find_if(raw.points, is_zero);
  if (bytes.size() - (bytes.find_last_not_of('\0') + 1) >= unfinished_bytes && raw.points.end() - tail > 1 &&
      std::all_of(tail, raw.points.end(), is_zero))
    fail_unfinished(fmt::format("point {}", tail - raw.points.begin() + 1));
  return raw;
}

Decoded decode_by_extension(const Path& path, const MappedFile& file, std::string_view encoding) {
  const std::string extension = format_of(path);
  if (extension == ".stl" && is_binary_stl(file.bytes())) return decode_binary_stl(file);
  std::string storage;
  if (extension == ".ply")
    return without_zero_tail(decode_ply(header_as_utf8(file.bytes(), storage)), file.bytes());
  if (extension == ".pcd")
    return without_zero_tail(decode_pcd(header_as_utf8(file.bytes(), storage)), file.bytes());
  if (extension == ".stl") return decode_text_stl(as_utf8(file.bytes(), storage));
  if (extension == ".obj") return decode_obj(as_utf8(file.bytes(), storage));
  return decode_point_text(as_utf8(file.bytes(), storage, encoding));
}

void check_stated_unit(const RawPoints& raw, const LengthUnit& unit) {
  if (raw.stated_unit.empty() || raw.stated_unit == unit.symbol) return;
  throw Error{{.place = "the header",
               .cause = fmt::format("the columns are in {}, but were to be read in {}",
                                    length_unit(raw.stated_unit)->name, unit.name),
               .remedy = fmt::format("Pass --units {}.", raw.stated_unit)}};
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

Decoded decode_scan(const Path& path, const LengthUnit& unit, std::string_view encoding = {}) {
  return blaming(path, [&] {
    const MappedFile file(path);
    if (has_extension(path, foreign_extensions)) {
      throw Error{{.cause = fmt::format("{} files are not read", format_of(path)),
                   .remedy = "Convert it to STL or PLY, for example with CloudCompare."}};
    }
    Decoded decoded = decode_by_extension(path, file, encoding);
    if (const auto* raw = std::get_if<RawPoints>(&decoded)) {
      check_count(static_cast<double>(raw->points.size()), "points", "");
      check_count(static_cast<double>(raw->triangles.size()), "triangles", "");
      check_stated_unit(*raw, unit);
    }
    return decoded;
  });
}

Decoded decode_measured(const Path& path, const LengthUnit& unit, std::string_view encoding,
                        std::string& left_out) {
  Decoded decoded = decode_scan(path, unit, encoding);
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

bool looks_like_scan(const Path& path) {
  return has_extension(path, readable_extensions) || has_extension(path, foreign_extensions);
}

ScanFile read_scan(const Path& path, const LengthUnit& unit, std::string_view encoding) {
  ScanFile scan;
  Decoded decoded = decode_measured(path, unit, encoding, scan.left_out);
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
  Decoded decoded = decode_measured(path, unit, encoding, file.left_out);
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
  Decoded decoded = decode_scan(path, unit);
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
