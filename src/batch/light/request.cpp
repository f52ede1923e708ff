#include "batch/light/request.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "batch/output_folder.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr std::uint64_t process_bytes = 80U << 20U;

std::uint64_t bytes_per_triangle(LightGoal goal, bool has_uvs) {
  return (goal == LightGoal::error ? 520 : 240) + (has_uvs ? 140 : 0);
}

}  // namespace

std::uint64_t LightRequest::budget(std::size_t level, std::uint64_t drawn_before) const {
  const double value = levels[level].value;
  return static_cast<std::uint64_t>(
      goal == LightGoal::ratio ? value * static_cast<double>(drawn_before) + 1e-6 : value);
}

std::uint64_t LightRequest::free_memory() const { return memory - std::min(memory / 2, 3 * process_bytes); }

std::uint64_t LightRequest::most_in_memory(bool has_uvs) const {
  constexpr std::uint64_t most_indexed = 500'000'000;  // Corners are numbered in 32 bits.
  return std::min(most_indexed, free_memory() / bytes_per_triangle(goal, has_uvs));
}

std::uint64_t LightRequest::most_in_block(bool has_uvs) const {
  return std::clamp<std::uint64_t>(most_in_memory(has_uvs) / 2, 2000, 2'000'000);
}

std::uint64_t LightRequest::blocks_side_by_side(bool has_uvs) const {
  const std::uint64_t worker = most_in_block(has_uvs) * bytes_per_triangle(goal, has_uvs) + process_bytes;
  return std::max<std::uint64_t>(2, (memory - std::min(memory, process_bytes)) / worker);
}

SpoolLimit LightRequest::spool() const {
  return {free_memory() / 8, std::filesystem::absolute(work_folder).parent_path()};
}

std::vector<Path> checked_outputs(const LightRequest& request) {
  std::vector<Path> outputs;
  for (const LightLevel& level : request.levels)
    std::ranges::copy(files_written_for(level.output), std::back_inserter(outputs));
  if (!request.page.empty()) outputs.push_back(request.page);
  for (const Path& input : files_of_model(request.input)) {
    for (const Path& output : outputs) refuse_to_overwrite(input, output);
  }
  return outputs;
}

void LightRequest::list_fields(Archive& archive) {
  archive(input, units, goal, levels, moving, hidden_list, remove_hidden, gap, drop_below, crease, merge,
          memory, work_folder, page, encoding, command);
  archive.plain(terms);
}

}  // namespace twinfleet::inline batch
