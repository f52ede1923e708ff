#include "io/model_file.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet::inline io {
namespace {

constexpr StoredFormat model_format{"twinfleet model", 1};

Table shape_table(const PartModel& part) {
  TableOf<PartFace> table("faces", part.faces);
  table.column("area", "mm2", "Of the nominal face", &PartFace::area);
  for (int k = 0; k < 3; ++k) {
    table.column(std::string(1, "xyz"[k]), "mm", "Its centroid",
                 [k](const PartFace& f) { return f.centroid[k]; });
  }
  return table.take();
}

bool same_shape(const Table& stored, const PartModel& part) {
  if (stored.rows() != part.faces.size()) return false;
  for (std::size_t f = 0; f < part.faces.size(); ++f) {
    const Vector3 centroid(stored.numbers("x")[f], stored.numbers("y")[f], stored.numbers("z")[f]);
    if (!((centroid - part.faces[f].centroid).norm() < 1e-3 * part.size &&
          std::abs(stored.numbers("area")[f] - part.faces[f].area) <
              0.01 * part.faces[f].area + 1e-6 * part.area)) {
      return false;
    }
  }
  return true;
}

/// Empty unless every path through every tree ends in a class.
std::optional<Forest> forest_from(const Document& document, std::uint32_t faces) {
  const Table& nodes = document.table("nodes");
  const Integers& features = nodes.integers("feature");
  const Integers& nexts = nodes.integers("next");
  const Numbers& thresholds = nodes.numbers("threshold");
  const std::int64_t count = std::ssize(features);
  Forest forest;
  forest.faces = faces;
  for (std::size_t n = 0; n < features.size(); ++n) {
    const bool leaf = features[n] < 0;
    const bool sound = leaf ? nexts[n] >= 0 && nexts[n] <= forest.clutter_class()
                            : features[n] < std::ssize(Features{}) &&
                                  nexts[n] > static_cast<std::int64_t>(n) && nexts[n] + 1 < count;
    if (!sound || nexts[n] > Forest::largest_next) return std::nullopt;
    forest.nodes.push_back({static_cast<float>(thresholds[n]),
                            leaf ? Forest::leaf : static_cast<std::uint32_t>(features[n]),
                            static_cast<std::uint32_t>(nexts[n])});
  }
  for (const std::int64_t root : document.table("trees").integers("root")) {
    if (root < 0 || root >= count) return std::nullopt;
    forest.roots.push_back(static_cast<std::uint32_t>(root));
  }
  if (forest.roots.empty() || forest.roots.size() > Forest::most_trees) return std::nullopt;
  return forest;
}

}  // namespace

void write_model(const Path& path, const std::string& part_number, const PartModel& part,
                 const Forest& forest) {
  using Node = Forest::Node;
  Table nodes =
      TableOf<Node>("nodes", forest.nodes)
          .column("feature", "",
                  "0 to 7: x y z from the middle of the part's box, nx ny nz, k1 k2; -1 for a leaf",
                  [](const Node& n) { return n.feature == Forest::leaf ? -1 : static_cast<int>(n.feature); })
          .column("threshold", "", "Lower values go to the node `next`, the others to the one after it",
                  &Node::threshold)
          .column("next", "", "A node; for a leaf, the class: a face from 0, then edge, then clutter",
                  [](const Node& n) { return static_cast<int>(n.next); })
          .take();
  Table trees = TableOf<std::uint32_t>("trees", forest.roots)
                    .column("root", "", "The tree's first node", std::identity{})
                    .take();
  write_document(path, model_format,
                 {{{"twinfleet_version", TWINFLEET_VERSION}, {"part_number", part_number}},
                  {shape_table(part), std::move(trees), std::move(nodes)}});
}

Forest read_model(const Path& path, const PartModel& part) {
  Document document = read_document(path, model_format);
  std::optional<Forest> forest;
  std::string cause = "the model is damaged";
  try {
    if (same_shape(document.table("faces"), part)) {
      forest = forest_from(document, static_cast<std::uint32_t>(part.faces.size()));
    } else {
      cause = fmt::format("the model was trained for another shape, under the part number {}",
                          quote(document.attributes["part_number"]));
    }
  } catch (const std::exception& missing) {
    cause += fmt::format(" ({})", missing.what());
  }
  if (!forest) {
    throw Error{
        {.file = path,
         .cause = cause,
         .remedy = "Train one for this part with `twinfleet train`, or leave " + option("model") + " out."}};
  }
  return *forest;
}

}  // namespace twinfleet::inline io
