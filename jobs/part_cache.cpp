#include "part_cache.hpp"

#include "assembly/form/formed_kcs.hpp"
#include "drawing/load_drawing.hpp"
#include "drawing/measuring.hpp"
#include "formats/scan_file.hpp"
#include "model/mesh_part.hpp"
#include "model_file.hpp"
#include "product/product_file.hpp"
#include "report/deviation_map.hpp"
#include "scan/measure_forms.hpp"

namespace twinfleet {

void PartCache::turn_to(const DesignFile& cad) {
  if (cad == cad_) return;
  *this = {};
  cad_ = cad;
}

const Solid& PartCache::solid(const DesignFile& cad) {
  if (cad.is_mesh()) {
    throw Error{{.file = cad.path,
                 .cause = "this is a mesh or a scan, which has no faces",
                 .remedy = "Name a STEP or an IGES file. Only `inspect` takes a mesh as the nominal."}};
  }
  turn_to(cad);
  if (!solid_) solid_ = read_solid(cad);
  return *solid_;
}

const Nominal& PartCache::nominal(const DesignFile& cad) {
  turn_to(cad);
  const auto read_mesh = [&] {
    return part_from_mesh(read_scan(cad.path, length_unit(cad.units).value(), cad.encoding).mesh);
  };
  if (!nominal_)
    nominal_ = std::make_unique<Nominal>(cad.is_mesh() ? blaming(cad.path, read_mesh) : solid(cad).part());
  return *nominal_;
}

const SearchModel& PartCache::search_model(const DesignFile& cad) {
  const Nominal& current = nominal(cad);
  if (!search_model_) search_model_ = std::make_unique<SearchModel>(current);
  return *search_model_;
}

const Forest& PartCache::forest(const DesignFile& cad, const Path& model) {
  const PartModel& part = nominal(cad).part;
  if (model != model_) {
    forest_ = read_model(model, part);
    model_ = model;
  }
  return forest_;
}

const ScanSimulator& PartCache::simulator(const DesignFile& cad, std::size_t triangles) {
  const PartModel& part = solid(cad).part();
  if (!simulator_ || triangles != triangles_) {
    simulator_ = std::make_unique<ScanSimulator>(part, remesh(part, triangles));
    triangles_ = triangles;
  }
  return *simulator_;
}

Measuring& PartCache::measuring(const Options& options) {
  const DesignFile cad = design_in(options);
  const PartModel& part = nominal(cad).part;
  if (!measuring_ || measuring_->key() != options.text("measuring"))
    measuring_ = std::make_shared<Measuring>(load_plan(options, solid(cad)), options.text("plan"), part);
  if (measuring_->key() != options.text("measuring")) {
    throw Error{{.file = options.text("plan"),
                 .cause = "this plan changed during the run",
                 .remedy = "Run the same command again.",
                 .blame = Blame::surroundings}};
  }
  return *measuring_;
}

const ProductFile& PartCache::product(const Path& path) {
  if (!product_ || product_->path != path) {
    *this = {};
    product_ = std::make_shared<ProductFile>(read_product(path));
  }
  return *product_;
}

FormPlan& PartCache::form_plan(const DesignFile& cad) {
  const Solid& design = solid(cad);
  if (!form_plan_)
    form_plan_ = std::make_shared<FormPlan>(design.part(),
                                            [&design](std::uint32_t face) { return design.sampled(face); });
  return *form_plan_;
}

const MapGrid& PartCache::map_grid(const DesignFile& cad) {
  const PartModel& part = nominal(cad).part;
  if (!map_grid_) map_grid_ = std::make_shared<MapGrid>(part);
  return *map_grid_;
}

TwinSolver& PartCache::solver(const Path& path, bool with_lifts) {
  const AssemblyPlan& plan = product(path).plan;
  std::shared_ptr<TwinSolver>& solver = solvers_[with_lifts ? 1 : 0];
  if (!solver) solver = std::make_shared<TwinSolver>(plan, with_lifts);
  return *solver;
}

HighPoints& PartCache::high_points(const Path& path) {
  const AssemblyPlan& plan = product(path).plan;
  if (!high_points_) high_points_ = std::make_shared<HighPoints>(plan, true);
  return *high_points_;
}

FormedKcs& PartCache::formed_kcs(const Path& path) {
  const AssemblyPlan& plan = product(path).plan;
  if (!formed_kcs_) formed_kcs_ = std::make_shared<FormedKcs>(plan);
  return *formed_kcs_;
}

}  // namespace twinfleet
