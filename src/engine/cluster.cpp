#include "engine/cluster.hpp"

#include <mpi.h>

#include <cstdlib>
#include <list>
#include <stdexcept>

#include "core/text.hpp"

namespace twinfleet::inline engine {
namespace {

/// SLURM_PROCID is no sign: the batch script's own shell has it too.
bool started_by_launcher() {
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || std::getenv("PMIX_RANK") != nullptr;
}

template <class T>
std::vector<T> gather_everywhere(const T& own, MPI_Comm among) {
  int size = 0;
  MPI_Comm_size(among, &size);
  std::vector<T> all(static_cast<std::size_t>(size));
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, among);
  return all;
}

}  // namespace

int lone_ranks() {
  if (started_by_launcher()) return 0;
  for (const char* name : {"SLURM_STEP_NUM_TASKS", "PMI_SIZE"}) {
    const double count = number_in_environment(name);
    if (count > 1 && count < 1e9) return static_cast<int>(count);
  }
  return 0;
}

struct Cluster::Outbox {
  struct Pending {
    std::string bytes;
    MPI_Request request;
  };
  std::list<Pending> pending;

  void forget_sent() {
    pending.remove_if([](Pending& message) {
      int sent = 0;
      MPI_Test(&message.request, &sent, MPI_STATUS_IGNORE);
      return sent != 0;
    });
  }
};

Cluster::Cluster() {
  const CoreSet cores = own_cores();
  if (!started_by_launcher()) {
    resources_ = {own_resources({&cores, 1}, false)};
    return;
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  outbox_ = std::make_unique<Outbox>();
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  resources_ = gather_everywhere(own_resources(gather_everywhere(cores, node), true), MPI_COMM_WORLD);
  MPI_Comm_free(&node);
}

Cluster::~Cluster() {
  if (!outbox_) return;
  // After an interruption some results are still on their way: take and drop them until every rank's
  // messages have arrived.
  while (!outbox_->pending.empty()) (void)receive();
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int passed = 0; passed == 0; MPI_Test(&barrier, &passed, MPI_STATUS_IGNORE)) (void)receive();
  MPI_Finalize();
}

void Cluster::send(int to, std::string bytes) {
  if (bytes.size() > INT32_MAX) throw std::length_error("a message between ranks exceeds 2 GB");
  Outbox::Pending& message =
      outbox_->pending.emplace_back(Outbox::Pending{std::move(bytes), MPI_REQUEST_NULL});
  MPI_Issend(message.bytes.data(), static_cast<int>(message.bytes.size()), MPI_BYTE, to, 0, MPI_COMM_WORLD,
             &message.request);
}

std::optional<Cluster::Message> Cluster::receive() {
  if (!outbox_) return std::nullopt;
  outbox_->forget_sent();
  int arrived = 0;
  MPI_Status status;
  // A first probe may only drive the progress that lets a second one see the message.
  for (int probe = 0; probe < 2 && arrived == 0; ++probe) {
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
  }
  if (arrived == 0) return std::nullopt;
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Message message{status.MPI_SOURCE, std::string(static_cast<std::size_t>(size), '\0')};
  MPI_Recv(message.bytes.data(), size, MPI_BYTE, message.from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return message;
}

}  // namespace twinfleet::inline engine
