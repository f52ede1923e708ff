#pragma once

#include "assembly/form/formed_twin.hpp"
#include "assembly/twin.hpp"
#include "core/table.hpp"
#include "model/finding.hpp"
#include "product/product_file.hpp"
#include "result_tables.hpp"

namespace twinfleet {

struct MadeFace {
  std::uint32_t face;
  Surface surface;  ///< In the CAD frame.
  FaceUncertainty doubt{};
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
};

/// To travel in a task, between processes of one build.
[[nodiscard]] std::string pack(const MadePart& part);
[[nodiscard]] MadePart unpack(std::string_view bytes, const PartModel& design);

/// The faces of an as-built solid, each as the face of the design that it clearly is.
[[nodiscard]] std::vector<MadeFace> matched_faces(const PartModel& design, const PartModel& built);

/// Puts the faces in a component's surfaces, in the product's frame. Returns the faces that stand for them.
std::vector<FaceId> put_faces(const ProductFile& file, std::uint32_t component,
                              std::span<const MadeFace> faces, Surfaces& surfaces);

/// Likewise.
void put_forms(const ProductFile& file, std::uint32_t component, const MadePart& part, Forms& forms);

/// The faces that the plan needs of this part and that it lacks, each with its user, in words.
[[nodiscard]] Texts lacking_faces(const ProductFile& file, std::uint32_t component, const MadePart& part);

}  // namespace twinfleet
