#pragma once

#include "cad/solid.hpp"
#include "core/options.hpp"
#include "inspection/prepared_design.hpp"

namespace twinfleet::inline io {

/// A nominal's file, and how it is to be read.
struct DesignFile {
  Path path{};
  std::string part_number{};
  std::optional<double> thickness{};       ///< Of a sheet whose file has one surface.
  std::string material{};                  ///< Where that lies: behind, front or both.
  std::string part{};                      ///< Its name, if the file is an assembly.
  std::optional<std::int64_t> instance{};  ///< Which of that name, from 1.
  std::string units{};                     ///< Of a mesh; empty for millimetres.
  std::string encoding{};                  ///< Of lists of points and tables.

  [[nodiscard]] bool is_mesh() const;
  /// Its part number, or else what the file calls it.
  [[nodiscard]] std::string name() const;
  /// Throws Error if the rest does not suit the file.
  void check() const;

  void list_fields(Archive& archive) {
    archive(path, part_number, thickness, material, part, instance, units, encoding);
  }
};

[[nodiscard]] std::string part_number_of(const Path& cad);

/// By its name.
[[nodiscard]] bool is_step_file(const Path& path);

/// Both throw Error, and the first does so for a mesh.
[[nodiscard]] std::unique_ptr<Solid> read_solid(const DesignFile& design);
[[nodiscard]] PreparedDesign read_design(const DesignFile& design);

/// `datums_named`, whose Error names the CAD file.
[[nodiscard]] std::vector<std::uint32_t> read_datums(const Texts& names, const Path& cad,
                                                     const PartModel& part);

}  // namespace twinfleet::inline io
