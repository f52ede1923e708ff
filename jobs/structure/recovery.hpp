#pragma once

#include "structure/contact.hpp"
#include "structure/place/place_parts.hpp"
#include "structure/product_tree.hpp"
#include "workspace.hpp"

namespace twinfleet {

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

// Tasks and their results are packed bytes.

template <class... T>
[[nodiscard]] std::string packed(T... values) {
  Archive archive;
  archive(values...);
  return archive.take();
}

/// A list whose items are nothing but their bytes.
template <class T>
struct PlainList {
  std::vector<T> items{};
};

template <class T>
void list_fields(Archive& archive, PlainList<T>& list) {
  archive.plain(list.items);
}

[[nodiscard]] TaskResult result_holding(std::string bytes);
[[nodiscard]] const std::string& bytes_in(const TaskResult& result);

/// A task of one step. Its recipe is the key, and the version of the method.
[[nodiscard]] Task step_task(std::string_view step, std::string id, std::string bytes, KeyBuilder key,
                             const Options& options);
/// Does what is missing. Throws the first failure as an Error.
std::vector<TaskResult> run_step(Stage stage, Workspace& workspace);

/// Names that are unique in any letter case: equal ones get "#1", "#2".
[[nodiscard]] Texts numbered_apart(Texts names);

}  // namespace twinfleet
