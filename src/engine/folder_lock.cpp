#include "engine/folder_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <fstream>
#include <random>

#include "core/digest.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet::inline engine {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::seconds heartbeat_period = 2s;
constexpr std::int64_t silent_nanoseconds = 30'000'000'000;

struct Claim {
  std::string share{};
  std::string host{};
  std::string system{};  ///< Process numbers mean the same to all who share this.
  std::string process{};
  std::string started{};
  std::int64_t touched = 0;
};

std::string first_line(const Path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

/// When a process began, which tells it from a later one of the same number. Empty if it has ended.
std::string start_of(const std::string& process) {
  const std::string line = first_line(Path("/proc") / process / "stat");
  const std::vector<std::string> fields = split(line.substr(std::min(line.rfind(')'), line.size())), ' ');
  return fields.size() > 20 && fields[1] != "Z" && fields[1] != "X" ? fields[20] : "";
}

Claim own_claim(const std::string& share) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  std::error_code unknown;
  const std::string system = first_line("/proc/sys/kernel/random/boot_id") +
                             std::filesystem::read_symlink("/proc/self/ns/pid", unknown).string();
  return {share, host.data(), system, std::to_string(getpid()), start_of("self")};
}

/// Empty if it has gone. Opening it makes a network file system look again.
std::optional<Claim> read_claim(const Path& path) {
  std::ifstream file(path);
  Claim claim;
  std::string title;
  for (std::string* line : {&title, &claim.share, &claim.host, &claim.system, &claim.process, &claim.started})
    std::getline(file, *line);
  const std::optional<FileStamp> stamp = stamp_of(path);
  if (!stamp) return std::nullopt;
  claim.touched = stamp->modified;
  return claim;
}

std::vector<Path> claims_in(const Path& folder) { return files_ending_in(folder, ".lock"); }

void touch(const Path& path) { utimensat(AT_FDCWD, path.c_str(), nullptr, 0); }

/// By the file system's own clock, since the nodes' may differ.
bool is_alive(const Path& path, const Claim& first, const Claim& own, const Path& own_path) {
  if (first.system == own.system && !own.started.empty()) return start_of(first.process) == first.started;
  for (;; std::this_thread::sleep_for(200ms)) {
    const std::optional<Claim> again = read_claim(path);
    if (!again || again->touched != first.touched) return again.has_value();
    touch(own_path);
    if (read_claim(own_path).value_or(Claim{.touched = INT64_MAX}).touched >
        first.touched + silent_nanoseconds)
      return false;
  }
}

std::optional<Claim> live_holder(const Claim& own, const Path& own_path) {
  for (const Path& path : claims_in(own_path.parent_path())) {
    std::optional<Claim> other = path == own_path ? std::nullopt : read_claim(path);
    if (!other || (!own.share.empty() && !other->share.empty() && own.share != other->share)) continue;
    if (is_alive(path, *other, own, own_path)) return other;
    unlink(path.c_str());
  }
  return std::nullopt;
}

}  // namespace

FolderLock::FolderLock(const Path& folder, const std::string& share) {
  std::random_device random;
  claim_ = folder / fmt::format("{:08x}{:08x}.lock", random(), random());
  const Claim own = own_claim(share);
  // Each claims first and looks second, so two never both win. If both step back, they try again out of step.
  for (int attempt = 0;; ++attempt) {
    write_file(claim_, fmt::format("twinfleet lock 1\n{}\n{}\n{}\n{}\n{}\n", own.share, own.host, own.system,
                                   own.process, own.started));
    const std::optional<Claim> holder = live_holder(own, claim_);
    if (!holder) break;
    unlink(claim_.c_str());
    if (attempt == 2) {
      throw Error{{.file = folder.parent_path(),
                   .cause = fmt::format("another run is using this folder (process {} on {})",
                                        holder->process, holder->host),
                   .remedy = "Wait for it, stop it, or use another output folder. `twinfleet status` shows "
                             "how far it is."}};
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(random() % 60));
  }
  heartbeat_ = std::jthread([path = claim_](const std::stop_token& stop) {
    std::mutex mutex;
    std::condition_variable_any never;
    for (std::unique_lock lock(mutex); !stop.stop_requested(); touch(path))
      never.wait_for(lock, stop, heartbeat_period, [] { return false; });
  });
}

FolderLock::~FolderLock() { unlink(claim_.c_str()); }

void FolderLock::confirm() const {
  if (read_claim(claim_)) return;
  throw Error{{.file = claim_.parent_path().parent_path(),
               .cause = "another run has taken this folder over, or it was removed",
               .remedy = "Run the same command again when it is free."}};
}

bool FolderLock::is_held(const Path& folder) {
  const Claim own = own_claim("");
  const std::int64_t now =
      std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
  return std::ranges::any_of(claims_in(folder), [&](const Path& path) {
    const std::optional<Claim> claim = read_claim(path);
    if (!claim) return false;
    return claim->system == own.system ? start_of(claim->process) == claim->started
                                       : now - claim->touched < silent_nanoseconds;
  });
}

}  // namespace twinfleet::inline engine
