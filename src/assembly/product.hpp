#pragma once

#include "metrology/characteristic.hpp"

// A product as designed. All of its geometry is in the product's frame, and a component's pose is its motion
// from there. See docs/products.md.
namespace twinfleet::inline assembly {

enum class ComponentState : std::uint8_t { as_built, interface, as_designed };
constexpr std::array<std::string_view, 3> component_states{"as-built", "interface", "as-designed"};

enum class JointType : std::uint8_t { planar, line, point, cylindrical, spherical, curve };
constexpr std::array<std::string_view, 6> joint_types{"planar",      "line",      "point",
                                                      "cylindrical", "spherical", "curve"};

[[nodiscard]] constexpr std::string_view name_of(ComponentState state) {
  return component_states.at(static_cast<std::size_t>(state));
}
[[nodiscard]] constexpr std::string_view name_of(JointType type) {
  return joint_types.at(static_cast<std::size_t>(type));
}
/// It centres one face in another, where the other types press two together.
[[nodiscard]] constexpr bool is_fit(JointType type) { return type >= JointType::cylindrical; }

/// What may be done to an interface part. Millimetres and radians; `unknown` for no limit.
struct Machining {
  std::vector<std::uint32_t> faces{};
  std::optional<std::array<FaceId, 2>> fill{};  ///< In place of `faces`: the two sides of a gap.
  double fill_tolerance = unknown;
  double least_thickness = unknown;
  double most_thickness = unknown;
  double most_wedge = unknown;
  bool remove_only = false;
  std::vector<double> stock{};  ///< The thicknesses that there are to choose from.
  // For the optimiser alone.
  double cost = 0;              ///< Of making the part an interface.
  double face_cost = 1;         ///< Of machining each face.
  double allowance = 0;         ///< The least that a blank must leave to cut.
  double stock_step = unknown;  ///< Stock can be had in multiples of this.
};

struct Component {
  std::string name;
  ComponentState state = ComponentState::as_designed;
  Machining machining{};  ///< Only an interface is machined.
  std::vector<std::uint32_t> datums{};
  std::vector<std::string> face_names{};  ///< For each face; its number if it has no name.
  bool is_measured = false;               ///< Before the interface parts are sized.
  double measurement_sigma = 0;
  double machining_sigma = 0;
};

struct Joint {
  std::string name;
  JointType type;
  Pairing pairing;
  std::optional<Vector3> load{};  ///< A point of the line along which two planes are pressed together.

  [[nodiscard]] FaceId face(std::size_t side) const {
    return {pairing.components[side], pairing.nominals[side].face};
  }
};

struct Product {
  std::string name;
  std::vector<Component> components{};  ///< The first is fixed.
  std::vector<PartModel> designs{};     ///< For each component.
  std::vector<Joint> joints{};          ///< In the order in which they are made.
  std::vector<Measurand> kcs{};

  /// "base.top"
  [[nodiscard]] std::string face_name(FaceId id) const;
  /// The face that stands for all on its surface.
  [[nodiscard]] FaceId leader_of(FaceId id) const {
    return {id.component, designs[id.component].faces[id.face].group};
  }
};

/// Throws Error, with no file, if the faces do not suit the type or do not meet as designed.
[[nodiscard]] Joint make_joint(Designs designs, std::string name, JointType type, FaceId a, FaceId b);

/// The element under each face of each component, before that is placed.
using Geometry = std::function<Element(FaceId)>;

[[nodiscard]] Geometry designed_geometry(const Product& product);

[[nodiscard]] Feature feature_in(const Geometry& geometry, std::uint32_t component,
                                 const NominalFeature& nominal);

}  // namespace twinfleet::inline assembly
