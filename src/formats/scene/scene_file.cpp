#include "formats/scene/scene_file.hpp"

#include <fmt/format.h>

#include "core/digest.hpp"
#include "core/packed_file.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "formats/damage.hpp"
#include "formats/file_formats.hpp"
#include "formats/stl.hpp"

namespace twinfleet::inline formats {

SceneSource open_binary_stl(const Path& path, const std::shared_ptr<MappedFile>& file,
                            const SceneReading& reading) {
  const std::string name = printable(stem_of(path));
  const std::size_t count = count_stl_triangles(file->bytes());
  return {.scene = {.nodes = {{.name = name, .mesh = 0}}, .meshes = {{.name = name}}},
          .triangles = {count},
          .stream = [file, count, scale = reading.unit.millimetres](const PieceSink& sink) {
            for (std::size_t first = 0; first < count; first += piece_triangles) {
              Mesh mesh = decode_binary_stl(*file, first, std::min(piece_triangles, count - first));
              for (Vector3f& point : mesh.points) point = (scale * point.cast<double>()).cast<float>();
              std::vector<std::uint32_t> materials(mesh.triangles.size(), no_index);
              sink(0, {std::move(mesh.points), std::move(mesh.triangles), std::move(materials)});
              file->release(0, file->bytes().size());
            }
          }};
}

void PieceBuilder::start(std::uint32_t mesh) {
  flush();
  mesh_ = mesh;
}

void PieceBuilder::flush() {
  if (!piece_.triangles.empty()) sink_(mesh_, std::exchange(piece_, {}));
  sources_.clear();
}

RimNormals rim_of(std::span<const std::function<Facets()>> pieces) {
  RimNormals rim;
  for (std::size_t k = 0; pieces.size() > 1 && k < pieces.size(); ++k) add_to_rim(pieces[k](), rim);
  return rim;
}

SceneSource open_scene(const Path& path, const SceneReading& reading) {
  SceneSource source = blaming(path, [&] {
    const auto file = std::make_shared<MappedFile>(path);
    if (const auto read = file_format_of(path).read_model) return read(path, file, reading);
    throw Error{{.cause = fmt::format("{} files are not read as models", quote(format_of(path))),
                 .remedy = fmt::format("Convert it to {}.", format_names(FormatUse::read_model, "STEP"))}};
  });
  const std::uint64_t count = std::accumulate(source.triangles.begin(), source.triangles.end(), 0UL);
  blaming(path, [&] { check_count(static_cast<double>(count), "triangles", ""); });
  if (count == 0) {
    throw Error{{.file = path,
                 .cause = "the file holds no triangles",
                 .remedy = "Export it as a mesh. A bare cloud must be meshed first."}};
  }
  source.stream = [path, stream = std::move(source.stream)](const PieceSink& sink) {
    blaming(path, [&] { stream(sink); });
  };
  return source;
}

std::vector<Path> files_of_model(const Path& path) try {
  const auto named_in = file_format_of(path).files_named_in;
  std::vector<Path> files = named_in == nullptr ? std::vector<Path>() : named_in(path);
  std::erase_if(files, [](const Path& file) { return !stamp_of(file); });
  sort_unique(files);
  files.insert(files.begin(), path);
  return files;
} catch (const std::exception&) {
  return {path};
}

SceneSource source_of(Scene scene) {
  SceneSource source{std::move(scene)};
  const auto held = std::make_shared<std::vector<Facets>>();
  for (SceneMesh& mesh : source.scene.meshes) {
    source.triangles.push_back(mesh.facets.triangles.size());
    source.has_uvs = source.has_uvs || !mesh.facets.uvs.empty();
    held->push_back(std::exchange(mesh.facets, {}));
  }
  source.stream = [held](const PieceSink& sink) {
    for (std::uint32_t m = 0; m < held->size(); ++m) sink(m, (*held)[m]);
  };
  return source;
}

Scene load_scene(const SceneSource& source) {
  Scene scene = source.scene;
  source.stream([&](std::uint32_t mesh, const Facets& piece) {
    Facets& facets = scene.meshes[mesh].facets;
    facets.triangles.reserve(source.triangles[mesh]);
    facets.materials.reserve(source.triangles[mesh]);
    append_facets(facets, piece);
  });
  return scene;
}

void check_scene_output(const Path& path) {
  // Nothing is written packed.
  const FileFormat& format = file_format_of(path);
  if (format.write_model != nullptr && lower_case(path.extension().string()) == format.suffix) return;
  throw Error{{.file = path,
               .cause = "this is not the name of a format that can be written",
               .remedy = fmt::format("End it in {}.", format_suffixes(FormatUse::write_model))}};
}

void write_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing) {
  check_scene_output(path);
  file_format_of(path).write_model(path, pieced, writing);
}

std::vector<Path> files_written_for(const Path& path) {
  const std::string_view companion = file_format_of(path).companion;
  if (companion.empty()) return {path};
  return {path, Path(path).replace_extension(companion)};
}

}  // namespace twinfleet::inline formats
