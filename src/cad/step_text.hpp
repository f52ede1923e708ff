#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "cad/step_outline.hpp"
#include "core/buckets.hpp"

// A STEP file is edited as text, so that all that an edit does not touch stays as the designer's system wrote
// it: the order of the faces, names, colours, layers, units and annotations.
namespace twinfleet::inline cad {

/// The instances of an ISO 10303-21 file, and which of them each refers to.
class StepText {
 public:
  /// The text must outlive this. Throws Error, with no file, if its syntax is damaged.
  explicit StepText(std::string_view text);

  /// Appends these instances, and all that they refer to, to `data`, numbered from `last_id` on. Returns
  /// their new numbers.
  [[nodiscard]] std::vector<std::int64_t> copy(std::span<const std::int64_t> ids, std::int64_t& last_id,
                                               std::string& data) const;
  /// Those that `copy` takes, in the order in which it numbers them.
  [[nodiscard]] std::vector<std::int64_t> reached_from(std::span<const std::int64_t> ids) const;

 private:
  friend class StepEntities;
  friend class StepPatch;

  /// Throws Error if there is no such instance.
  [[nodiscard]] std::uint32_t index_of(std::int64_t id) const;

  std::string_view text_;
  StepOutline outline_;
  std::unordered_map<std::int64_t, std::uint32_t> index_;
  Buckets<std::uint32_t> references_;
  std::int64_t highest_id_ = 0;
};

/// Changes to a StepText.
class StepPatch {
 public:
  explicit StepPatch(const StepText& file) : file_(file), last_id_(file.highest_id_) {}

  /// Adds an instance such as "LINE('',#1,#2)", and returns the reference to it.
  [[nodiscard]] std::string add(std::string_view instance);
  /// Replaces one attribute, counted from 0, of a simple instance. Throws Error if there is none such.
  void replace(std::int64_t id, std::size_t attribute, std::string_view value);
  /// The new file, without what only the replaced attributes referred to, and without the old shape's
  /// validation properties (volume, area, centroid), by which a reader would take the new one for damaged.
  /// A signature no longer holds, and goes too.
  [[nodiscard]] std::string text() const;

 private:
  [[nodiscard]] std::vector<bool> dropped_instances() const;

  const StepText& file_;
  std::int64_t last_id_;
  std::map<std::uint32_t, std::string> changed_;
  std::string added_;
};

}  // namespace twinfleet::inline cad
