#pragma once

#include <bitset>
#include <cstdint>
#include <span>

namespace twinfleet::inline engine {

using CoreSet = std::bitset<1024>;

/// What one rank may use.
struct Resources {
  int cores = 1;
  int unused_cores =
      0;  ///< Those that it was given, or that idle on its node, but that its binding shuts out.
  std::uint64_t memory = 0;
};

/// The cores that this process is bound to.
[[nodiscard]] CoreSet own_cores();

/// Each core counts for a rank as one over the number of ranks bound to it. At least 1.
[[nodiscard]] int share_of_cores(const CoreSet& own, std::span<const CoreSet> ranks_on_node);

/// This rank's share of what its affinity, its container and Slurm allow.
[[nodiscard]] Resources own_resources(std::span<const CoreSet> ranks_on_node, bool launched);

/// The bytes that a process holds now, without the files that it has mapped.
[[nodiscard]] std::uint64_t private_memory(int process);

/// The most bytes that this process has held.
[[nodiscard]] std::uint64_t peak_memory();

/// 0 if the variable is not set, or is no number.
[[nodiscard]] double number_in_environment(const char* name);

}  // namespace twinfleet::inline engine
