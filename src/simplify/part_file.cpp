#include "simplify/part_file.hpp"

#include <map>

#include "core/archive.hpp"
#include "core/digest.hpp"
#include "core/parallel.hpp"
#include "mesh/repair.hpp"

namespace twinfleet::inline simplify {

// Archive finds these by their arguments, so they cannot be in an unnamed namespace.
static void list_fields(Archive& archive, Material& material) {
  archive(material.name, material.image, material.transparent, material.gltf);
  archive.plain(material.colour);
}

static void list_fields(Archive& archive, SceneMesh& mesh) {
  archive(mesh.name, mesh.origin.x(), mesh.origin.y(), mesh.origin.z());
}

static void list_fields(Archive& archive, SceneNode& node) {
  archive(node.name, node.parent, node.mesh, node.moves, node.extras);
  archive.plain(node.parent_from_node);
}

static void list_fields(Archive& archive, Scene& scene) {
  archive(scene.nodes, scene.meshes, scene.materials, scene.images, scene.gltf);
}

static void list_fields(Archive& archive, LightPart& part) {
  archive(part.mesh, part.use.instances, part.use.scale);
  archive.plain(part.facets.points);
  archive.plain(part.facets.triangles);
  archive.plain(part.facets.materials);
  archive.plain(part.facets.uvs);
  archive.plain(part.locked);
  archive.plain(part.cuts);
}

namespace {

/// The version is also in the cache key of each task, so a later program makes these files anew.
constexpr std::string_view part_file_mark = "twinfleet parts 1\n";

struct PieceHead {
  std::uint64_t previous;  ///< 0 for none.
  std::uint64_t bytes;
  std::uint64_t mesh;
};

struct PartFileTail {
  std::uint64_t scene;
  std::uint64_t index;
};

template <class T>
std::string archived(T& value) {
  Archive archive;
  archive(value);
  return archive.take();
}

Error damaged_part_file(const Path& path) {
  return Error{{path, "", "this work file is damaged, or of another version",
                "Delete its folder, and run the command again.", Blame::surroundings}};
}

template <class T>
T restored(std::string_view bytes, const Path& path) try {
  T value;
  Archive{bytes}(value);
  return value;
} catch (const std::runtime_error&) {
  throw damaged_part_file(path);
}

template <class T>
std::string_view own_bytes(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <class T>
T from_own_bytes(std::string_view bytes) {
  T value{};
  Archive(bytes).plain(value);
  return value;
}

}  // namespace

PartFileWriter::PartFileWriter(const Path& path, std::size_t slots) : file_(path), last_(slots) {
  append(part_file_mark);
}

void PartFileWriter::append(std::string_view bytes) {
  file_.write(bytes);
  size_ += bytes.size();
}

void PartFileWriter::add(std::size_t slot, LightPart piece) {
  if (piece.facets.triangles.empty() && piece.cuts.empty()) return;
  const std::string bytes = archived(piece);
  append(own_bytes(PieceHead{std::exchange(last_.at(slot), size_), bytes.size(), piece.mesh}));
  append(bytes);
}

void PartFileWriter::commit(Scene scene) {
  PartFileTail tail{size_, 0};
  append(archived(scene));
  tail.index = size_;
  append(archived(last_));
  append(own_bytes(tail));
  file_.commit();
}

PartFile::PartFile(Path path) : path_(std::move(path)), size_(stamp_of(path_).value_or(FileStamp{}).size) {
  std::ifstream file(path_, std::ios::binary);
  if (bytes(file, 0, part_file_mark.size()) != part_file_mark) throw damaged_part_file(path_);
  const std::uint64_t end = size_ - sizeof(PartFileTail);
  const auto tail = from_own_bytes<PartFileTail>(bytes(file, end, sizeof(PartFileTail)));
  scene_ = {tail.scene, tail.index - tail.scene};
  last_ = restored<std::vector<std::uint64_t>>(bytes(file, tail.index, end - tail.index), path_);
}

std::string PartFile::bytes(std::ifstream& file, std::uint64_t offset, std::uint64_t count) const {
  if (offset > size_ || count > size_ - offset) throw damaged_part_file(path_);
  std::string bytes(count, 0);
  if (!file.seekg(static_cast<std::streamoff>(offset))
           .read(bytes.data(), static_cast<std::streamsize>(count)))
    throw damaged_part_file(path_);
  return bytes;
}

Scene PartFile::scene() const {
  std::ifstream file(path_, std::ios::binary);
  return restored<Scene>(bytes(file, scene_.offset, scene_.bytes), path_);
}

std::vector<StoredPiece> PartFile::pieces(std::size_t slot) const {
  std::ifstream file(path_, std::ios::binary);
  std::vector<StoredPiece> pieces;
  for (std::uint64_t offset = last_.at(slot); offset != 0;) {
    const auto head = from_own_bytes<PieceHead>(bytes(file, offset, sizeof(PieceHead)));
    if (head.previous >= offset) throw damaged_part_file(path_);
    pieces.push_back({offset + sizeof head, head.bytes, static_cast<std::uint32_t>(head.mesh)});
    offset = head.previous;
  }
  std::ranges::reverse(pieces);
  return pieces;
}

LightPart PartFile::read(const StoredPiece& piece) const {
  std::ifstream file(path_, std::ios::binary);
  return restored<LightPart>(bytes(file, piece.offset, piece.bytes), path_);
}

std::vector<LightPart> PartFile::parts(std::size_t slot) const {
  std::map<std::uint32_t, LightPart> by_mesh;
  for (const StoredPiece& stored : pieces(slot)) {
    const LightPart piece = read(stored);
    LightPart& part = by_mesh.try_emplace(piece.mesh, LightPart{piece.mesh, piece.use}).first->second;
    append_facets(part.facets, piece.facets);
    part.locked.insert(part.locked.end(), piece.locked.begin(), piece.locked.end());
    part.cuts.insert(part.cuts.end(), piece.cuts.begin(), piece.cuts.end());
  }
  std::vector<LightPart> parts;
  for (auto& [mesh, part] : by_mesh) parts.push_back(std::move(part));
  for_each_index(parts.size(), 1, [&](std::size_t p) {
    parts[p].facets = repaired(std::move(parts[p].facets), held_points(parts[p]));
    parts[p].facets.triangles.shrink_to_fit();
    parts[p].facets.materials.shrink_to_fit();
  });
  return parts;
}

}  // namespace twinfleet::inline simplify
