#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/resources.hpp"

namespace twinfleet::inline engine {

/// How many copies of this program a launcher has started without joining them by MPI; 0 if it has not.
[[nodiscard]] int lone_ranks();

/// The ranks of a run: those of `mpirun` or `srun`, or else this process alone, without starting MPI.
/// No call waits for another rank, except to start and to end.
class Cluster {
 public:
  struct Message {
    int from;
    std::string bytes;
  };

  Cluster();
  ~Cluster();
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;

  [[nodiscard]] int rank() const { return rank_; }
  /// By rank.
  [[nodiscard]] const std::vector<Resources>& resources() const { return resources_; }

  void send(int to, std::string bytes);
  [[nodiscard]] std::optional<Message> receive();

 private:
  struct Outbox;
  std::unique_ptr<Outbox> outbox_;  ///< Null without MPI.
  int rank_ = 0;
  std::vector<Resources> resources_;
};

}  // namespace twinfleet::inline engine
