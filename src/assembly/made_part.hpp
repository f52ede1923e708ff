#pragma once

#include "assembly/form/formed_twin.hpp"
#include "assembly/product_design.hpp"
#include "assembly/twin.hpp"
#include "core/table.hpp"
#include "inspection/part_name.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline assembly {

struct MadeFace {
  std::uint32_t face = 0;
  Surface surface{};  ///< In the CAD frame.
  FaceUncertainty uncertainty{};
};

/// Where what is known of a part comes from.
struct PartSource {
  Path path{};  ///< Its file, or the folder of its inspection.
  PartName name{};
  std::string hash{};        ///< Of its file.
  std::string result_key{};  ///< Only in such a folder.
};

/// What is known of one piece of a component, at 20 °C.
struct MadePart {
  std::string name{};
  Path file{};  ///< Where that comes from. Empty if it is not yet measured.
  Findings findings{};
  std::vector<MadeFace> faces{};
  std::vector<MeasuredForm> forms{};  ///< Of the faces that meet another part, in the CAD frame.
  double scale_uncertainty = 0;       ///< Standard, as a share of any length.
  PartSource source{};                ///< It is not packed.

  /// Why it cannot be used at all; null if it can.
  [[nodiscard]] const Finding* failure() const { return first_with(FindingEffect::no_value, findings); }
  void list_fields(Archive& archive);
};

/// The faces of an as-built solid, each as the face of the design that it clearly is.
[[nodiscard]] std::vector<MadeFace> matched_faces(const PartModel& design, const PartModel& built);

/// Puts the faces in a component's surfaces, in the product's frame. Returns the faces that stand for them.
std::vector<FaceId> put_faces(const ProductDesign& file, std::uint32_t component,
                              std::span<const MadeFace> faces, Surfaces& surfaces);

/// Likewise.
void put_forms(const ProductDesign& file, std::uint32_t component, const MadePart& part, Forms& forms);

/// The faces that the plan needs of this part and that it lacks, each with its user, in words.
[[nodiscard]] Texts lacking_faces(const ProductDesign& file, std::uint32_t component, const MadePart& part);

/// The pieces of one component that have been measured.
struct PartPool {
  std::map<std::string, MadePart> parts{};  ///< By name.
  bool shared = false;                      ///< There is one, for every serial.
};

}  // namespace twinfleet::inline assembly
