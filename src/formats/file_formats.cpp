#include "formats/file_formats.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/packed_file.hpp"
#include "formats/damage.hpp"
#include "formats/encoding.hpp"
#include "formats/stl.hpp"

namespace twinfleet::inline formats {
namespace {

/// For a format whose parser feeds a ShapeSink, this and `polygon_model` are all that it takes to read it.
template <ShapeParser Parse, auto AsText = as_utf8>
DecodedScan polygon_scan(const MappedFile& file, std::string_view /*encoding*/) {
  std::string storage;
  return decode_polygons(Parse, AsText(file.bytes(), storage, {}));
}

template <auto Parse, auto AsText = as_utf8>
SceneSource polygon_model(const Path& path, const std::shared_ptr<MappedFile>& file,
                          const SceneReading& reading) {
  std::string storage;
  return open_polygon_file(path, *file, reading,
                           [&](ShapeSink& sink) { Parse(AsText(file->bytes(), storage, {}), sink); });
}

/// For a format with a header in text, and a body that may be binary.
template <auto Decode>
DecodedScan headed_scan(const MappedFile& file, std::string_view /*encoding*/) {
  const std::string_view bytes = file.bytes();
  std::string storage;
  RawPoints raw = Decode(header_as_utf8(bytes, storage));
  // A scanner that writes its missed returns as zeros has some before the end too.
  const auto is_zero = [](const Vector3& point) { return point.isZero(0); };
  const auto tail = std::ranges::find_if(raw.points, is_zero);
  if (bytes.size() - (bytes.find_last_not_of('\0') + 1) >= unfinished_bytes && raw.points.end() - tail > 1 &&
      std::all_of(tail, raw.points.end(), is_zero))
    fail_unfinished(fmt::format("point {}", tail - raw.points.begin() + 1));
  return raw;
}

DecodedScan text_scan(const MappedFile& file, std::string_view encoding) {
  std::string storage;
  return decode_point_text(as_utf8(file.bytes(), storage, encoding));
}

DecodedScan stl_scan(const MappedFile& file, std::string_view encoding) {
  return is_binary_stl(file.bytes()) ? decode_binary_stl(file) : polygon_scan<parse_text_stl>(file, encoding);
}

SceneSource stl_model(const Path& path, const std::shared_ptr<MappedFile>& file,
                      const SceneReading& reading) {
  return (is_binary_stl(file->bytes()) ? open_binary_stl : polygon_model<parse_text_stl>)(path, file,
                                                                                          reading);
}

constexpr auto file_formats = std::to_array<FileFormat>({
    {"STL", ".stl", stl_scan, stl_model, write_stl_scene},
    {"PLY", ".ply", headed_scan<decode_ply>, polygon_model<parse_ply, header_as_utf8>, write_ply_scene,
     materials_named_in},
    {"OBJ", ".obj", polygon_scan<parse_obj>, polygon_model<parse_obj>, write_obj_scene, files_named_in_obj,
     ".mtl"},
    // Its counts say where it ends.
    {"OFF", ".off", polygon_scan<parse_off, header_as_utf8>, polygon_model<parse_off, header_as_utf8>},
    {"glTF", ".gltf", nullptr, open_gltf, write_gltf_scene, files_named_in_gltf, ".bin"},
    {"GLB", ".glb", nullptr, open_gltf, write_gltf_scene, files_named_in_gltf},
    {"PCD", ".pcd", headed_scan<decode_pcd>},
    {"XYZ", ".xyz", text_scan},
    {"ASC", ".asc", text_scan},
    {"PTS", ".pts", text_scan},
    {"TXT", ".txt", text_scan},
    {"CSV", ".csv", text_scan},
    // These are refused by name, and not tried as point text.
    {"E57", ".e57"},
    {"LAS", ".las"},
    {"LAZ", ".laz"},
    {"PTX", ".ptx"},
    {"G3D", ".g3d"},
    {"3MF", ".3mf"},
    {"VRML", ".wrl"},
    {"ReCap", ".rcp"},
});

std::vector<std::string_view> of_formats(FormatUse use, std::string_view FileFormat::*field) {
  std::vector<std::string_view> words;
  for (const FileFormat& format : file_formats) {
    const bool serves = use == FormatUse::read_scan    ? format.read_scan != nullptr
                        : use == FormatUse::read_model ? format.read_model != nullptr
                                                       : format.write_model != nullptr;
    if (serves) words.push_back(format.*field);
  }
  return words;
}

std::string as_alternatives(std::span<const std::string_view> words) {
  return fmt::format("{} or {}", fmt::join(words.first(words.size() - 1), ", "), words.back());
}

}  // namespace

const FileFormat& file_format_of(const Path& path) {
  static constexpr FileFormat unlisted{};
  const auto* const found = std::ranges::find(file_formats, format_of(path), &FileFormat::suffix);
  return found == file_formats.end() ? unlisted : *found;
}

std::string format_names(FormatUse use, std::string_view other) {
  std::vector<std::string_view> names = of_formats(use, &FileFormat::name);
  if (!other.empty()) names.push_back(other);
  return as_alternatives(names);
}

std::string format_suffixes(FormatUse use) {
  std::vector<std::string_view> suffixes = of_formats(use, &FileFormat::suffix);
  std::ranges::sort(suffixes);
  return as_alternatives(suffixes);
}

}  // namespace twinfleet::inline formats
