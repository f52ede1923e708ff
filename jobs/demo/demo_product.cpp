#include "demo/demo_product.hpp"

#include <fmt/format.h>

#include "assemble/assemble.hpp"
#include "cli/command.hpp"
#include "engine/written_files.hpp"
#include "formats/stl.hpp"
#include "model/face_ref.hpp"
#include "product/open_product.hpp"
#include "scan/simulate/simulate_scan.hpp"
#include "structure/structure.hpp"
#include "study/study.hpp"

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
    },
}};

/// Makes and scans one base.
void scan_demo_base(const Task& task, int serial) {
  const Solid& design = kept_solid({task.inputs.front()});
  Random random(1, 9, serial);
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
}

const TaskKind scanning_base{"demo", scan_demo_base};

}  // namespace

void write_example(const Path& path, std::string_view text, Console& console) {
  WrittenFiles files(path.parent_path(), nullptr);
  files.write(path, text);
  console.tell_of_kept(files);
}

Report demo_product(const Path& folder, const Job& job) {
  for (const auto& [name, text] : case_study_files) write_example(folder / name, text, job.console);
  Stage stage{"simulating", {}};
  for (int serial = 401; serial <= 424; ++serial) {
    stage.tasks.push_back(
        scanning_base({.inputs = {folder / "base.step"},
                       .outputs = {folder / "scans" / fmt::format("base-{:04}.stl", serial)}},
                      serial));
  }
  job.run_or_refuse(stage);
  const ProductOptions options{folder / "product.toml", folder / "results"};
  job.console.note(
      fmt::format("twinfleet assemble {} -o {}", options.product.string(), options.output.string()));
  const Report twins = run_assemble({options}, job);
  job.console.note(
      fmt::format("twinfleet study {} -o {} --optimise", options.product.string(), options.output.string()));
  StudyOptions optimising{options};
  optimising.optimise = true;
  const Report study = run_study(optimising, job);

  const StructureOptions taking_apart{{folder / "results/twins/0401/twin.step"}, folder / "structure"};
  job.console.note(
      fmt::format("twinfleet structure {} -o {}", taking_apart.inputs.front(), taking_apart.output.string()));
  const Report structure = run_structure(taking_apart, job);
  return {std::max({twins.status, study.status, structure.status}),
          twins.text + '\n' + study.text + '\n' + structure.text};
}

}  // namespace twinfleet
