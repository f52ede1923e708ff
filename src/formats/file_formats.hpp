#pragma once

#include <variant>

#include "formats/raw_points.hpp"
#include "formats/scene/codecs.hpp"

namespace twinfleet::inline formats {

/// Binary STL is kept in floats, which halves the memory of the largest files.
using DecodedScan = std::variant<Mesh, RawPoints>;

/// A format of scans or models. A function is null where the format is not used in that way.
struct FileFormat {
  std::string_view name;
  std::string_view suffix;  ///< In lower case.
  DecodedScan (*read_scan)(const MappedFile&, std::string_view encoding) = nullptr;
  SceneSource (*read_model)(const Path&, const std::shared_ptr<MappedFile>&, const SceneReading&) = nullptr;
  void (*write_model)(const Path&, const PiecedScene&, const SceneWriting&) = nullptr;
  std::vector<Path> (*files_named_in)(const Path&) = nullptr;  ///< Such as buffers, materials and images.
  std::string_view companion{};  ///< The suffix of a file that is written beside it.
};

/// By the suffix, through any ".gz". For one that is not listed, a format with no name and no functions.
[[nodiscard]] const FileFormat& file_format_of(const Path& path);

enum class FormatUse : std::uint8_t { read_scan, read_model, write_model };

/// "STL, PLY or OBJ". `other` is one more name, of a format that another library reads.
[[nodiscard]] std::string format_names(FormatUse use, std::string_view other = {});
/// ".obj, .ply or .stl".
[[nodiscard]] std::string format_suffixes(FormatUse use);

}  // namespace twinfleet::inline formats
