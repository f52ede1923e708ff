#pragma once

#include "assembly/interference.hpp"
#include "assembly/skeleton.hpp"
#include "metrology/verdict.hpp"
#include "product/made_part.hpp"
#include "record/findings_table.hpp"

namespace twinfleet {

struct KcResult {
  double value = unknown;
  double uncertainty = unknown;
  Verdict verdict = Verdict::not_measured;
  std::string note{};  ///< The finding that leaves it undecided.
};

/// All that is reported of one serial. One that failed has only a name and a message.
struct TwinResult {
  std::string serial;
  std::string status = "failed";
  std::string message{};
  std::vector<FindingRow> findings{};
  Texts machining_notes{};         ///< For each component: why its sizes may be wrong.
  std::vector<KcResult> before{};  ///< For each requirement.
  std::vector<KcResult> after{};
  Assembled assembled{};
  Texts parts{};  ///< For each component, if it was measured.
  std::vector<SkeletonFeature> skeleton{};
  std::vector<MachinedPoint> machined{};
  std::vector<Interference> interference{};
  Assembled unmachined{};
  // Only where there is form.
  std::vector<JointRest> rests{};
  std::array<Assembled, 2> ideal{};  ///< The same parts on ideal faces, before and after.
};

/// `twins` is first.
[[nodiscard]] std::vector<Table> twin_tables(const ProductFile& file, const TwinResult& twin);

/// For the machinist, in each part's CAD frame.
[[nodiscard]] Table machining_table(const ProductFile& file, const TwinResult& twin);

/// What is the same for every serial.
[[nodiscard]] Table freedoms_table(const AssemblyPlan& plan);

/// For the report: `twin_components`, their meshes, and `twin_links` between them.
[[nodiscard]] std::vector<Table> product_pictures(const ProductFile& file);

}  // namespace twinfleet
