#include "batch/output_paths.hpp"

#include "engine/written_files.hpp"
#include "formats/scan_file.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {

bool is_output_of(const Path& output, const Path& path) {
  const Path folder = std::filesystem::absolute(output / "").lexically_normal();
  const Path whole = std::filesystem::absolute(path).lexically_normal();
  if (!whole.native().starts_with(folder.native())) return false;
  const Path inside = untagged(whole.lexically_relative(folder));
  const std::string first = *inside.begin();
  const std::string name = inside.filename();
  const std::ptrdiff_t depth = std::distance(inside.begin(), inside.end());
  if (first == "inspection" && depth > 1) return is_output_of(output / first, path);
  if (first == linked_meshes) return stamp_of(folder / "structure.plmxml").has_value();
  if (!looks_like_scan(whole))
    return std::ranges::count(Texts{"parts", "models", "journal", "twins", "components", "report-data",
                                    "report.html", "results.h5"},
                              first) > 0;
  if (first == "parts") return depth >= 4 && name == "points.ply";
  if (first == "twins")
    return depth == 3 &&
           (name == "machining.csv" || name.starts_with("skeleton") || name.ends_with("-thickness.csv"));
  if (name == "adjacency.csv") return depth == 1 && stamp_of(folder / "structure.plmxml");
  return depth == 1 && inside.extension() == ".csv" && has_view(inside.stem()) &&
         !stored_results(folder, Texts{inside.stem()}, {0, 0}).tables.empty();
}

}  // namespace twinfleet::inline batch
