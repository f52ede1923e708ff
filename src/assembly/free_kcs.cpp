#include "assembly/free_kcs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "assembly/explain.hpp"
#include "assembly/subspace.hpp"

namespace twinfleet::inline assembly {
namespace {

/// For each KC of a stance, the loose motions that change it.
void find_free_motions(const AssemblyPlan& plan, std::size_t stance,
                       std::vector<std::vector<std::size_t>>& found) {
  constexpr double trial_share = 0.04;   // Of a component's lever: its planes then still lie over each other.
  constexpr double least_change = 1e-4;  // Of that move.
  const Mechanism& mechanism = plan.mechanism;
  Tape tape;
  Reals amounts;
  for (std::uint32_t k = 0; k < mechanism.motions.size(); ++k) amounts.push_back(tape.input(k));
  const Geometry geometry = designed_geometry(plan.product);
  const Arrangement placed = place_closed(tape, plan.product, plan.sequence, mechanism,
                                          mechanism.stances[stance], geometry, {}, amounts);
  Reals outputs;
  for (const Reading& reading : read_in_stance(plan, stance, geometry, placed.poses))
    outputs.push_back(reading.value);
  outputs.push_back(least_of(placed.solved));
  Machine machine(compile(tape, outputs));
  std::vector<double> inputs(amounts.size());
  const std::vector<double> designed = machine.run(inputs);
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    if (mechanism.stances[stance].taken.row(k).squaredNorm() > 1 - square(least_angle)) continue;
    const double lever = mechanism.motions[k].frame.lever;
    for (const double sign : {1, -1}) {
      inputs[k] = sign * trial_share * lever;
      const std::vector<double>& moved = machine.run(inputs);
      for (std::size_t r = 0; r < found.size() && moved.back() == 1; ++r) {
        if (std::abs(moved[r] - designed[r]) >
            least_change * trial_share * (is_angular(type_of(plan, r)) ? 1 : lever))
          found[r].push_back(k);
      }
    }
    inputs[k] = 0;
  }
}

}  // namespace

std::vector<std::string> freedoms_in_kcs(const AssemblyPlan& plan) {
  std::vector<std::vector<std::size_t>> found(plan.product.kcs.size());
  const Mechanism& mechanism = plan.mechanism;
  for (std::size_t stance = 0;
       stance < mechanism.stances.size() && !found.empty() && !mechanism.motions.empty(); ++stance)
    find_free_motions(plan, stance, found);
  std::vector<std::string> notes;
  for (const std::vector<std::size_t>& motions : found) {
    std::map<std::uint32_t, Eigen::MatrixXd> twists;
    for (const std::size_t k : motions)
      append_rows(twists[mechanism.motions[k].component], mechanism.motions[k].twist.transpose());
    std::vector<std::string> parts;
    for (const auto& [component, own] : twists)
      parts.push_back(fmt::format("{} {}", plan.product.components[component].name,
                                  describe_freedom({.free = basis_of(own.transpose(), least_angle)})));
    notes.push_back(parts.empty()
                        ? ""
                        : fmt::format("it depends on a freedom that no joint and no drive takes: {}",
                                      fmt::join(parts, ", and ")));
  }
  return notes;
}

}  // namespace twinfleet::inline assembly
