#pragma once

#include "batch/workspace.hpp"
#include "structure/product_tree.hpp"

namespace twinfleet {

struct StructureOptions {
  Texts inputs{};
  Path output{};
  std::optional<double> gap{};
  Path assembly_scan{};
  Path edits{};
  std::string method = "auto";
  Texts groups{};
  Texts betweenness{};
  double min_modularity = TreeOptions{}.least_modularity;
  std::optional<std::int64_t> levels{};
  bool no_fasteners = false;
  std::optional<double> same_within{};
  bool bodies = false;
  bool no_product = false;
  std::string units = "mm";
  std::string encoding{};
  LimitOptions limits{};
  FolderOptions folder{};
};

void list_options(OptionList& list, StructureOptions& options);

[[nodiscard]] Report run_structure(const StructureOptions& options, const Job& job);

}  // namespace twinfleet
