#include "engine/resources.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>

#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet::inline engine {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

constexpr double mebibyte = 1 << 20;

/// Word `position` of a file, if it is a positive number.
double limit_in(const Path& path, int position = 0) {
  std::ifstream file(path);
  std::string word;
  for (int k = 0; k <= position; ++k) file >> word;
  const double value = file ? parse_number(word).value_or(0) : 0;
  return value > 0 ? value : unlimited;
}

double bytes_after(const Path& path, std::string_view key) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    if (double kibibytes = 0; word == key && file >> kibibytes) return 1024 * kibibytes;
  }
  return unlimited;
}

struct ContainerLimits {
  double cores = unlimited;
  double memory = unlimited;
};

/// The tightest limits from this process's control group up, in both versions of the interface.
ContainerLimits container_limits() {
  const Path root = "/sys/fs/cgroup";
  ContainerLimits limits;
  const auto apply_quota = [&](double quota, double period) {
    if (std::isfinite(period)) limits.cores = std::min(limits.cores, quota / period);
  };
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() < 3) continue;
    for (Path group = Path(fields[2]).relative_path();; group = group.parent_path()) {
      const Path folder = root / fields[1] / group;
      apply_quota(limit_in(folder / "cpu.max"), limit_in(folder / "cpu.max", 1));
      apply_quota(limit_in(folder / "cpu.cfs_quota_us"), limit_in(folder / "cpu.cfs_period_us"));
      limits.memory = std::min(
          {limits.memory, limit_in(folder / "memory.max"), limit_in(folder / "memory.limit_in_bytes")});
      if (group.empty()) break;
    }
  }
  return limits;
}

double limit_from_environment(const char* name) {
  const double number = number_in_environment(name);
  return number > 0 ? number : unlimited;
}

}  // namespace

CoreSet own_cores() {
  cpu_set_t mask;
  CoreSet cores;
  if (sched_getaffinity(0, sizeof mask, &mask) != 0) return cores.set(0);
  for (std::size_t core = 0; core < cores.size(); ++core) cores[core] = CPU_ISSET(core, &mask);
  return cores;
}

int share_of_cores(const CoreSet& own, std::span<const CoreSet> ranks_on_node) {
  double share = 0;
  for (std::size_t core = 0; core < own.size(); ++core) {
    if (!own[core]) continue;
    const auto users =
        std::ranges::count_if(ranks_on_node, [&](const CoreSet& other) { return other[core]; });
    share += 1 / std::max(1.0, static_cast<double>(users));
  }
  return std::max(1, static_cast<int>(share + 1e-6));
}

Resources own_resources(std::span<const CoreSet> ranks_on_node, bool launched) {
  const auto ranks = static_cast<double>(ranks_on_node.size());
  const ContainerLimits container = container_limits();
  const double granted =
      std::min(std::ceil(container.cores) / ranks, limit_from_environment("SLURM_CPUS_PER_TASK"));
  const double bound = share_of_cores(own_cores(), ranks_on_node);
  const double on_node = std::min(static_cast<double>(sysconf(_SC_NPROCESSORS_ONLN)),
                                  limit_from_environment("SLURM_CPUS_ON_NODE"));
  const double memory = std::min({bytes_after("/proc/meminfo", "MemAvailable:"), container.memory, 1e18,
                                  mebibyte * limit_from_environment("SLURM_MEM_PER_NODE"),
                                  mebibyte * limit_from_environment("SLURM_MEM_PER_CPU") * on_node});
  return {.cores = static_cast<int>(std::max(1.0, std::min(bound, granted))),
          .unused_cores =
              launched ? static_cast<int>(std::max(0.0, std::min(granted, on_node / ranks) - bound)) : 0,
          .memory = static_cast<std::uint64_t>(memory / ranks)};
}

std::uint64_t private_memory(int process) {
  const double bytes = bytes_after(Path("/proc") / std::to_string(process) / "status", "RssAnon:");
  return std::isfinite(bytes) ? static_cast<std::uint64_t>(bytes) : 0;
}

std::uint64_t peak_memory() {
  const double bytes = bytes_after("/proc/self/status", "VmHWM:");
  return std::isfinite(bytes) ? static_cast<std::uint64_t>(bytes) : 0;
}

double number_in_environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? 0 : parse_number(value).value_or(0);
}

}  // namespace twinfleet::inline engine
