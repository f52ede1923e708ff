#include "mesh/distance.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "simplify/open_model.hpp"

namespace twinfleet {
namespace {

PlacedTriangles surface_in(const Path& path, const std::string& unit, std::uint64_t most_triangles,
                           Texts& warnings, Texts& failures) {
  const SceneSource source = open_model(path, {length_unit(unit).value()});
  warnings.insert(warnings.end(), source.warnings.begin(), source.warnings.end());
  std::ranges::copy(failures_in(source, path), std::back_inserter(failures));
  const std::vector<Instance> instances = instances_of(source.scene);
  std::uint64_t drawn = 0;
  for (const Instance& instance : instances) drawn += source.triangles[instance.mesh];
  if (drawn > most_triangles) {
    throw Error{{.file = path,
                 .cause = fmt::format("it draws {} triangles, and the memory here holds about {}", drawn,
                                      most_triangles),
                 .remedy = "Compare a part of it, or use a machine with more memory."}};
  }
  Scene scene = load_scene(source);
  for (SceneMesh& mesh : scene.meshes) {
    const Facets& facets = mesh.facets;
    mesh.facets = facets_where(facets, [&](std::uint32_t t) {
      return std::ranges::all_of(facets.triangles[t],
                                 [&](std::uint32_t point) { return facets.points[point].allFinite(); });
    });
  }
  PlacedTriangles surface;
  for (const Instance& instance : instances)
    add_placed(scene.meshes[instance.mesh].facets, instance.world_from_points, surface);
  if (surface.triangles.size() < drawn) {
    warnings.push_back(
        describe({.file = path,
                  .cause = fmt::format("left out: {} with a corner that is no number",
                                       counted(drawn - surface.triangles.size(), "triangle"))}));
  }
  if (!(area_of(surface) > 0))
    throw Error{
        {.file = path, .cause = "its triangles have no area", .remedy = "Export it as a mesh of surfaces."}};
  return surface;
}

TaskResult distance_task(const Task& task, PartCache& /*cache*/) {
  constexpr std::uint64_t bytes_per_triangle = 300;
  const Options& options = task.options;
  const std::uint64_t most = std::min<std::uint64_t>(task.limits.memory / bytes_per_triangle, 1'000'000'000);
  Texts warnings;
  Texts failures;
  const PlacedTriangles a = surface_in(options.text("a"), options.text("units"), most, warnings, failures);
  const PlacedTriangles b =
      surface_in(options.text("b"), options.text(options.has("units_b") ? "units_b" : "units"), most,
                 warnings, failures);
  const TwoSidedDistance distance =
      distance_between(a, b, static_cast<std::size_t>(options.integer("samples")));
  std::vector<std::pair<std::string, SummaryValue>> entries;
  const auto add = [&](const std::string& prefix, const SurfaceDistance& d) {
    entries.insert(entries.end(), {{prefix + "max", d.max},
                                   {prefix + "max_bound", d.max_bound},
                                   {prefix + "mean", d.mean},
                                   {prefix + "rms", d.rms}});
  };
  add("", distance.both());
  add("a_to_b.", distance.forth);
  add("b_to_a.", distance.back);
  return {{summary_of(entries), warnings_table(warnings), warnings_table(failures)}};
}

Report run_distance(const Options& options, const Job& job) {
  const std::vector<Table> tables =
      job.run_or_refuse({"measuring", {{.kind = "distance", .options = options}}}).front().tables;
  for (const std::string& warning : tables[1].texts("message")) job.console.warning(warning);
  std::string text = fmt::format("{:<10} {:>11} {:>11} {:>11}\n", "mm", "max", "mean", "rms");
  for (const auto& [label, prefix] :
       {std::pair("A to B", "a_to_b."), {"B to A", "b_to_a."}, {"both ways", ""}}) {
    const auto value = [&, start = std::string(prefix)](const char* key) {
      return tables[0].numbers(start + key).front();
    };
    text += fmt::format("{:<10} {:>11.4g} {:>11.4g} {:>11.4g}\n", label, value("max"), value("mean"),
                        value("rms"));
  }
  return {report_failures(tables[2].texts("message"), job.console), text, tables[0]};
}

}  // namespace

Command distance_command() {
  const auto model = [](std::string key, std::string name) {
    return OptionSpec{.key = std::move(key),
                      .help = "A model: STL, PLY, OBJ, OFF, glTF, GLB or STEP",
                      .value_name = std::move(name),
                      .positional = true,
                      .required = true,
                      .is_path = true};
  };
  OptionSpec units_b = units_option();
  units_b.key = "units_b";
  units_b.help = "The unit of B, if it is another";
  units_b.fallback = "";
  return {"distance",
          "Measure how far two surfaces are apart, both ways",
          "twinfleet distance line.glb light.glb",
          {model("a", "A"),
           model("b", "B"),
           units_option(),
           units_b,
           {.key = "samples",
            .kind = OptionKind::integer,
            .help = "Points on each surface, for the mean and the RMS",
            .value_name = "N",
            .fallback = "500000",
            .least = 100,
            .most = 1e9}},
          run_distance,
          distance_task};
}

}  // namespace twinfleet
