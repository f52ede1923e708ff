#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/digest.hpp"
#include "formats/encoding.hpp"
#include "formats/scene/codecs.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

bool has_content(const Path& path) { return stamp_of(path).value_or(FileStamp{}).size > 0; }

/// Options such as "-s 1 1 1" may come before the name, which Windows writes with backslashes.
Path image_path(const Path& folder, std::string_view line) {
  std::string name(trim(line));
  if (name.starts_with('-')) name.erase(0, name.find_last_of(" \t") + 1);
  std::ranges::replace(name, '\\', '/');
  return has_content(folder / name) ? folder / name : folder / Path(name).filename();
}

void read_colour(std::string_view line, Material& material) {
  for (std::size_t k = 0; k < 3; ++k) {
    const std::optional<double> value = parse_word(take_word(line));
    material.colour[k] =
        value && *value >= 0 ? static_cast<float>(std::min(*value, 1.0)) : material.colour[0];
  }
}

}  // namespace

std::string_view image_type(std::string_view bytes) {
  if (bytes.starts_with("\x89PNG")) return "png";
  if (bytes.starts_with("\xFF\xD8")) return "jpeg";
  return bytes.size() > 12 && bytes.substr(8, 4) == "WEBP" ? "webp" : "";
}

std::uint32_t add_image(const Path& path, SceneSource& source) {
  std::vector<std::string>& images = source.scene.images;
  if (has_content(path)) {
    const MappedFile file(path);
    const auto index = static_cast<std::uint32_t>(std::ranges::find(images, file.bytes()) - images.begin());
    if (index == images.size() && !image_type(file.bytes()).empty()) images.emplace_back(file.bytes());
    if (index < images.size()) return index;
  }
  source.warnings.push_back(
      fmt::format("the texture {} is left out: it is not there, or is no PNG or JPEG file",
                  quote(path.filename().string())));
  return no_index;
}

void read_mtl(const Path& path, SceneSource& source) {
  if (!has_content(path)) {
    source.warnings.push_back(
        fmt::format("{} is not there, so materials keep only their names", quote(path.filename().string())));
    return;
  }
  std::map<std::string, Material*> by_name;
  for (Material& material : source.scene.materials) by_name[material.name] = &material;
  const MappedFile file(path);
  std::string storage;
  Material* material = nullptr;
  for (TextReader reader(as_utf8(file.bytes(), storage)); !reader.done();) {
    std::string_view line = reader.line();
    const std::string key = lower_case(take_word(line));
    if (key == "newmtl") material = by_name[printable(trim(line))];
    if (material == nullptr) continue;
    if (key == "kd") read_colour(line, *material);
    if (key == "map_kd") material->image = add_image(image_path(path.parent_path(), line), source);
    const std::optional<double> value = parse_word(take_word(line));
    if ((key == "d" || key == "tr") && value && *value >= 0 && *value <= 1) {
      material->colour[3] = static_cast<float>(key == "d" ? *value : 1 - *value);
      material->transparent = material->colour[3] < 1;
    }
  }
}

std::vector<Path> materials_named_in(const Path& path) {
  constexpr std::size_t head_size = 1U << 18U;
  if (!has_content(path)) return {};
  const MappedFile file(path);
  std::string storage;
  std::set<Path> files;
  for (TextReader reader(header_as_utf8(file.bytes(), storage).substr(0, head_size)); !reader.done();) {
    std::string_view line = reader.line();
    std::string key = lower_case(take_word(line));
    if (key == "comment") key = lower_case(take_word(line));
    if (key == "end_header") break;
    if (key == "map_kd" || key == "texturefile") files.insert(image_path(path.parent_path(), line));
    if (key == "mtllib") files.insert(path.parent_path() / trim(line));
  }
  return {files.begin(), files.end()};
}

std::vector<Path> files_named_in_obj(const Path& path) {
  std::vector<Path> files = materials_named_in(path);
  for (const Path& library : std::vector(files))
    std::ranges::copy(materials_named_in(library), std::back_inserter(files));
  return files;
}

std::string mtl_name(const Scene& scene, std::uint32_t material) {
  if (material == no_index) return "none";
  const std::string& own = scene.materials[material].name;
  std::string name = printable(own);
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '#' || c == '\\'; }, '_');
  const bool plain = name == own && !name.empty() && name != "none" &&
                     std::ranges::count(scene.materials, own, &Material::name) == 1;
  return plain ? name : fmt::format("{}_{}", name.empty() ? "material" : name, material + 1);
}

void write_mtl(const Path& path, const Scene& scene) {
  std::string text = "newmtl none\nKd 0.8 0.8 0.8\n";
  for (std::uint32_t m = 0; m < scene.materials.size(); ++m) {
    const auto& [name, colour, image, transparent, gltf] = scene.materials[m];
    text += fmt::format("newmtl {}\nKd {} {} {}\nd {}\n", mtl_name(scene, m), colour[0], colour[1], colour[2],
                        colour[3]);
    if (image == no_index || image_type(scene.images[image]).empty()) continue;
    const std::string file =
        fmt::format("{}-{}.{}", printable(path.stem().string()), image + 1, image_type(scene.images[image]));
    write_file(path.parent_path() / file, scene.images[image]);
    text += fmt::format("map_Kd {}\n", file);
  }
  write_file(path, text);
}

}  // namespace twinfleet::inline formats
