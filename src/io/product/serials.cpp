#include "io/product/serials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <fmt/ranges.h>
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/csv_table.hpp"

namespace twinfleet::inline io {
namespace {

using Builds = std::map<std::string, Texts>;

/// A spreadsheet drops leading zeros, or keeps them behind an apostrophe.
std::string loosely(const std::string& name) {
  return name_key(name.substr(std::min(name.find_first_not_of("0'"), name.size())));
}

/// "0412" for "base-0412".
std::string without_design(const std::string& part, const ProductFile& file, std::size_t component) {
  for (const std::string& design :
       {file.product.components[component].name, file.components[component].part_number}) {
    for (std::size_t end = 1; end + 1 < part.size(); ++end) {
      if (std::string_view("-_ .").find(part[end]) != std::string_view::npos &&
          same_name(part.substr(0, end), design))
        return part.substr(end + 1);
    }
  }
  return part;
}

/// Names that are loosely the same are one serial, unless one component has two of them.
Builds builds_by_name(const ProductFile& file, std::span<const PartPool> pools, const FindingSink& warn) {
  const auto is_fleet = [](const PartPool& pool) { return !pool.shared && !pool.parts.empty(); };
  const std::ptrdiff_t fleets = std::ranges::count_if(pools, is_fleet);
  struct Candidate {
    std::size_t component;
    std::string serial;
    std::string part;
  };
  std::map<std::string, std::vector<Candidate>> alike;
  std::size_t parts = 0;
  for (std::size_t c = 0; c < pools.size(); ++c) {
    if (!is_fleet(pools[c])) continue;
    for (const auto& [name, part] : pools[c].parts) {
      const std::string shorter = without_design(name, file, c);
      const std::string& serial = fleets > 1 && !pools[c].parts.contains(shorter) ? shorter : name;
      alike[loosely(serial)].push_back({c, serial, name});
      ++parts;
    }
  }
  Builds builds;
  for (const auto& [key, candidates] : alike) {
    const bool ambiguous =
        std::ranges::adjacent_find(candidates, {}, &Candidate::component) != candidates.end();
    for (const Candidate& one : candidates) {
      const auto part_in = [&](const std::string& serial) -> std::string& {
        return builds.try_emplace(serial, pools.size()).first->second[one.component];
      };
      std::string& part = part_in((ambiguous ? one : candidates.front()).serial);
      (part.empty() ? part : part_in(one.part)) = one.part;
    }
  }
  if (fleets > 1 && builds.size() == parts)
    warn({FindingKind::serials,
          "no two components have a part of the same name; a `build` record can say which went together"});
  if (!builds.empty()) return builds;
  const auto measured = std::ranges::find_if(pools, [](const PartPool& pool) { return !pool.parts.empty(); });
  return {{measured == pools.end() ? "nominal" : measured->parts.begin()->first, Texts(pools.size())}};
}

/// A build record may know a part by its file's stem, or loosely.
class PartFinder {
 public:
  PartFinder(const PartPool& pool, const ProductFile& file, std::size_t component) : pool_(pool) {
    for (const auto& [name, part] : pool.parts) {
      for (const std::string& other :
           {loosely(name), loosely(stem_of(part.file)), loosely(without_design(name, file, component))}) {
        if (const auto [first, fresh] = others_.emplace(other, name); !fresh && first->second != name)
          first->second.clear();
      }
    }
  }

  [[nodiscard]] std::string name_of(const std::string& wanted) const {
    const auto other = others_.find(loosely(wanted));
    return pool_.parts.contains(wanted) || other == others_.end() || other->second.empty() ? wanted
                                                                                           : other->second;
  }

 private:
  const PartPool& pool_;
  std::map<std::string, std::string> others_;
};

Builds read_builds(const ProductFile& file, std::span<const PartPool> pools, const Path& path,
                   const FindingSink& warn) {
  const Texts headings{"serial", "component", "part"};
  const CsvTable table(path, headings, file.encoding);
  for (const std::string& heading : headings) {
    if (!table.column(heading))
      throw Error{{.file = path,
                   .cause = fmt::format("the header has no column `{}`", heading),
                   .remedy = "A build record has serial, component and part."}};
  }
  if (const Texts others = table.columns_other_than(Texts{"serial", "component", "part", "predicted"});
      !others.empty())
    warn({FindingKind::left_out, fmt::format("{}: columns that are not read: {}", printable(path.string()),
                                             fmt::join(others, ", "))});
  std::vector<PartFinder> finders;
  for (std::size_t c = 0; c < pools.size(); ++c) finders.emplace_back(pools[c], file, c);
  const std::vector<Component>& components = file.product.components;
  Builds builds;
  std::map<std::string, std::string> spellings;
  std::map<std::pair<Path, std::string>, std::size_t> uses;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto cell = [&](std::string_view heading) {
      return printable(table.text(row, table.column(heading).value()));
    };
    const auto named = [name = cell("component")](const Component& one) { return same_name(one.name, name); };
    const auto c = static_cast<std::size_t>(std::ranges::find_if(components, named) - components.begin());
    if (cell("serial").empty()) table.fail(row, "it has no serial", "Give one, or remove the row.");
    if (c == components.size())
      table.fail(row, "the product has no component " + quote(cell("component")),
                 "Use the names of the product file.");
    const std::string& serial = spellings.try_emplace(name_key(cell("serial")), cell("serial")).first->second;
    std::string& part = builds.try_emplace(serial, pools.size()).first->second[c];
    if (!part.empty())
      table.fail(row, fmt::format("{} has a {} already", quote(cell("serial")), quote(cell("component"))),
                 "Keep one of the rows.");
    if (cell("part").empty()) continue;
    part = finders[c].name_of(cell("part"));
    if (!pools[c].shared && pools[c].parts.contains(part) && ++uses[{file.components[c].source, part}] == 2)
      warn({FindingKind::serials,
            fmt::format("the build record uses the part {} more than once", quote(part))});
  }
  for (std::size_t c = 0; c < pools.size(); ++c) {
    if (lower_case(file.components[c].source.string()).find("{serial}") == std::string::npos) continue;
    for (auto& [serial, parts] : builds) {
      const std::string own = finders[c].name_of(serial);
      if (parts[c].empty() && pools[c].parts.contains(own)) parts[c] = own;
    }
  }
  if (builds.empty())
    throw Error{{.file = path, .cause = "it lists no serial", .remedy = "Add a row for each part of each."}};
  return builds;
}

}  // namespace

std::vector<Serial> list_serials(const ProductFile& file, std::span<const PartPool> pools, const Path& build,
                                 const FindingSink& warn) {
  std::vector<Serial> serials;
  std::set<std::size_t> doubted;
  for (auto& [name, parts] :
       build.empty() ? builds_by_name(file, pools, warn) : read_builds(file, pools, build, warn)) {
    for (std::size_t c = 0; c < parts.size(); ++c) {
      if (!parts[c].empty() || pools[c].parts.empty()) continue;
      if (pools[c].shared) parts[c] = pools[c].parts.begin()->first;
    }
    for (std::size_t c = 0; c < parts.size(); ++c) {
      if (parts[c].empty() || pools[c].parts.empty() || pools[c].parts.contains(parts[c]) ||
          !doubted.insert(c).second)
        continue;
      warn({FindingKind::serials, fmt::format("the build record has parts of {} that are not measured, such "
                                              "as {}; those that are have names "
                                              "such as {}",
                                              file.product.components[c].name, quote(parts[c]),
                                              quote(pools[c].parts.begin()->first))});
    }
    serials.push_back({name, std::move(parts)});
  }
  return serials;
}

}  // namespace twinfleet::inline io
