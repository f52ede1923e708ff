#pragma once

#include <StepRepr_Representation.hxx>
#include <functional>
#include <optional>
#include <span>

#include "cad/step_faces.hpp"
#include "geometry/pose.hpp"

// Inside cad/ only.
namespace twinfleet::inline cad {

/// One use of a product in a STEP file's tree.
struct ProductNode {
  std::string product;
  std::string instance;
  std::optional<std::size_t> parent;  ///< It comes before its children.
  Pose parent_from_node;
  std::vector<Handle(StepRepr_Representation)> shapes;  ///< Its own, by their numbers in the file.
  std::string external_file{};                          ///< That holds its shape.
  bool has_unknown_shape =
      false;  ///< Of a kind that the CAD kernel does not read, such as a tessellated one.
};

/// Reads a file's text, and hands over its tree while no other thread reads STEP. Throws Error.
void with_step_tree(const std::string& text, const Path& path,
                    const std::function<void(const STEPControl_Reader&, std::span<const ProductNode>)>& use);

}  // namespace twinfleet::inline cad
