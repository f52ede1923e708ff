#pragma once

#include "core/archive.hpp"
#include "core/spool.hpp"
#include "simplify/cost_terms.hpp"

namespace twinfleet::inline batch {

/// Below this, a limit on memory makes blocks smaller but cannot be kept to.
constexpr std::uint64_t least_memory = 256U << 20U;

enum class LightGoal : std::uint8_t { ratio, triangles, error };

struct LightLevel {
  double value;  ///< In the goal's terms.
  Path output;

  void list_fields(Archive& archive) { archive(value, output); }
};

/// What `simplify` is asked for.
struct LightRequest {
  Path input;
  std::string units;
  LightGoal goal;
  std::vector<LightLevel> levels;  ///< The finest first.
  CostTerms terms;
  Texts moving;
  Path hidden_list;
  bool remove_hidden;
  double gap;
  double drop_below;
  double crease;
  bool merge;
  std::uint64_t memory;
  Path work_folder;
  Path page;             ///< Empty for no report.
  std::string encoding;  ///< Of the hidden list.
  Texts command;         ///< For the page: the words that run it again with a list of hidden regions.

  [[nodiscard]] bool seeks_hidden() const { return remove_hidden || !hidden_list.empty(); }
  /// The triangles that a level may draw, unless the goal is an error.
  [[nodiscard]] std::uint64_t budget(std::size_t level, std::uint64_t drawn_before) const;

  /// What is left of `memory` beside the program itself.
  [[nodiscard]] std::uint64_t free_memory() const;
  /// The most triangles that are simplified in one piece.
  [[nodiscard]] std::uint64_t most_in_memory(bool has_uvs) const;
  /// The same for one of several blocks. It does not depend on the cores, so neither does the result.
  [[nodiscard]] std::uint64_t most_in_block(bool has_uvs) const;
  [[nodiscard]] std::uint64_t blocks_side_by_side(bool has_uvs) const;
  [[nodiscard]] SpoolLimit spool() const;

  void list_fields(Archive& archive);
};

/// The files that it writes. Throws Error if the input has one of them.
[[nodiscard]] std::vector<Path> checked_outputs(const LightRequest& request);

}  // namespace twinfleet::inline batch
