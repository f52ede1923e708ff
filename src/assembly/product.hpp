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

/// Where a part comes to lie within the clearances of its fits.
enum class Play : std::uint8_t { floating, centred, adjusted, pushed };
constexpr std::array<std::string_view, 3> play_names{"float", "centre", "adjust"};

struct Joint {
  std::string name;
  JointType type;
  Pairing pairing;
  std::optional<Vector3> load{};  ///< A point of the line along which two planes are pressed together.
  bool is_swapped = false;        ///< The pairing has its faces the other way round than they were given.
  std::optional<Play> play{};     ///< If none is stated, that of the part's other fits; or else it floats.
  Vector3 push = Vector3::Zero();
  double fastener = unknown;  ///< The diameter of what passes through two holes.
  bool is_press_fit = false;

  [[nodiscard]] FaceId face(std::size_t side) const {
    return {pairing.components[side], pairing.nominals[side].face};
  }
};

/// Holds a joint's second component at an angle or a distance, relative to the first, from where it is
/// designed.
struct Drive {
  std::size_t joint;
  bool is_angle;
  Vector3 axis;
  std::vector<double> settings;  ///< One, or one for each position of a sweep.
};

struct Product {
  std::string name;
  std::vector<Component> components{};  ///< The first is fixed.
  std::vector<PartModel> designs{};     ///< For each component.
  std::vector<Joint> joints{};          ///< In the order in which they are made.
  std::vector<Measurand> kcs{};
  std::vector<Drive> drives{};

  /// "base.top"
  [[nodiscard]] std::string face_name(FaceId id) const;
  /// The face that stands for all on its surface.
  [[nodiscard]] FaceId leader_of(FaceId id) const {
    return {id.component, designs[id.component].faces[id.face].group};
  }
};

/// Throws Error, with no file, if the faces do not suit the type or do not meet as designed.
[[nodiscard]] Joint make_joint(Designs designs, std::string name, JointType type, FaceId a, FaceId b);

/// Along or about the one direction that its joints leave. Throws Error, with no file, if there is no such.
[[nodiscard]] Drive make_drive(const Product& product, std::size_t joint, bool is_angle,
                               std::vector<double> settings);

/// Of a fit: the radius of its seat less that of what lies in it.
[[nodiscard]] Real radial_clearance(const Element& seat, const Element& inside);

/// The element under each face of each component, before that is placed.
using Geometry = std::function<Element(FaceId)>;

[[nodiscard]] Geometry designed_geometry(const Product& product);

[[nodiscard]] Feature feature_in(const Geometry& geometry, std::uint32_t component,
                                 const NominalFeature& nominal);

}  // namespace twinfleet::inline assembly
