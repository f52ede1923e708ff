#pragma once

#include <memory>
#include <string>

#include "trace/program.hpp"

namespace twinfleet::inline sampler {

/// An input of a program that is drawn: standard normal, or uniform between 0 and 1.
struct Draw {
  std::uint32_t input;
  std::uint32_t dimension;  ///< With the stream and the sample's number, all that decides it.
  bool normal;
};

/// Samples for one purpose are independent of those for another.
struct Purpose {
  enum : std::uint32_t { studying, piloting, shares, searching, confirming };
};

struct Stream {
  std::uint64_t seed = 1;
  std::uint32_t purpose = 0;
  std::uint32_t block = 0;
  bool sobol = false;  ///< Each block is then the same points, scrambled anew.
};

constexpr std::uint32_t most_sobol_dimensions = 3600;

/// Runs a program on many samples, as a Kokkos kernel. It is the only user of Kokkos, and for one thread.
class Sampler {
 public:
  /// With `single`, it calculates in single precision.
  explicit Sampler(const Program& program, bool single = false);
  ~Sampler();
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;

  /// The most samples that one run takes.
  [[nodiscard]] std::size_t capacity() const;

  /// Puts output `k` of `samples[i]` at `outputs[k * samples.size() + i]`. The input 0 is `setting`.
  void run(std::span<const Draw> draws, const Stream& stream, double setting,
           std::span<const std::uint32_t> samples, std::vector<double>& outputs);

 private:
  struct Memory;
  std::unique_ptr<Memory> memory_;
};

/// Only then can a program have calls.
[[nodiscard]] bool kernel_runs_on_host();

/// Such as "Serial", "OpenMP" or "Cuda".
[[nodiscard]] std::string kernel_back_end();

}  // namespace twinfleet::inline sampler
