#include "io/structure/read_parts.hpp"

#include <fmt/format.h>

#include <set>

#include "core/files.hpp"
#include "core/packed_file.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "formats/damage.hpp"
#include "formats/scan_file.hpp"
#include "io/design_file.hpp"
#include "io/find_scans.hpp"
#include "io/open_model.hpp"
#include "io/results.hpp"
#include "mesh/bodies.hpp"
#include "mesh/repair.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::size_t most_parts = 100'000;
constexpr std::size_t longest_part_name = 200;

bool ends_in_one_of(const Path& path, const Texts& extensions) {
  return std::ranges::count(extensions, format_of(path)) > 0;
}

bool is_plain_mesh(const Path& path) {
  const FileFormat& format = file_format_of(path);
  return format.read_scan != nullptr && format.read_model != nullptr;
}
bool is_model(const Path& path) { return file_format_of(path).read_model != nullptr || is_step_file(path); }

void refuse_beyond_limit(std::size_t parts, const Path& file) {
  if (parts > most_parts)
    throw Error{
        {file, "", fmt::format("there are over {} parts", most_parts), "Take one machine at a time."}};
}

/// Surfaces, and where they are used.
struct FileContents {
  Texts names;
  std::vector<std::function<PlacedTriangles()>> surfaces;
  std::vector<FoundPart> parts;
};

FileContents as_one_part(const Path& path, std::function<PlacedTriangles()> surface) {
  const std::string name = part_name_of(stem_of(path));
  return {{name}, {std::move(surface)}, {{name, printable(path.filename().string())}}};
}

FileContents as_assembly(const Scene& scene, const Path& path, bool separate) {
  const std::vector<Instance> instances = instances_of(scene);
  const Texts paths = node_paths(scene);
  std::map<std::uint32_t, std::vector<std::shared_ptr<const Facets>>> pieces;
  std::map<std::pair<const Facets*, std::array<float, 9>>, std::uint32_t> known;
  FileContents contents;
  for (const Instance& instance : instances) {
    const SceneMesh& mesh = scene.meshes[instance.mesh];
    if (mesh.facets.triangles.empty()) continue;
    auto& own = pieces[instance.mesh];
    if (own.empty() && !separate) own.emplace_back(std::shared_ptr<void>(), &mesh.facets);
    if (own.empty()) {
      // The solids of a STEP file share no points, even where they touch.
      for (Facets& body : separate_bodies(is_step_file(path) ? mesh.facets : repaired(mesh.facets)))
        own.push_back(std::make_shared<const Facets>(std::move(body)));
    }
    // A stretch or a mirror makes another shape, so it goes into the mesh.
    const Matrix3 linear = instance.world_from_points.linear();
    const bool rigid = (linear.transpose() * linear).isIdentity(1e-6) && linear.determinant() > 0;
    const Eigen::Affine3d stretch(rigid ? Matrix3::Identity() : linear);
    std::array<float, 9> stretch_key{};
    Eigen::Map<Eigen::Matrix3f>(stretch_key.data()) = stretch.linear().cast<float>();
    const std::string& node_name = scene.nodes[instance.node].name;
    for (const auto& piece : own) {
      const auto [body, fresh] = known.try_emplace({piece.get(), stretch_key}, contents.surfaces.size());
      if (fresh) {
        contents.names.push_back(part_name_of(mesh.name.empty() ? node_name : mesh.name));
        contents.surfaces.emplace_back([piece, stretch] {
          PlacedTriangles surface;
          add_placed(*piece, stretch, surface);
          return surface;
        });
      }
      contents.parts.push_back(
          {part_name_of(node_name.empty() ? mesh.name : node_name),
           printable(paths[instance.node]),
           body->second,
           {rigid ? linear : Matrix3::Identity(), instance.world_from_points.translation()}});
    }
    refuse_beyond_limit(contents.parts.size(), path);
  }
  return contents;
}

PlacedTriangles flattened(const Scene& scene) {
  const std::vector<Instance> instances = instances_of(scene);
  double triangles = 0;
  for (const Instance& instance : instances)
    triangles += static_cast<double>(scene.meshes[instance.mesh].facets.triangles.size());
  check_count(triangles, "triangles", "");
  PlacedTriangles surface;
  for (const Instance& instance : instances)
    add_placed(scene.meshes[instance.mesh].facets, instance.world_from_points, surface);
  return surface;
}

/// Drops the surfaces that have no area, with their parts, unless that leaves none.
std::vector<StoredBody> store_bodies(FileContents& contents, bool may_be_scan, const Path& store,
                                     Texts& warnings) {
  std::vector<StoredBody> bodies(contents.surfaces.size());
  std::vector<std::string> bytes(bodies.size());
  for_each_index(bodies.size(), 1, [&](std::size_t k) {
    try {
      Body body = make_body(contents.surfaces[k](), may_be_scan);
      bodies[k] = {.shape = body.shape, .name = contents.names[k]};
      bytes[k] = packed(std::move(body));
    } catch (const Error&) {
      if (bodies.size() == 1) throw;
    }
  });
  AtomicFile file(store);
  std::uint64_t offset = 0;
  for (std::size_t k = 0; k < bodies.size(); ++k) {
    bodies[k].offset = std::exchange(offset, offset + bytes[k].size());
    bodies[k].size = bytes[k].size();
    file.write(bytes[k]);
  }
  file.commit();
  const std::size_t flat =
      std::erase_if(contents.parts, [&](const FoundPart& part) { return bodies[part.body].size == 0; });
  if (flat > 0) warnings.push_back(fmt::format("{} with no area left out", counted(flat, "part")));
  return bodies;
}

}  // namespace

std::vector<Path> part_files(const Texts& inputs, const Path& output, const Path& scan,
                             const FindingSink& warn) {
  std::map<Path, Path> files;  // By their true paths, so that none is taken twice.
  Texts passed_over;
  for (const Path input : inputs) {
    const std::vector<Path> matches = paths_like(input);
    if (matches.empty())
      throw Error{{input, "", "no such file or folder", "Name part meshes, their folder, or an assembly."}};
    for (const Path& match : matches) {
      if (!std::filesystem::is_directory(match)) {
        files.emplace(std::filesystem::weakly_canonical(match), match);
        continue;
      }
      for (const Path& entry : std::filesystem::directory_iterator(match)) {
        if (entry.filename().string().starts_with('.') || same_folder(entry, output)) continue;
        const bool folder = std::filesystem::is_directory(entry);
        // A cloud or a foreign format is a part too, and its failure says what to do.
        if (!folder &&
            (is_model(entry) || (looks_like_scan(entry) && !ends_in_one_of(entry, {".csv", ".txt"})))) {
          files.emplace(std::filesystem::weakly_canonical(entry), entry);
        } else if (folder) {
          passed_over.push_back(printable(entry.string()));
        }
      }
    }
  }
  if (!scan.empty()) files.erase(std::filesystem::weakly_canonical(scan));
  std::ranges::sort(passed_over);
  if (!passed_over.empty())
    warn({FindingKind::left_out, fmt::format("passed over {}, such as {}; name one to have it read",
                                             counted(passed_over.size(), "inner folder"), passed_over[0])});
  if (files.empty())
    throw Error{{inputs.at(0), "", "there is no mesh here",
                 fmt::format("Name {} files, or their folder.", model_formats())}};
  refuse_beyond_limit(files.size(), inputs.at(0));
  std::vector<Path> sorted;
  for (const auto& [true_path, path] : files) sorted.push_back(path);
  std::ranges::stable_sort(sorted, {}, &Path::filename);
  return sorted;
}

FileParts read_file_parts(const Path& path, const LengthUnit& unit, bool alone, bool separate,
                          const Path& store) {
  return blaming(path, [&] {
    Scene scene;
    Texts warnings;
    std::vector<IncompletePart> incomplete;
    FileContents contents;
    if (!alone && !separate && is_plain_mesh(path)) {
      contents = as_one_part(path, [&] { return read_triangles(path, unit); });
    } else {
      const SceneSource source = open_model(path, {unit});
      scene = load_scene(source);
      // The others are about how it looks.
      if (is_step_file(path)) warnings = source.warnings;
      incomplete = source.incomplete;
      contents = alone || separate ? as_assembly(scene, path, separate || instances_of(scene).size() == 1)
                                   : as_one_part(path, [&] { return flattened(scene); });
    }
    const std::vector<StoredBody> bodies = store_bodies(contents, !is_step_file(path), store, warnings);
    return FileParts{bodies, contents.parts, warnings, incomplete};
  });
}

void FileParts::list_fields(Archive& archive) {
  archive(bodies, parts, warnings);
  incomplete.resize(archive.count(incomplete.size()));
  for (IncompletePart& part : incomplete) archive(part.name, part.cause, part.missing);
}

void add_file_parts(FileParts found, const Path& file, const Path& store, std::uint64_t key,
                    Recovery& recovery, const FindingSink& warn) {
  auto& [bodies, parts, warnings, incomplete] = found;
  for (const std::string& warning : warnings) warn({FindingKind::left_out, warning});
  for (const IncompletePart& part : incomplete) {
    const Problem problem{file, "", fmt::format("the part {} {}", quote(part.name), part.cause),
                          std::string(export_whole_remedy)};
    if (part.missing) recovery.left_out.push_back({part_name_of(part.name), message_of(problem)});
    if (!part.missing) warn({FindingKind::structure, describe(problem)});
  }
  std::vector<std::uint32_t> index(bodies.size(), no_index);
  for (FoundPart& part : parts) {
    if (index[part.body] == no_index) {
      index[part.body] = static_cast<std::uint32_t>(recovery.bodies.size());
      StoredBody& body = recovery.bodies.emplace_back(bodies[part.body]);
      body.file = store;
      body.key = KeyBuilder().add(key).add(part.body).key();
    }
    part.body = index[part.body];
    recovery.parts.push_back(std::move(part));
  }
}

void name_parts(Recovery& recovery, const Path& input) {
  refuse_beyond_limit(recovery.parts.size(), input);
  Texts names;
  std::ranges::transform(recovery.parts, std::back_inserter(names), &FoundPart::name);
  names = numbered_apart(std::move(names));
  for (std::size_t p = 0; p < names.size(); ++p) recovery.parts[p].name = names[p];
}

std::string part_name_of(std::string_view name) {
  const std::string plain(trim(printable(shortened(name, longest_part_name))));
  return plain.empty() ? "part" : plain;
}

}  // namespace twinfleet::inline io
