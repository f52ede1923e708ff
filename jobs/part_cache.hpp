#pragma once

#include <memory>

#include "assembly/form/formed_kcs.hpp"
#include "assembly/form/high_points.hpp"
#include "assembly/twin_solver.hpp"
#include "cad/solid.hpp"
#include "design_file.hpp"
#include "report/deviation_map.hpp"
#include "scan/classify/forest.hpp"
#include "scan/measure_forms.hpp"
#include "scan/register/search.hpp"
#include "scan/simulate/simulate_scan.hpp"

namespace twinfleet {

class Measuring;
struct ProductFile;
struct StudyWork;

/// What a worker keeps of the part number or product that it last worked on. Each piece is made when first
/// wanted.
class PartCache {
 public:
  /// Throws Error for a mesh, which has a nominal only.
  const Solid& solid(const DesignFile& cad);
  const Nominal& nominal(const DesignFile& cad);
  const SearchModel& search_model(const DesignFile& cad);
  const Forest& forest(const DesignFile& cad, const Path& model);
  const ScanSimulator& simulator(const DesignFile& cad, std::size_t triangles);
  /// By the plan in the options of an inspection. Throws Error if the file no longer has their `measuring`
  /// key.
  Measuring& measuring(const Options& options);
  FormPlan& form_plan(const DesignFile& cad);
  const MapGrid& map_grid(const DesignFile& cad);
  const ProductFile& product(const Path& path);
  TwinSolver& solver(const Path& path, bool with_lifts = false);
  HighPoints& high_points(const Path& path);
  FormedKcs& formed_kcs(const Path& path);
  /// It is forgotten with the product.
  std::shared_ptr<StudyWork>& study() { return study_; }

 private:
  void turn_to(const DesignFile& cad);

  DesignFile cad_;
  std::unique_ptr<Solid> solid_;
  std::unique_ptr<Nominal> nominal_;
  std::unique_ptr<SearchModel> search_model_;
  Path model_;
  Forest forest_;
  std::size_t triangles_ = 0;
  std::unique_ptr<ScanSimulator> simulator_;
  std::shared_ptr<Measuring> measuring_;
  std::shared_ptr<FormPlan> form_plan_;
  std::shared_ptr<MapGrid> map_grid_;
  std::shared_ptr<const ProductFile> product_;
  std::array<std::shared_ptr<TwinSolver>, 2> solvers_;
  std::shared_ptr<HighPoints> high_points_;
  std::shared_ptr<FormedKcs> formed_kcs_;
  std::shared_ptr<StudyWork> study_;
};

}  // namespace twinfleet
