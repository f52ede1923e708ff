#pragma once

#include "assembly/form/formed_twin.hpp"
#include "assembly/twin.hpp"
#include "core/table.hpp"
#include "product/product_file.hpp"

namespace twinfleet {

struct MadeFace {
  std::uint32_t face;
  Surface surface;  ///< In the CAD frame.
  FaceDoubt doubt{};
};

/// What is known of one piece of a component.
struct MadePart {
  std::string name{};
  Path file{};  ///< Where that comes from. Empty if it is not yet measured.
  std::string failure{};
  std::string warning{};
  std::string doubt{};  ///< Why no verdict can rest on it.
  std::vector<MadeFace> faces{};
  std::vector<MeasuredForm> forms{};  ///< Of the faces that meet another part, in the CAD frame.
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
