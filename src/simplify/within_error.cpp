#include "simplify/within_error.hpp"

#include "simplify/collapse_edge.hpp"
#include "simplify/collapser.hpp"
#include "simplify/error_check.hpp"
#include "simplify/simplifier.hpp"

// Collapses go by their quadrics, and are logged. Where the proof then fails, the last of them are struck
// from the log, and the rest made again.
namespace twinfleet::inline simplify {
namespace {

using CollapseLog = std::vector<CollapseRecord>;

/// Strikes the last collapse at each offence or, with a `depth`, that many at each of its corners. Returns
/// whether there were any.
bool strike(CollapseLog& log, std::span<const Triangle> offences, int depth, std::size_t vertices) {
  std::vector<std::size_t> last(vertices);
  for (std::size_t k = 0; k < log.size(); ++k) last[log[k].a] = last[log[k].b] = k + 1;
  std::vector<int> owed(vertices);
  for (const Triangle& corners : offences) {
    const std::uint32_t latest =
        std::ranges::max(corners, {}, [&](std::uint32_t vertex) { return last[vertex]; });
    for (const std::uint32_t vertex : corners) {
      if (vertex == latest || depth > 0) owed[vertex] = std::max(1, depth);
    }
  }
  std::vector<bool> struck(log.size());
  for (std::size_t k = log.size(); k-- > 0;) {
    const int left = std::max(owed[log[k].a], owed[log[k].b]);
    struck[k] = left > 0;
    if (left > 0) owed[log[k].a] = owed[log[k].b] = left - 1;
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < log.size(); ++k) {
    if (!struck[k]) log[kept++] = log[k];
  }
  log.resize(kept);
  return kept < struck.size();
}

/// Strikes those that can no longer be made, and those that would build on them.
TWINFLEET_PACKED void repeat_collapses(const CollapseMesh& mesh, CollapseLog& log) {
  EdgeCollapse edge(mesh);
  std::vector<bool> frozen(mesh.vertices.size());
  std::size_t kept = 0;
  for (const CollapseRecord& record : log) {
    if (!frozen[record.a] && !frozen[record.b] && edge.repeat(record)) {
      log[kept++] = record;
    } else {
      frozen[record.a] = frozen[record.b] = true;
    }
  }
  log.resize(kept);
}

}  // namespace

LightPart within_error(const LightPart& part, CostTerms terms, double error) {
  if (part.facets.triangles.empty() || !(error > 0) || !(part.use.scale > 0)) return part;
  terms.per_area = true;
  terms.fit = false;
  const std::span<const LightPart> alone(&part, 1);
  const double magnification = magnification_for(alone);
  const JoinedParts joined(alone, magnification);
  ErrorCheck check(part, joined, error / part.use.scale);
  CollapseLog log;
  CollapseMesh mesh = [&] {
    Collapser collapser(make_collapse_mesh(joined.input(), terms), {}, &log);
    const CostKey limit = key_of_cost(static_cast<float>(square(error * magnification)));
    collapser.reduce(0, std::min<CostKey>(limit, never_key - 1));
    return std::move(collapser).take_mesh();
  }();
  for (int pass = 0;; ++pass) {
    const std::vector<Triangle> offences = check.offences(mesh);
    if (offences.empty()) break;
    // With nothing to strike, the bound is below what doubles can prove.
    if (!strike(log, offences, pass / 4, mesh.vertices.size())) return part;
    { const CollapseMesh freed = std::move(mesh); }
    mesh = make_collapse_mesh(joined.input(), terms);
    repeat_collapses(mesh, log);
  }
  return std::move(joined.split(mesh, survivors_of(mesh)).front());
}

}  // namespace twinfleet::inline simplify
