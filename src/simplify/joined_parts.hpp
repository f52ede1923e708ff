#pragma once

#include "simplify/collapse_mesh.hpp"
#include "simplify/part.hpp"

// Inside simplify/ only.
namespace twinfleet::inline simplify {

/// What is left of a CollapseMesh. Vertices keep their numbers.
struct Survivors {
  std::vector<std::uint32_t> faces;  ///< Ascending, so the parts' follow one another.
  std::vector<std::uint32_t> heirs;  ///< For each vertex, the one that it has become.
};

[[nodiscard]] Survivors survivors_of(const CollapseMesh& mesh);

/// Parts side by side in one mesh, each at its size in the world times `magnification`.
class JoinedParts {
 public:
  /// The parts must outlive it.
  JoinedParts(std::span<const LightPart> parts, double magnification);

  [[nodiscard]] const CollapseInput& input() const { return input_; }
  /// For each vertex; empty if every part is drawn once.
  [[nodiscard]] std::vector<std::uint32_t> instances() const;
  /// The parts again, as the mesh has them now.
  [[nodiscard]] std::vector<LightPart> split(const CollapseMesh& mesh, const Survivors& survivors) const;
  /// Where a point of a part is now, in the part's own frame.
  [[nodiscard]] Vector3f point_of(std::size_t part, const CollapseMesh& mesh, std::uint32_t point) const;

 private:
  [[nodiscard]] Facets facets_of(std::size_t part, const CollapseMesh& mesh,
                                 std::span<const std::uint32_t> faces,
                                 std::span<const std::uint32_t> all_heirs) const;
  [[nodiscard]] float factor_of(const LightPart& part) const;

  std::span<const LightPart> parts_;
  double magnification_;
  std::vector<std::uint32_t> first_points_{0};
  std::vector<std::uint32_t> first_triangles_{0};
  std::vector<Triangle> triangles_;  ///< Empty for a single part, whose own serve.
  CollapseInput input_;
};

}  // namespace twinfleet::inline simplify
