#include "sampler/sampler.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <bit>
#include <boost/random/sobol.hpp>

#include "core/for_each_cpu.hpp"
#include "core/parallel.hpp"
#include "sampler/draws.hpp"

#if defined(__CUDACC__) || defined(__HIPCC__)
#define TWINFLEET_RUNNER KOKKOS_INLINE_FUNCTION
#else
#define TWINFLEET_RUNNER TWINFLEET_FOR_EACH_CPU
#endif

namespace twinfleet::inline sampler {
namespace {

using Space = Kokkos::DefaultExecutionSpace;
template <class T>
using Buffer = Kokkos::View<T*, Space::memory_space>;
template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

constexpr auto on_host = static_cast<bool>(Kokkos::SpaceAccessibility<Space, Kokkos::HostSpace>::accessible);
/// A core takes a batch of samples at a time, whose slots stay in its nearer caches. A GPU's thread takes
/// one.
template <class Number>
constexpr int batch_lanes = on_host ? 512 / sizeof(Number) : 1;

struct Launch {
  Code code;
  DrawSet draws;
  double setting;
  const std::uint32_t* samples;  ///< Whole batches of them.
  std::uint32_t count;
  const std::uint32_t* output_slots;
  std::uint32_t output_count;
  double* outputs;
  void* slots;
  bool single;
  std::uint32_t slot_count;
  std::uint32_t runners;

  /// A core's slots lie together; neighbouring threads of a GPU have each slot side by side.
  template <class Number>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION std::size_t stride() const {
    return on_host ? batch_lanes<Number> : runners;
  }
  template <class Number>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Number* slots_of(std::size_t runner) const {
    return static_cast<Number*>(slots) +
           runner * (on_host ? std::size_t{slot_count} * batch_lanes<Number> : 1);
  }
};

template <class Number>
TWINFLEET_KERNEL void run_batches_in(const Launch& launch, std::uint32_t runner) {
  auto* slots = launch.slots_of<Number>(runner);
  const std::size_t stride = launch.stride<Number>();
  for (int lane = 0; lane < batch_lanes<Number>; ++lane) slots[lane] = static_cast<Number>(launch.setting);
  for (std::uint32_t first = runner * batch_lanes<Number>; first < launch.count;
       first += launch.runners * batch_lanes<Number>) {
    draw_inputs<batch_lanes<Number>>(launch.draws, launch.samples + first, slots, stride);
    execute<batch_lanes<Number>>(launch.code, slots, stride);
    for (std::size_t k = 0; k < launch.output_count; ++k) {
      double* to = launch.outputs + k * launch.count + first;
      const Number* from = slots + launch.output_slots[k] * stride;
#pragma omp simd
      for (int lane = 0; lane < batch_lanes<Number>; ++lane) to[lane] = from[lane];
    }
  }
}

TWINFLEET_RUNNER void run_batches(const Launch& launch, std::uint32_t runner) {
  if (launch.single) {
    run_batches_in<float>(launch, runner);
  } else {
    run_batches_in<double>(launch, runner);
  }
}

void launch_kernel(const Launch& launch) {
  Kokkos::parallel_for(
      "samples", Kokkos::RangePolicy<Space>(0, launch.runners),
      KOKKOS_LAMBDA(int runner) { run_batches(launch, runner); });
}

template <class Number>
void fill_constants(const Launch& launch, const Number* constants, std::uint32_t first, std::uint32_t count) {
  Kokkos::parallel_for(
      "constants", Kokkos::RangePolicy<Space>(0, launch.runners), KOKKOS_LAMBDA(int runner) {
        for (std::size_t k = 0; k < count; ++k) {
          for (int lane = 0; lane < batch_lanes<Number>; ++lane)
            launch.slots_of<Number>(runner)[(first + k) * launch.stride<Number>() + lane] = constants[k];
        }
      });
  Kokkos::fence();
}

void start_kokkos() {
  if (Kokkos::is_initialized()) return;
  const int threads = static_cast<int>(thread_count());
#if KOKKOS_VERSION >= 30700
  Kokkos::initialize(Kokkos::InitializationSettings().set_num_threads(threads).set_disable_warnings(true));
#else
  Kokkos::initialize(Kokkos::InitArguments(threads, -1, -1, true));
#endif
  std::atexit([] { Kokkos::finalize(); });
}

template <class T>
const T* upload(std::span<const T> values, Buffer<T>& buffer) {
  if (buffer.size() < values.size()) buffer = Buffer<T>("upload", values.size());
  Kokkos::deep_copy(Kokkos::subview(buffer, std::pair<std::size_t, std::size_t>(0, values.size())),
                    HostSpan<const T>(values.data(), values.size()));
  return buffer.data();
}

template <class Number>
void set_constants(const Launch& launch, const Program& program) {
  std::vector<Number> constants;
  for (const double value : program.constants) {
    // A guard against dividing by zero must not become zero.
    constants.push_back(static_cast<Number>(launch.single && value > 0 ? std::max(value, 1e-30) : value));
  }
  Buffer<Number> buffer;
  fill_constants(launch, upload<Number>(constants, buffer), program.inputs, constants.size());
}

/// Joe and Kuo's, for each dimension in turn. In Gray-code order, the point 2^(d+1) - 1 is the direction d.
std::vector<std::uint32_t> sobol_directions(std::size_t dimensions) {
  boost::random::sobol_engine<std::uint32_t, 32> engine(dimensions);
  std::vector<std::uint32_t> directions(dimensions * sobol_digits);
  for (int digit = 0; digit < sobol_digits; ++digit) {
    engine.seed((2U << digit) - 2);  // It leaves out the point 0.
    for (std::size_t d = 0; d < dimensions; ++d) directions[d * sobol_digits + digit] = engine();
  }
  return directions;
}

}  // namespace

struct Sampler::Memory {
  Launch launch{};
  std::size_t capacity = 0;
  Buffer<Instruction> instructions;
  Buffer<double> table;
  Buffer<std::uint32_t> output_slots;
  Buffer<Draw> draws;
  Buffer<std::uint32_t> directions;
  Buffer<std::uint32_t> samples;
  Buffer<double> slots;
  Buffer<double> outputs;
  std::vector<std::uint32_t> all_directions;
  std::vector<Call> calls;
  std::vector<std::uint32_t> staging;
};

Sampler::Sampler(const Program& program, bool single) {
  start_kokkos();
  memory_ = std::make_unique<Memory>();
  Memory& m = *memory_;
  Launch& launch = m.launch;
  constexpr std::size_t most_device_slots = std::size_t{1} << 27U;
  launch.slot_count = program.slots + 1;
  launch.runners = on_host ? Space().concurrency()
                           : std::bit_floor(std::min<std::size_t>(Space().concurrency(),
                                                                  most_device_slots / launch.slot_count));
  m.capacity = std::size_t{launch.runners} * (on_host ? 32768 : 1);
  m.calls = program.calls;
  launch.code = {upload<Instruction>(program.instructions, m.instructions), program.code().count,
                 upload<double>(program.table, m.table), m.calls.data(), program.scratch};
  launch.output_slots = upload<std::uint32_t>(program.outputs, m.output_slots);
  launch.output_count = program.outputs.size();
  m.slots = Buffer<double>("slots", std::size_t{launch.slot_count} * launch.runners * batch_lanes<double>);
  m.outputs = Buffer<double>("outputs", m.capacity * launch.output_count);
  launch.slots = m.slots.data();
  launch.outputs = m.outputs.data();
  launch.single = single;
  if (single) {
    set_constants<float>(launch, program);
  } else {
    set_constants<double>(launch, program);
  }
}

Sampler::~Sampler() = default;

std::size_t Sampler::capacity() const { return memory_->capacity; }

void Sampler::run(std::span<const Draw> draws, const Stream& stream, double setting,
                  std::span<const std::uint32_t> samples, std::vector<double>& outputs) {
  Memory& m = *memory_;
  Launch launch = m.launch;
  m.staging.clear();
  for (const Draw& draw : stream.sobol ? draws : draws.first(0)) {
    const std::size_t first = std::size_t{draw.dimension} * sobol_digits;
    if (m.all_directions.size() <= first)
      m.all_directions = sobol_directions(std::min(2 * draw.dimension + 1, most_sobol_dimensions));
    m.staging.insert(m.staging.end(), &m.all_directions.at(first), &m.all_directions[first] + sobol_digits);
  }
  launch.draws = {upload(draws, m.draws), static_cast<std::uint32_t>(draws.size()),
                  upload<std::uint32_t>(m.staging, m.directions), stream};
  m.staging.assign(samples.begin(), samples.end());
  while (m.staging.size() % (launch.single ? batch_lanes<float> : batch_lanes<double>) != 0)
    m.staging.push_back(samples.back());
  launch.samples = upload<std::uint32_t>(m.staging, m.samples);
  launch.count = m.staging.size();
  launch.setting = setting;
  launch_kernel(launch);
  outputs.resize(launch.output_count * samples.size());
  for (std::size_t k = 0; k < launch.output_count; ++k) {
    Kokkos::deep_copy(
        HostSpan<double>(outputs.data() + k * samples.size(), samples.size()),
        Kokkos::subview(m.outputs, std::pair(k * launch.count, k * launch.count + samples.size())));
  }
}

bool kernel_runs_on_host() { return on_host; }

std::string kernel_back_end() { return Space::name(); }

}  // namespace twinfleet::inline sampler
