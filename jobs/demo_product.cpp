#include "demo_product.hpp"

#include <fmt/format.h>

#include "formats/stl.hpp"
#include "model/face_ref.hpp"
#include "output_folder.hpp"
#include "part_cache.hpp"

namespace twinfleet {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 4> case_study_files{{
    {
        "base.step",
#include "case-study/base.step.inc"
    },
    {
        "intermediary.step",
#include "case-study/intermediary.step.inc"
    },
    {
        "axis.step",
#include "case-study/axis.step.inc"
    },
    {
        "product.toml",
#include "case-study/product.toml.inc"
#include "engine/written_files.hpp"
    },
}};

}  // namespace

TaskResult demo_task(const Task& task, PartCache& cache) {
  const Solid& design = cache.solid({task.inputs.front()});
  Random random(1, 9, task.options.integer("serial"));
  const auto within = [&](double most) {
    return Vector3{random.uniform(-most, most), random.uniform(-most, most), random.uniform(-most, most)};
  };
  std::vector<FaceEdit> edits;
  for (const std::string name : {"SEAT", "BACK", "STOP", "BORE"}) {
    const std::uint32_t face = resolve(design.part(), name);
    const Surface& surface = design.part().faces[face].surface;
    Pose motion = about(surface.point, rotation_by(within(0.07)));
    motion.translation += within(1);
    edits.push_back({face, moved(motion, surface)});
  }
  const EditedSolid built = design.edited(edits);
  if (built.refusal) throw Error{{.cause = built.refusal->cause}};
  const Solid solid(built.step, task.inputs.front());
  SimulatedScan scan =
      ScanSimulator(solid.part(), remesh(solid.part(), 100'000)).scan({.deviation = 0}, random);
  move_mesh(random_pose(random, solid.part().size), scan.mesh);
  write_binary_stl(task.outputs.front(), scan.mesh);
  return {};
}

void write_example(const Path& path, std::string_view text, Console& console) {
  WrittenFiles files(path.parent_path(), nullptr);
  files.write(path, text);
  for (const Path& file : files.kept())
    console.notice("a file that was changed by hand is kept as " + file.string());
}

Report demo_product(const Path& folder, const Job& job) {
  for (const auto& [name, text] : case_study_files) write_example(folder / name, text, job.console);
  Stage stage{"simulating", {}};
  for (int serial = 401; serial <= 424; ++serial) {
    stage.tasks.push_back({.kind = "demo",
                           .inputs = {folder / "base.step"},
                           .options = {{{"serial", {std::to_string(serial)}}}},
                           .outputs = {folder / "scans" / fmt::format("base-{:04}.stl", serial)}});
  }
  job.run_or_refuse(stage);
  Options options{{{"product", {folder / "product.toml"}}, {"output", {folder / "results"}}}};
  job.console.note(
      fmt::format("twinfleet assemble {} -o {}", options.text("product"), options.text("output")));
  const Report twins = run_command(assemble_command(), options, job);
  job.console.note(
      fmt::format("twinfleet study {} -o {} --optimise", options.text("product"), options.text("output")));
  options.set("optimise", "true");
  const Report study = run_command(study_command(), options, job);
  const Options taking_apart{
      {{"inputs", {folder / "results/twins/0401/twin.step"}}, {"output", {folder / "structure"}}}};
  job.console.note(
      fmt::format("twinfleet structure {} -o {}", taking_apart.text("inputs"), taking_apart.text("output")));
  const Report structure = run_command(structure_command(), taking_apart, job);
  return {std::max({twins.status, study.status, structure.status}),
          twins.text + '\n' + study.text + '\n' + structure.text};
}

}  // namespace twinfleet
