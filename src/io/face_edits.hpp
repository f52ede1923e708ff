#pragma once

#include <map>

#include "cad/solid.hpp"

// New surfaces for faces, in the terms of features.csv.
namespace twinfleet::inline io {

/// The keys that `edit` takes: `offset`, and the parameter columns of features.csv.
constexpr std::array<std::string_view, 10> edit_keys{"x",  "y",      "z",       "nx",    "ny",
                                                     "nz", "radius", "radius2", "angle", "offset"};

/// Millimetres and degrees. A key that is absent keeps its nominal value.
using FaceValues = std::map<std::string, double>;

/// Throws Error, with no file or place, if the face has no such parameter or a value is impossible.
[[nodiscard]] FaceEdit edit_from(const PartModel& part, std::uint32_t face, const FaceValues& values);

/// Adds "FACE:KEY=VALUE" to the values of its face. Throws Error.
void add_setting(const PartModel& part, std::string_view setting,
                 std::map<std::uint32_t, FaceValues>& values);

struct TableFile {
  Path path;
  std::string encoding;
};

/// The same values of a part that is scaled about `pivot`.
[[nodiscard]] FaceValues scaled_values(const PartModel& part, std::uint32_t face, FaceValues values,
                                       const Vector3& pivot, double factor);

/// The measured faces of one part in a table like features.csv. `part_name` may be empty if the table has one
/// part of this part number. Throws Error.
[[nodiscard]] std::map<std::uint32_t, FaceValues> read_features(const TableFile& file, const PartModel& part,
                                                                const std::string& part_number,
                                                                const std::string& part_name,
                                                                std::vector<std::string>& unread_columns);

/// The same for all of its parts, by the column `part` or `serial`. With neither, the one part has no name.
/// Unless one `insist`s, a table of one part number may call it anything.
[[nodiscard]] std::map<std::string, std::map<std::uint32_t, FaceValues>> read_features_by_part(
    const TableFile& file, const PartModel& part, const std::string& part_number, bool insist,
    std::vector<std::string>& unread_columns,
    std::map<std::string, std::vector<std::uint32_t>>& from_boundary);

}  // namespace twinfleet::inline io
