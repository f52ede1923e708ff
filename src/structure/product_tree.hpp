#pragma once

#include <map>
#include <optional>
#include <string>

#include "structure/communities.hpp"

namespace twinfleet::inline structure {

enum class TreeMethod : std::uint8_t { girvan_newman, leiden };

struct TreeOptions {
  TreeMethod method = TreeMethod::girvan_newman;
  std::vector<StopRule> rules{};  ///< From the root down. Deeper levels go by modularity.
  double least_modularity = 0.25;
  std::size_t levels = 100;
};

/// Parts and what joins them. A part's name is unique.
struct PartGraph {
  std::vector<std::string> names;
  std::vector<double> areas;  ///< A group is named after its largest part.
  std::vector<Link> links;
  std::vector<std::uint32_t>
      carriers;  ///< The part with which each stays when a group is divided; mostly itself.
};

/// Sub-assemblies over the parts of a graph, which must outlive it. The first group is the root; the names of
/// the others are unique, in any letter case. The edits throw Error, with no file.
class ProductTree {
 public:
  struct Group {
    std::string name;
    std::uint32_t parent;  ///< The root's is itself.
  };

  /// Divides the root, then each of its groups, and so on.
  ProductTree(const PartGraph& graph, TreeOptions options);

  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  /// For each part, the group that it is directly in.
  [[nodiscard]] const std::vector<std::uint32_t>& homes() const { return homes_; }
  /// Of the root's division, or `unknown` if it was not divided.
  [[nodiscard]] double modularity() const { return modularity_; }
  /// The groups from below the root down to this one, joined by '/'.
  [[nodiscard]] std::string path_of(std::uint32_t group) const;

  /// By its name or its path; "/" is the root.
  [[nodiscard]] std::optional<std::uint32_t> find_group(std::string_view path) const;
  /// The same, but what is missing of the path is made.
  std::uint32_t make_group(std::string_view path);
  void rename(std::uint32_t group, const std::string& name);
  void move_part(std::uint32_t part, std::uint32_t to) { homes_[part] = to; }
  void move_group(std::uint32_t group, std::uint32_t to);
  /// Divides all that is in a group anew, into at least this many.
  void split(std::uint32_t group, std::size_t count);
  /// Its contents go to its parent.
  void dissolve(std::uint32_t group);
  /// Drops the groups that hold no part, and puts parents before children.
  void tidy();

 private:
  struct Subgraph {
    std::vector<std::uint32_t> parts;
    std::vector<Link> links;  ///< Between places in `parts`.
  };

  [[nodiscard]] bool is_within(std::uint32_t group, std::uint32_t ancestor) const;
  [[nodiscard]] Communities communities_of(const Subgraph& within, const StopRule& rule) const;
  [[nodiscard]] std::string fresh_name(std::span<const std::uint32_t> parts) const;
  std::uint32_t add_group(std::string name, std::uint32_t parent);
  /// Returns the new groups, each with its part of the graph.
  std::vector<std::pair<std::uint32_t, Subgraph>> divide(std::uint32_t group, const Subgraph& within,
                                                         const StopRule& rule);

  const PartGraph& graph_;
  TreeOptions options_;
  std::vector<Group> groups_{{"", 0}};
  std::map<std::string, std::uint32_t> by_name_;  ///< In lower case.
  std::vector<std::uint32_t> homes_;
  double modularity_ = unknown;
};

}  // namespace twinfleet::inline structure
