#pragma once

#include "sampler/sampler.hpp"
#include "study/form_pool.hpp"
#include "study/product_file.hpp"

// One sample of a study, as a program. See docs/studies.md.
namespace twinfleet::inline study {

/// How a part is drawn from a fleet: one of its parts, blurred; one as it is; or from their normal
/// distribution.
enum class FleetDraw : std::uint8_t { smooth, resample, fit };
constexpr std::array<std::string_view, 3> fleet_draws{"smooth", "resample", "fit"};

/// A product, and how its parts vary.
struct Study {
  Product product;
  std::vector<Variation> variations{};
  std::vector<FleetModel> fleets{};
  FleetDraw fleet_draw = FleetDraw::smooth;
  FormPool forms{};
  std::vector<DatumChain> chains{};
};

/// What the model's one setting does, and what it gives beyond the requirements.
struct ModelOptions {
  Effort effort = Effort::quick;
  double precision = 1e-9;             ///< mm.
  std::vector<std::size_t> scaled{};   ///< The setting multiplies the spread of these variations.
  std::optional<std::size_t> stock{};  ///< It is this machined face's thickness; the extra is the ideal one.
  bool blanks = false;                 ///< The extras are each machined face's `blank_needed`.
  bool linear = false;  ///< Every draw is normal, and about the middle of its range, but those of play. That
                        ///< can be pushed.
};

/// Draws that belong together: a variation, a fleet, the play of a part, or the error of measuring or
/// machining a component.
struct Source {
  std::string name;
  std::vector<Draw> draws{};
  double sigmas = 3;    ///< From the middle of its range to either end.
  bool as_one = false;  ///< Its draws are one quantity in a worst case.
  bool only_after = false;
  bool is_play = false;
  std::uint32_t fleet_of = no_index;  ///< The component, if it is a fleet.
};

/// Its outputs are each requirement before, each after, the extras, and a flag that a quick effort was not
/// enough. A product that cannot be assembled has values that are `unknown`.
struct Model {
  Program program;
  std::vector<Source> sources;
  std::uint32_t first_push;  ///< Of the inputs that `pushed_along` takes, in a linear one.
};

[[nodiscard]] Model make_model(const Study& study, const AssemblyPlan& plan, const ModelOptions& options);

/// Half the width of the tightest tolerance, in millimetres or radians.
[[nodiscard]] double tightest_tolerance(const AssemblyPlan& plan);

}  // namespace twinfleet::inline study
