#pragma once

#include "core/digest.hpp"
#include "model/scene.hpp"
#include "structure/contact.hpp"
#include "structure/place/place_parts.hpp"
#include "structure/product_tree.hpp"
#include "structure/same_shape.hpp"

namespace twinfleet::inline structure {

/// A prepared mesh, in a file of the journal's folder.
struct StoredBody {
  Path file{};
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint64_t key = 0;  ///< Of its contents.
  Shape shape{};
  std::string name{};
};

void list_fields(Archive& archive, StoredBody& body);
/// Moved, and ready for queries.
[[nodiscard]] Body load_body(const StoredBody& body, const Pose& pose = {});

struct FoundPart {
  std::string name{};
  std::string source{};  ///< Its file, or its path in the assembly.
  std::uint32_t body = 0;
  Pose product_from_body{};
  bool rough = false;  ///< Its pose is in doubt.
  bool fastener = false;
  std::uint32_t design = 0;
  std::uint32_t group = 0;
  std::string remark{};
};

void list_fields(Archive& archive, FoundPart& part);

/// One shape, and the mesh that stands for all parts that have it.
struct PartDesign {
  std::string name;
  std::uint32_t body;
  Path mesh;  ///< In the output folder.
};

struct Registered {
  std::string part;
  PartPlace place;
};

/// All that `structure` finds. Each step fills in more.
struct Recovery {
  std::string name{};
  std::vector<Path> files{};
  std::vector<StoredBody> bodies{};
  std::vector<FoundPart> parts{};
  std::vector<FailedItem> left_out{};
  double gap = 0;
  double noise = 0;

  std::vector<PartDesign> designs{};
  std::vector<Pose> body_from_mesh{};  ///< For each body, from its design's mesh.
  std::vector<Registered> registered{};
  std::vector<PartContact> contacts{};
  std::vector<PartContact> near_misses{};

  std::string method{};
  double modularity = unknown;
  std::vector<ProductTree::Group> groups{};
  std::vector<std::string> paths{};  ///< For each group.
  /// Of all that decides the results.
  KeyBuilder key{};

  [[nodiscard]] Shape shape_of(const FoundPart& part) const {
    return moved(part.product_from_body, bodies[part.body].shape);
  }
  [[nodiscard]] Pose product_from_mesh(const FoundPart& part) const {
    return part.product_from_body * body_from_mesh[part.body];
  }
  [[nodiscard]] std::vector<Shape> shapes() const;
};

/// Names that are unique in any letter case: equal ones get "#1", "#2".
[[nodiscard]] Texts numbered_apart(Texts names);

/// An STL file has floats, so a part that is far out is brought near.
[[nodiscard]] inline Vector3 mesh_origin(const StoredBody& body) { return origin_near(body.shape.centre); }

/// Makes a design of each body that is like no earlier one, with a name and a file in the folder `meshes`.
void assign_designs(std::span<const Likeness> likenesses, const Path& meshes, Recovery& recovery);

}  // namespace twinfleet::inline structure
