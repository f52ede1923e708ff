#pragma once

#include "core/archive.hpp"
#include "core/units.hpp"
#include "model/finding.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline io {

/// The files that the inputs name or hold, sorted, without the output folder and any scan of the whole.
/// Throws Error if there is none.
[[nodiscard]] std::vector<Path> part_files(const Texts& inputs, const Path& output, const Path& scan,
                                           const FindingSink& warn);

struct FileParts {
  std::vector<StoredBody> bodies{};
  std::vector<FoundPart> parts{};
  Texts warnings{};
  std::vector<IncompletePart> incomplete{};

  void list_fields(Archive& archive);
};

/// A file that is `alone` is an assembly; of several, each is a part, unless its bodies are `separate`. Their
/// meshes go to the file `store`. Throws Error.
[[nodiscard]] FileParts read_file_parts(const Path& path, const LengthUnit& unit, bool alone, bool separate,
                                        const Path& store);

/// `key` is that of the file's contents.
void add_file_parts(FileParts found, const Path& file, const Path& store, std::uint64_t key,
                    Recovery& recovery, const FindingSink& warn);
/// Once all files are added. Throws Error if there are too many.
void name_parts(Recovery& recovery, const Path& input);

[[nodiscard]] std::string part_name_of(std::string_view name);

}  // namespace twinfleet::inline io
