#pragma once

#include <Random123/threefry.h>

#include <cstring>

#include "sampler/sampler.hpp"

// The random half of the kernel. All of it is without branches, so that lanes go side by side.
namespace twinfleet::inline sampler {

template <class To, class From>
TWINFLEET_KERNEL To same_bits(From from) {
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

/// To about 1e-7, and the same on every machine.
TWINFLEET_KERNEL float logarithm(float x) {
  constexpr std::int32_t sqrt_half = 0x3F3504F3;
  const std::int32_t exponent = (same_bits<std::int32_t>(x) - sqrt_half) >> 23;
  const auto mantissa = same_bits<float>(same_bits<std::int32_t>(x) - exponent * (1 << 23));
  const float s = (mantissa - 1) / (mantissa + 1);
  const float t = s * s;
  return static_cast<float>(exponent) * 0.69314718F + s * (2 + t * (0.66666667F + t * (0.4F + t * 0.2915F)));
}

/// Of the nearer end, for the point (bits + 1/2) / 2^32.
TWINFLEET_KERNEL float tail_of(std::uint32_t bits) {
  return (static_cast<float>(static_cast<std::int32_t>(bits ^ (0U - (bits >> 31U)))) + 0.5F) * 0x1p-32F;
}

/// Its normal quantile, by Wichura's approximation of seven digits (AS 241). `depth` is the root of minus the
/// logarithm of its tail.
TWINFLEET_KERNEL float normal_quantile(std::uint32_t bits, float depth) {
  const float tail = tail_of(bits);
  const float q = 0.5F - tail;
  const float r = 0.180625F - q * q;
  const float s = depth - 1.6F;
  const float middle = q * (((59.109374720F * r + 159.29113202F) * r + 50.434271938F) * r + 3.3871327179F);
  const float middle_below = ((67.187563600F * r + 78.757757664F) * r + 17.895169469F) * r + 1;
  const float outer = ((0.17023821103F * s + 1.3067284816F) * s + 2.7568153900F) * s + 1.4234372777F;
  const float outer_below = (0.12021132975F * s + 0.73700164250F) * s + 1;
  const float size = (r >= 0 ? middle : outer) / (r >= 0 ? middle_below : outer_below);
  return same_bits<float>(same_bits<std::uint32_t>(size) ^ (~bits & 0x80000000U));
}

TWINFLEET_KERNEL std::uint32_t reversed_bits(std::uint32_t x) {
  x = (x & 0x55555555U) << 1U | (x >> 1U & 0x55555555U);
  x = (x & 0x33333333U) << 2U | (x >> 2U & 0x33333333U);
  x = (x & 0x0F0F0F0FU) << 4U | (x >> 4U & 0x0F0F0F0FU);
  x = (x & 0x00FF00FFU) << 8U | (x >> 8U & 0x00FF00FFU);
  return x << 16U | x >> 16U;
}

/// Owen's scrambling by Laine and Karras's hash: each digit is flipped by those before it alone.
TWINFLEET_KERNEL std::uint32_t scrambled(std::uint32_t point, std::uint32_t seed) {
  std::uint32_t x = reversed_bits(point) + seed;
  x ^= x * 0x6C50B47CU;
  x ^= x * 0xB82F1E52U;
  x *= seed >> 16U | 1U;
  x ^= x * 0xC7AFE638U;
  x ^= x * 0x8D22F6E6U;
  return reversed_bits(x);
}

constexpr int sobol_digits = 28;
/// Salmon and others (2011) show that 12 pass all of TestU01's batteries.
constexpr int threefry_rounds = 13;

/// The draws of some samples, as plain memory.
struct DrawSet {
  const Draw* draws;
  std::uint32_t count;
  const std::uint32_t* directions;  ///< For each draw, `sobol_digits` of them.
  Stream stream;
};

template <int Lanes>
TWINFLEET_KERNEL void add_sobol_points(const std::uint32_t* directions, const std::uint32_t* samples,
                                       const std::uint32_t* seeds, std::uint32_t* bits) {
  for (int digit = 0; digit < sobol_digits; ++digit) {
    const std::uint32_t direction = directions[digit];
    for (int lane = 0; lane < Lanes; ++lane) bits[lane] ^= direction & (0U - (samples[lane] >> digit & 1U));
  }
  for (int lane = 0; lane < Lanes; ++lane) bits[lane] = scrambled(bits[lane], seeds[lane]);
}

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not for a GPU.
template <int Lanes, class Number>
TWINFLEET_KERNEL void shape_inputs(const std::uint32_t* bits, bool normal, Number* input) {
  if (!normal) {
    for (int lane = 0; lane < Lanes; ++lane) input[lane] = static_cast<Number>((bits[lane] + 0.5) * 0x1p-32);
    return;
  }
  // In short loops, whose passes a processor can overlap.
  float depths[Lanes];
  for (int lane = 0; lane < Lanes; ++lane) depths[lane] = logarithm(tail_of(bits[lane]));
  for (int lane = 0; lane < Lanes; ++lane) depths[lane] = std::sqrt(-depths[lane]);
  for (int lane = 0; lane < Lanes; ++lane) input[lane] = normal_quantile(bits[lane], depths[lane]);
}

template <int Lanes, class Number>
TWINFLEET_KERNEL void draw_inputs(const DrawSet& set, const std::uint32_t* samples, Number* slots,
                                  std::size_t stride) {
  const Stream stream = set.stream;
  // Threefry and not Philox, whose wide products are slow in vectors.
  const threefry4x32_key_t key{
      {static_cast<std::uint32_t>(stream.seed), static_cast<std::uint32_t>(stream.seed >> 32U), 0, 0}};
  std::uint32_t words[4][Lanes] = {};
  std::uint32_t bits[Lanes];
  for (std::uint32_t k = 0, group = UINT32_MAX; k < set.count; ++k) {
    const Draw draw = set.draws[k];
    if (draw.dimension / 4 != group) {
      group = draw.dimension / 4;
      const std::uint32_t counted = stream.sobol ? 0 : UINT32_MAX;
      for (int lane = 0; lane < Lanes; ++lane) {
        const threefry4x32_ctr_t block = threefry4x32_R(
            threefry_rounds, {{samples[lane] & counted, stream.block, group, stream.purpose}}, key);
        for (int word = 0; word < 4; ++word) words[word][lane] = block.v[word];
      }
    }
    const std::uint32_t* own = words[draw.dimension % 4];
    for (int lane = 0; lane < Lanes; ++lane) bits[lane] = stream.sobol ? 0 : own[lane];
    if (stream.sobol) add_sobol_points<Lanes>(set.directions + k * sobol_digits, samples, own, bits);
    shape_inputs<Lanes>(bits, draw.normal, slots + draw.input * stride);
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace twinfleet::inline sampler
