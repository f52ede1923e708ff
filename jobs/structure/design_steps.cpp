#include "structure/design_steps.hpp"

#include <set>

#include "core/parallel.hpp"
#include "formats/stl.hpp"
#include "model/scene.hpp"
#include "output_folder.hpp"
#include "report/shown_mesh.hpp"
#include "structure/same_shape.hpp"

namespace twinfleet {
namespace {

/// An STL file has floats, so a part that is far out is brought near.
Vector3 mesh_origin(const StoredBody& body) { return origin_near(body.shape.centre); }

/// One that any system and any importer takes.
std::string file_stem_for(std::string name) {
  constexpr std::size_t longest = 100;
  name.resize(std::min(name.size(), longest));
  for (char& c : name) c = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '-' ? c : '_';
  return name;
}

void name_designs(std::vector<PartDesign>& designs) {
  Texts names;
  std::ranges::transform(designs, std::back_inserter(names), &PartDesign::name);
  names = numbered_apart(names);
  Texts stems;
  std::ranges::transform(names, std::back_inserter(stems), file_stem_for);
  stems = numbered_apart(stems);
  for (std::size_t d = 0; d < designs.size(); ++d) {
    std::ranges::replace(stems[d], '#', '.');
    designs[d] = {names[d], designs[d].body, Path(linked_meshes) / (stems[d] + ".stl")};
  }
}

void remove_old_meshes(const Path& output, const std::set<Path>& wanted, WrittenFiles& files) {
  remove_drafts(output / linked_meshes);
  try {
    const Document old = read_results(output, Texts{"structure"});
    for (const Path mesh : old.table("structure").texts("mesh")) {
      if (!wanted.contains(mesh)) files.discard(output / linked_meshes / mesh.filename());
    }
  } catch (const Error&) {
    return;  // There are no earlier results.
  }
}

}  // namespace

TaskResult designs_task(const Task& task) {
  std::vector<std::vector<StoredBody>> families;
  double tolerance = 0;
  Archive(task.options.text("packed"))(families, tolerance);
  std::vector<PlainList<Likeness>> found(families.size());
  for_each_index(families.size(), 1, [&](std::size_t f) {
    std::vector<Shape> shapes;
    std::ranges::transform(families[f], std::back_inserter(shapes), &StoredBody::shape);
    found[f].items = designs_of(
        shapes, [&](std::uint32_t k) { return load_body(families[f][k]); }, tolerance);
  });
  return result_holding(packed(found));
}

void find_designs(const Options& options, Workspace& workspace, Recovery& recovery) {
  std::vector<Shape> shapes;
  std::ranges::transform(recovery.bodies, std::back_inserter(shapes), &StoredBody::shape);
  // Not from --gap, which also allows for how the parts were aligned.
  const double tolerance = options.has("same_within") ? options.number("same_within") : default_gap(shapes);
  const std::vector<std::vector<std::uint32_t>> families = families_of(shapes, tolerance);
  // A family cannot be shared out, so several go to one worker, whose threads even them out.
  constexpr std::uint64_t batch_triangles = 20'000'000;
  Stage stage{"finding like parts", {}};
  for (auto family = families.begin(); family != families.end();) {
    std::vector<std::vector<StoredBody>> batch;
    KeyBuilder key = KeyBuilder().add(packed(tolerance));
    for (std::uint64_t triangles = 0; family != families.end() && triangles < batch_triangles; ++family) {
      batch.emplace_back();
      for (const std::uint32_t b : *family) {
        key.add(batch.back().emplace_back(recovery.bodies[b]).key);
        triangles += shapes[b].triangles;
      }
    }
    stage.tasks.push_back(
        step_task("designs", std::to_string(stage.tasks.size()), packed(batch, tolerance), key, options));
  }
  std::vector<Likeness> likenesses;
  for (std::uint32_t b = 0; b < shapes.size(); ++b) likenesses.push_back({b});
  auto family = families.begin();
  for (const TaskResult& result : run_step(std::move(stage), workspace)) {
    std::vector<PlainList<Likeness>> batch;
    Archive(bytes_in(result))(batch);
    for (const PlainList<Likeness>& found : batch) {
      for (std::size_t k = 0; k < found.items.size(); ++k)
        likenesses[(*family)[k]] = {(*family)[found.items[k].design], found.items[k].design_from_own};
      ++family;
    }
  }
  std::vector<std::uint32_t> design_of(shapes.size());
  for (std::uint32_t b = 0; b < shapes.size(); ++b) {
    const std::uint32_t first = likenesses[b].design;
    design_of[b] = first == b ? static_cast<std::uint32_t>(recovery.designs.size()) : design_of[first];
    if (first == b) recovery.designs.push_back({recovery.bodies[b].name, b, {}});
    recovery.body_from_mesh.push_back(likenesses[b].design_from_own.inverse() *
                                      Pose{Matrix3::Identity(), mesh_origin(recovery.bodies[first])});
  }
  for (FoundPart& part : recovery.parts) part.design = design_of[part.body];
  name_designs(recovery.designs);
}

TaskResult linked_meshes_task(const Task& task) {
  std::vector<StoredBody> bodies;
  Thinning thinning;
  Archive(task.options.text("packed"))(bodies, thinning.share, thinning.least);
  std::vector<ShownMesh> shown(bodies.size());
  for_each_index(bodies.size(), 1, [&](std::size_t k) {
    const Body body = load_body(bodies[k]);
    const Vector3 origin = mesh_origin(bodies[k]);
    std::vector<Vector3f> points;
    for (const Vector3& point : body.points) points.emplace_back((point - body.shape.centre).cast<float>());
    shown[k] = shown_mesh(Path(linked_meshes) / task.outputs[k].filename(), body.shape.centre - origin,
                          points, body.triangles, thinning);
    StlWriter writer(task.outputs[k], "twinfleet part, millimetres", body.triangles.size());
    for (std::size_t t = 0; t < body.triangles.size(); ++t) {
      const Corners c = body.corners(t);
      writer.add(
          normal_of(c).cast<float>().normalized(),
          {(c[0] - origin).cast<float>(), (c[1] - origin).cast<float>(), (c[2] - origin).cast<float>()});
    }
    writer.commit();
  });
  return {mesh_tables("structure", shown)};
}

std::vector<Table> write_linked_meshes(const Options& options, Workspace& workspace,
                                       const Recovery& recovery) {
  constexpr std::uint64_t batch_triangles = 500'000;
  std::set<std::uint32_t> used;
  std::uint64_t stored = 0;
  std::uint64_t drawn = 0;
  for (const FoundPart& part : recovery.parts) {
    const std::uint64_t triangles = recovery.bodies[recovery.designs[part.design].body].shape.triangles;
    stored += used.insert(part.design).second ? triangles : 0;
    drawn += triangles;
  }
  const Thinning thinning = thinning_for(used.size(), stored, drawn);
  Stage stage{"writing meshes", {}};
  std::set<Path> wanted;
  for (auto design = used.begin(); design != used.end();) {
    std::vector<StoredBody> bodies;
    std::vector<Path> outputs;
    KeyBuilder key;
    for (std::uint64_t triangles = 0; design != used.end() && triangles < batch_triangles; ++design) {
      const PartDesign& own = recovery.designs[*design];
      triangles += bodies.emplace_back(recovery.bodies[own.body]).shape.triangles;
      key.add(bodies.back().key).add(own.mesh.native());
      outputs.push_back(workspace.output() / own.mesh);
      wanted.insert(own.mesh);
    }
    stage.tasks.push_back(step_task("meshes", std::to_string(stage.tasks.size()),
                                    packed(bodies, thinning.share, thinning.least),
                                    key.add(packed(thinning.share, thinning.least)), options));
    stage.tasks.back().outputs = outputs;
  }
  remove_old_meshes(workspace.output(), wanted, workspace.files());
  std::vector<Table> tables;
  for (TaskResult& result : run_step(std::move(stage), workspace))
    append_tables(tables, std::move(result.tables));
  return tables;
}

}  // namespace twinfleet
