#include "batch/record/join_record.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "core/names.hpp"
#include "formats/dates.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

std::string whole_path(const Path& path) { return std::filesystem::absolute(path).lexically_normal(); }

/// Finds the listed scans among the stored ones: by their contents, or by their paths if they are gone.
class ScanMatcher {
 public:
  ScanMatcher(Fleet& fleet, Ledger& ledger) : fleet_(fleet), ledger_(ledger) {
    for (const StoredScan& stored : fleet.stored->scans) by_path_.emplace(whole_path(stored.path), &stored);
    match_in_place();
    match_moved();
  }

  [[nodiscard]] bool is_matched(const StoredScan& stored) const { return matched_.contains(&stored); }

  [[nodiscard]] bool is_archived(const StoredScan& stored) const {
    return !stamp_of(stored.path) || listed_paths_.contains(whole_path(stored.path)) || stored.archived;
  }

 private:
  void take(FleetScan& scan, const StoredScan& stored) {
    matched_.erase(scan.stored);
    scan.stored = &stored;
    matched_.insert(&stored);
  }

  [[nodiscard]] std::string hash_of(const Path& path) const { return hash_text(ledger_.known_hash(path)); }

  void match_in_place() {
    std::vector<Path> known;
    for (const FleetScan& scan : fleet_.scans) {
      const std::string path = whole_path(scan.path);
      if (!by_path_.contains(path)) continue;
      known.emplace_back(scan.path);
      listed_paths_.insert(path);
    }
    ledger_.hash_all(known);
    for (FleetScan& scan : fleet_.scans) {
      const auto [first, last] = by_path_.equal_range(whole_path(scan.path));
      if (first == last) continue;
      const bool is_gone =
          std::ranges::any_of(scan.views(), [](const FleetView& view) { return !stamp_of(view.path); });
      const std::string hash = hash_of(scan.path);
      // Of several that had this path, the latest, and rather one of this part.
      const auto rank = [&](const StoredScan& stored) {
        return std::pair(same_name(stored.name.part, scan.part), stored.number);
      };
      for (auto entry = first; entry != last; ++entry) {
        const StoredScan& stored = *entry->second;
        const bool is_it = stored.failed ? rank(stored).first : is_gone || stored.hash == hash;
        if (is_it && !is_matched(stored) && (scan.stored == nullptr || rank(stored) > rank(*scan.stored)))
          take(scan, stored);
      }
      scan.is_kept = is_gone && scan.stored != nullptr && !scan.stored->failed;
    }
  }

  void match_moved() {
    std::multimap<std::string, const StoredScan*> by_hash;
    std::set<std::uint64_t> sizes;  // 0 where the first release did not keep it.
    for (const StoredScan& stored : fleet_.stored->scans) {
      if (is_matched(stored) || stored.hash.empty()) continue;
      by_hash.emplace(stored.hash, &stored);
      sizes.insert(stored.stamp.size);
    }
    if (by_hash.empty()) return;
    std::vector<Path> candidates;
    for (const FleetScan& scan : fleet_.scans) {
      if (scan.stored == nullptr &&
          (sizes.contains(0) || sizes.contains(stamp_of(scan.path).value_or(FileStamp{}).size)))
        candidates.emplace_back(scan.path);
    }
    ledger_.hash_all(candidates);
    // A copy under another part's name is another part, as long as the original is there.
    for (const bool by_name : {true, false}) {
      for (FleetScan& scan : fleet_.scans) {
        const auto [first, last] = by_hash.equal_range(hash_of(scan.path));
        for (auto entry = first; entry != last && scan.stored == nullptr; ++entry) {
          const StoredScan& stored = *entry->second;
          if (!is_matched(stored) && (by_name ? same_name(stored.name.part, scan.part) : is_archived(stored)))
            take(scan, stored);
        }
      }
    }
  }

  Fleet& fleet_;
  Ledger& ledger_;
  std::multimap<std::string, const StoredScan*> by_path_;
  std::set<std::string> listed_paths_;
  std::set<const StoredScan*> matched_;
};

/// What the manifest of an earlier run said of a scan.
void take_cells(const InspectionRecord& record, Fleet& fleet, FleetScan& scan) {
  for (std::size_t c = 0; c < record.columns.size(); ++c) {
    const std::string& cell = scan.stored->cells[c];
    if (cell.empty()) continue;
    const std::size_t place = std::ranges::find(fleet.columns, record.columns[c]) - fleet.columns.begin();
    if (place == fleet.columns.size()) fleet.columns.push_back(record.columns[c]);
    scan.cells.resize(fleet.columns.size());
    scan.cells[place] = cell;
    if (record.columns[c] == "date") scan.day = day_of(cell);
  }
}

/// A kept scan goes before those that were stored after it, and before the new ones.
void add_kept_scans(std::vector<FleetScan> kept, Fleet& fleet) {
  std::map<std::string, std::vector<FleetScan>> by_part;
  for (FleetScan& scan : fleet.scans) by_part[name_key(scan.part)].push_back(std::move(scan));
  for (FleetScan& scan : kept) {
    std::vector<FleetScan>& scans = by_part[name_key(scan.part)];
    if (!scans.empty()) scan.part = scans.front().part;
    const auto is_later = [&](const FleetScan& other) {
      return other.stored == nullptr || other.stored->number > scan.stored->number;
    };
    scans.insert(std::ranges::find_if(scans, is_later), std::move(scan));
  }
  fleet.scans.clear();
  for (auto& [key, scans] : by_part) std::ranges::move(scans, std::back_inserter(fleet.scans));
  number_scans(fleet.scans);
}

void join_design(const InspectionRecord& record, Fleet& fleet, bool prunes, Workspace& workspace) {
  const ScanMatcher matcher(fleet, workspace.ledger());
  for (FleetScan& scan : fleet.scans) {
    scan.is_archived = scan.is_kept;
    if (scan.stored == nullptr || prunes || !fleet.options.manifest.empty()) continue;
    take_cells(record, fleet, scan);
    const bool had_own = std::ranges::any_of(
        fleet.columns, [](const std::string& name) { return name.starts_with("temperature"); });
    if (had_own || (!fleet.options.temperature && fleet.options.plan.empty()))
      scan.temperature = scan.stored->temperature;
  }
  std::vector<FleetScan> kept;
  for (const StoredScan& stored : fleet.stored->scans) {
    const bool never_was = stored.failed && stored.hash.empty() && fleet.is_listed;
    if (matcher.is_matched(stored) || prunes || never_was) continue;
    FleetScan& scan = kept.emplace_back(
        FleetScan{{stored.name.part, stored.path}, 1, true, &stored, true, matcher.is_archived(stored)});
    take_cells(record, fleet, scan);
  }
  if (!kept.empty()) add_kept_scans(std::move(kept), fleet);
}

Path stored_folder(const StoredScan& stored, const Path& output) {
  return scan_folder(output, stored.name, stored.counts, stored.number);
}

void remove_if_empty(Path folder, const Path& output) {
  std::error_code not_empty;
  while (folder.native().size() > (output / "parts").native().size() &&
         (std::filesystem::remove(folder, not_empty) || !not_empty))
    folder = folder.parent_path();
}

}  // namespace

void join_record(const InspectionRecord& record, std::vector<Fleet>& fleets, Workspace& workspace) {
  // Pruning is by what a run lists, and one that inspects nothing lists nothing.
  const bool prunes = workspace.prunes() && !fleets.empty();
  for (Fleet& fleet : fleets) fleet.stored = record.design(fleet.part_number);
  for (const StoredDesign& design : record.designs) {
    if (!prunes && std::ranges::count(fleets, &design, &Fleet::stored) == 0)
      fleets.push_back(
          {.part_number = design.part_number, .options = {}, .stored = &design, .is_listed = false});
  }
  std::ranges::sort(fleets, {}, &Fleet::part_number);
  for (Fleet& fleet : fleets) {
    if (fleet.stored != nullptr) join_design(record, fleet, prunes, workspace);
  }
}

Path scan_folder(const Path& output, const PartName& name, bool counts, std::int64_t number) {
  const Path part = part_folder(output, name);
  return counts ? part : part / fmt::format("scan-{}", number);
}

void move_scan_files(const Fleet& fleet, const std::function<bool(const std::string& part)>& wanted,
                     Workspace& workspace) {
  const Path& output = workspace.output();
  WrittenFiles& files = workspace.files();
  const auto edition =
      static_cast<std::uint64_t>(stamp_of(results_file(output)).value_or(FileStamp{}).modified);
  std::vector<std::pair<Task, Path>> moves;  // With where each comes from.
  for (const FleetScan& scan : fleet.scans) {
    if (scan.stored == nullptr) continue;
    const PartName name{fleet.part_number, scan.part};
    const Path from = stored_folder(*scan.stored, output);
    const Path to = scan_folder(output, name, scan.counts, scan.number);
    if (from == to || !wanted(scan.part)) continue;
    // The tables say the old place until this run, or the one that resumes it, has merged them.
    Task move{.kind = std::string(caller_kind),
              .id = to.lexically_relative(output),
              .cache_key = std::to_string(edition)};
    if (!workspace.ledger().seems_done(move)) moves.emplace_back(std::move(move), from);
  }
  // In two steps, since scans may change places.
  const auto halfway = [&](const Task& move) {
    return journal_folder(output) / fmt::format("moving-{:016x}", hash_bytes(move.id));
  };
  const auto move_all = [&](const Path& from, const Path& to) {
    for (const Path& file : files_in(from)) {
      std::filesystem::create_directories(to);
      if (stamp_of(to / file.filename())) files.remove(file);
      if (stamp_of(file)) files.move(file, to / file.filename());
    }
  };
  for (const auto& [move, from] : moves) move_all(from, halfway(move));
  for (const auto& [move, from] : moves) {
    move_all(halfway(move), output / move.id);
    files.remove_all_in(halfway(move));
    remove_if_empty(from, output);
    workspace.ledger().record(move, {});
  }
}

void remove_dropped_files(const InspectionRecord& record, std::span<const Fleet* const> fleets,
                          Workspace& workspace) {
  std::set<const void*> in_use;
  for (const Fleet* fleet : fleets) {
    in_use.insert(fleet->stored);
    for (const FleetScan& scan : fleet->scans) in_use.insert(scan.stored);
  }
  for (const StoredDesign& design : record.designs) {
    for (const StoredScan& stored : design.scans) {
      if (in_use.contains(&stored) || stored.failed) continue;
      workspace.files().remove_all_in(stored_folder(stored, workspace.output()));
      remove_if_empty(stored_folder(stored, workspace.output()), workspace.output());
    }
    if (!in_use.contains(&design))
      workspace.files().remove(default_model(workspace.output(), design.part_number));
  }
}

}  // namespace twinfleet::inline batch
