#pragma once

#include "core/archive.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline io {

struct FirstProduct {
  std::string text{};
  std::size_t components = 0;
  std::size_t joints = 0;

  void list_fields(Archive& archive) { archive(text, components, joints); }
};

/// A product file for the parts of a STEP assembly, with joints where they touch. Throws Error.
[[nodiscard]] FirstProduct first_product(const Path& cad, const Path& cad_from_output,
                                         const std::string& name, std::span<const FoundPart> parts,
                                         double gap);

}  // namespace twinfleet::inline io
