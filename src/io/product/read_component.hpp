#pragma once

#include <map>

#include "assembly/product_design.hpp"
#include "io/design_file.hpp"
#include "io/toml_table.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

[[nodiscard]] Texts component_keys();

/// Reads the components of one product, each CAD file once, and then finds their faces.
class ComponentReader {
 public:
  explicit ComponentReader(ProductFile& file) : file_(file) {}

  void add(const TomlTable& table, std::string name);
  /// Once all have been added, since a gap's sides may come later.
  void add_machining(const TomlTable& table, std::uint32_t component);
  /// From "base.top". Throws Error, with no file.
  [[nodiscard]] FaceId face_of_any(const TomlValue& value) const;

 private:
  void read_design(const TomlTable& table, const std::string& name, ComponentFiles& files);
  [[nodiscard]] std::uint32_t face_of(std::uint32_t component, FaceRef ref) const;
  [[nodiscard]] std::vector<std::uint32_t> faces_of(std::uint32_t component, const TomlTable& table,
                                                    std::string_view key) const;

  ProductFile& file_;
  std::map<Path, StepAssembly> assemblies_;
  std::map<std::pair<Path, std::vector<std::int64_t>>, std::shared_ptr<const Solid>> solids_;
  std::vector<std::map<std::string, std::uint32_t>> aliases_;
};

}  // namespace twinfleet::inline io
