#include "structure/recovery.hpp"

#include <fmt/format.h>

#include "core/files.hpp"
#include "core/names.hpp"

namespace twinfleet::inline structure {
namespace {

/// One that any system and any importer takes.
std::string file_stem_for(std::string name) {
  constexpr std::size_t longest = 100;
  name.resize(std::min(name.size(), longest));
  for (char& c : name) c = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '-' ? c : '_';
  return name;
}

void name_designs(std::vector<PartDesign>& designs, const Path& meshes) {
  Texts names;
  std::ranges::transform(designs, std::back_inserter(names), &PartDesign::name);
  names = numbered_apart(names);
  Texts stems;
  std::ranges::transform(names, std::back_inserter(stems), file_stem_for);
  stems = numbered_apart(stems);
  for (std::size_t d = 0; d < designs.size(); ++d) {
    std::ranges::replace(stems[d], '#', '.');
    designs[d] = {names[d], designs[d].body, meshes / (stems[d] + ".stl")};
  }
}

}  // namespace

void list_fields(Archive& archive, StoredBody& body) {
  archive(body.file, body.offset, body.size, body.key, body.name);
  archive.plain(body.shape);
}

void list_fields(Archive& archive, FoundPart& part) {
  archive(part.name, part.source, part.body);
  archive.plain(part.product_from_body);
}

Body load_body(const StoredBody& body, const Pose& pose) {
  const MappedFile file(body.file);
  Body loaded;
  Archive(file.bytes().substr(body.offset, body.size))(loaded);
  return place_body(std::move(loaded), pose);
}

std::vector<Shape> Recovery::shapes() const {
  std::vector<Shape> all;
  for (const FoundPart& part : parts) all.push_back(shape_of(part));
  return all;
}

Texts numbered_apart(Texts names) {
  std::map<std::string, int> counts;
  std::map<std::string, int> numbers;
  for (const std::string& name : names) ++counts[name_key(name)];
  for (std::string& name : names) {
    const std::string plain = name;
    if (counts[name_key(plain)] == 1) continue;
    while (counts.contains(name_key(name))) name = fmt::format("{}#{}", plain, ++numbers[name_key(plain)]);
    counts[name_key(name)] = 1;
  }
  return names;
}

void assign_designs(std::span<const Likeness> likenesses, const Path& meshes, Recovery& recovery) {
  std::vector<std::uint32_t> design_of(likenesses.size());
  for (std::uint32_t b = 0; b < likenesses.size(); ++b) {
    const std::uint32_t first = likenesses[b].design;
    design_of[b] = first == b ? static_cast<std::uint32_t>(recovery.designs.size()) : design_of[first];
    if (first == b) recovery.designs.push_back({recovery.bodies[b].name, b, {}});
    recovery.body_from_mesh.push_back(likenesses[b].design_from_own.inverse() *
                                      Pose{Matrix3::Identity(), mesh_origin(recovery.bodies[first])});
  }
  for (FoundPart& part : recovery.parts) part.design = design_of[part.body];
  name_designs(recovery.designs, meshes);
}

}  // namespace twinfleet::inline structure
