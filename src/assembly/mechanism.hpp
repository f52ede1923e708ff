#pragma once

#include "assembly/place.hpp"

// Placing one component after another leaves a closed loop open at its last joint. The freedoms that the
// earlier joints have left then close it, and meet the drives. See docs/mechanisms.md.
namespace twinfleet::inline assembly {

/// A motion of a component that its own joints leave free. A unit of it is about a millimetre.
struct LooseMotion {
  std::uint32_t component;
  TwistFrame frame;
  Twist twist;
};

/// The product at one position of its drives.
struct Stance {
  std::vector<Pose> places{};      ///< Of each component; empty where all lie as designed.
  std::vector<double> settings{};  ///< For each drive.
  /// From what is open in the joints and the drives, to the loose motions that are too much.
  Eigen::MatrixXd closing{};
  Eigen::MatrixXd taken{};  ///< Orthonormal columns: the loose motions that the closing decides.
};

struct Mechanism {
  std::vector<LooseMotion> motions{};
  std::vector<std::size_t> open_joints{};  ///< Those that their own steps do not make in full.
  std::vector<Stance> stances{};
};

/// Adds what the loops take to the sequence's uses, and takes it from its freedoms. Throws Error, with no
/// file, if a drive has nothing to move or asks for a position that cannot be reached.
[[nodiscard]] Mechanism plan_mechanism(const Product& product, const std::vector<bool>& idle,
                                       Sequence& sequence);

/// As `place`, with the loops closed. The search begins with these amounts of the loose motions, if any are
/// given.
[[nodiscard]] Arrangement place_closed(Tape& tape, const Product& product, const Sequence& sequence,
                                       const Mechanism& mechanism, const Stance& stance,
                                       const Geometry& geometry, PlaceOptions options, Reals amounts = {});

/// Such as "30 deg" or "30 deg and 5 mm".
[[nodiscard]] std::string describe_settings(const Product& product, std::span<const double> settings);

}  // namespace twinfleet::inline assembly
