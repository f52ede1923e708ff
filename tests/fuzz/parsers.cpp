#include "fuzz/parsers.hpp"

#include <map>

#include "cad/pmi/pmi.hpp"
#include "cad/pmi/step_entities.hpp"
#include "core/files.hpp"
#include "core/options.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "engine/journal.hpp"
#include "engine/wire.hpp"
#include "formats/dates.hpp"
#include "formats/scan_file.hpp"
#include "formats/scene/codecs.hpp"
#include "formats/toml_file.hpp"
#include "model/face_ref.hpp"

namespace twinfleet {
namespace {

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

void require_whole(std::span<const Triangle> triangles, std::span<const Vector3f> points) {
  for (const Triangle& triangle : triangles)
    require(std::ranges::max(triangle) < points.size(), "a triangle has a corner that is not there");
}

void as_scan(const Path& file) {
  const Mesh mesh = read_scan(file, length_units[0]).mesh;
  require_whole(mesh.triangles, mesh.points);
  require(mesh.normals.empty() || mesh.normals.size() == mesh.points.size(),
          "normals do not pair with points");
  (void)read_points(file, length_units[0]);
}

void as_model(const Path& file) {
  require(files_of_model(file).front() == file, "a model is not among its own files");
  const Scene scene = load_scene(open_scene(file, {}));
  require(uses_of(scene).size() == scene.meshes.size(), "a mesh has no count of uses");
  for (const SceneMesh& mesh : scene.meshes) {
    require_whole(mesh.facets.triangles, mesh.facets.points);
    for (const std::uint32_t material : mesh.facets.materials)
      require(material == no_index || material < scene.materials.size(), "a material is not there");
  }
}

void as_materials(const Path& file) {
  SceneSource source;
  source.scene.materials.push_back({.name = "steel"});
  read_mtl(file, source);
  for (const float value : source.scene.materials[0].colour) require(value >= 0 && value <= 1, "no colour");
}

void as_table(const Path& file) {
  const CsvTable table(file, std::vector<std::string>{"part"});
  if (const std::optional<std::size_t> dates = table.column("date")) {
    for (const double days : read_dates(table, *dates)) (void)date_text(days);
  }
  if (const std::optional<std::size_t> numbers = table.column("x")) {
    (void)table.unit(*numbers);
    for (std::size_t row = 0; row < table.rows(); ++row)
      require(std::isfinite(table.number(row, *numbers).value_or(0)), "a number is not finite");
  }
}

void as_toml(const Path& file) { (void)read_toml(file); }

void as_step(const Path& file) {
  const MappedFile mapped(file);
  const StepText text(mapped.bytes());
  const StepEntities entities(text);
  const std::vector<std::int64_t> ids = entities.ending_in("");
  for (const std::int64_t id : ids) (void)entities.measure(id);
  (void)read_pmi(mapped.bytes(), {}, {});
  std::int64_t last_id = 0;
  std::string copies;
  (void)text.copy(ids, last_id, copies);
  StepPatch patch(text);
  if (!ids.empty()) patch.replace(ids.front(), 1, patch.add("LINE('',$,$)"));
  (void)patch.text();
}

/// A record is parsed only if its hash is right, which a fuzzer never finds: so the file is also taken for
/// one.
void as_journal(const Path& file) {
  const Journal journal(file.parent_path());
  try {
    (void)decode_result(MappedFile(file).bytes());
  } catch (const std::runtime_error& error) {
    throw Error{{.file = file, .cause = error.what()}};
  }
}

/// What users type as the values of options, one to a line.
void as_words(const Path& file) {
  for (const std::string& word : split(MappedFile(file).bytes(), '\n')) {
    for (const std::optional<double> amount : {parse_duration(word), parse_bytes(word)})
      require(!amount || (*amount >= 0 && std::isfinite(*amount)), "an amount is negative or endless");
    require(safe_file_name(word).find('/') == std::string::npos, "a name holds a separator");
    (void)parse_face_ref(word);
    const std::string toml = "name = " + toml_string(word);
    if (std::ranges::count(word, '.') > 1000) continue;
    try {
      require(parse_toml(toml, file).items.at(0).text == printable(word), "a text came back changed");
    } catch (const Error&) {
      require(false, "a text that we quoted is not TOML");
    }
  }
}

}  // namespace

bool try_parsers(const Path& file) {
  static const std::map<std::string, std::vector<void (*)(const Path&)>> parsers{
      {".stl", {as_scan, as_model}}, {".ply", {as_scan, as_model}}, {".obj", {as_scan, as_model}},
      {".pcd", {as_scan}},           {".xyz", {as_scan}},           {".off", {as_scan, as_model}},
      {".gltf", {as_model}},         {".glb", {as_model}},          {".mtl", {as_materials}},
      {".csv", {as_table}},          {".toml", {as_toml}},          {".step", {as_step}},
      {".log", {as_journal}},        {".words", {as_words}}};
  bool accepted = false;
  for (const auto parse : parsers.at(format_of(file))) {
    try {
      parse(file);
      accepted = true;
    } catch (const Error& error) {
      require(!error.problem().cause.empty(), "a refusal has no cause");
    }
  }
  return accepted;
}

}  // namespace twinfleet
