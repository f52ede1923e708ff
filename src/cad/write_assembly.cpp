#include <fmt/format.h>

#include "cad/step_assembly.hpp"
#include "cad/step_geometry.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

/// In quotes, with all but printable ASCII encoded as ISO 10303-21 has it.
std::string step_string(std::string_view name) {
  const std::string text = printable(name);
  std::string quoted = "'";
  for (std::size_t at = 0; at < text.size();) {
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) {
      quoted.append(lead == '\'' || lead == '\\' ? 2 : 1, static_cast<char>(lead));
      continue;
    }
    const unsigned more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    std::uint32_t code = lead & (0x3FU >> more);
    for (unsigned k = 0; k < more; ++k) code = code << 6U | (static_cast<unsigned char>(text[at++]) & 0x3FU);
    quoted += code > 0xFFFF ? fmt::format(R"(\X4\{:08X}\X0\)", code) : fmt::format(R"(\X2\{:04X}\X0\)", code);
  }
  return quoted + "'";
}

class StepComposer {
 public:
  /// References to what makes a product.
  struct Piece {
    std::string definition;
    std::string representation;
    std::string origin;
  };

  StepComposer() {
    const std::string application =
        add("APPLICATION_CONTEXT('core data for automotive mechanical design processes')");
    add("APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{})", application);
    product_context_ = add("PRODUCT_CONTEXT('',{},'mechanical')", application);
    definition_context_ = add("PRODUCT_DEFINITION_CONTEXT('part definition',{},'design')", application);
    const std::array units{add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.))"),
                           add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))"),
                           add("(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())")};
    units_ = fmt::format("{}", fmt::join(units, ","));
    accuracy_ = add("UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-07),{},'distance_accuracy_value','')",
                    units[0]);
  }

  std::string placement(const Pose& pose) {
    const auto triple = [&](std::string_view kind, const Vector3& v) {
      return add("{}('',({},{},{}))", kind, step_real(v.x()), step_real(v.y()), step_real(v.z()));
    };
    const std::array parts{triple("CARTESIAN_POINT", pose.translation),
                           triple("DIRECTION", pose.rotation.col(2)),
                           triple("DIRECTION", pose.rotation.col(0))};
    return add("AXIS2_PLACEMENT_3D('',{})", fmt::join(parts, ","));
  }

  Piece product(std::string_view name, std::vector<std::string> placements) {
    const std::string origin = placement({});
    placements.insert(placements.begin(), origin);
    const std::string product = add("PRODUCT({0},{0},'',({1}))", step_string(name), product_context_);
    add("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({}))", product);
    const std::string formation = add("PRODUCT_DEFINITION_FORMATION('','',{})", product);
    const std::string definition =
        add("PRODUCT_DEFINITION('design','',{},{})", formation, definition_context_);
    const std::string context =
        add("(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({}))\n"
            "GLOBAL_UNIT_ASSIGNED_CONTEXT(({})) REPRESENTATION_CONTEXT('','3D'))",
            accuracy_, units_);
    const std::string shape = add("SHAPE_REPRESENTATION('',({}),{})", fmt::join(placements, ",\n"), context);
    add("SHAPE_DEFINITION_REPRESENTATION({},{})", add("PRODUCT_DEFINITION_SHAPE('','',{})", definition),
        shape);
    return {definition, shape, origin};
  }

  Piece part(std::string_view name, const StepText& source, std::span<const std::int64_t> representations) {
    const std::vector<std::int64_t> copies = source.copy(representations, last_id_, data_);
    Piece piece = product(name, {});
    for (const std::int64_t copy : copies)
      add("SHAPE_REPRESENTATION_RELATIONSHIP('','',{},#{})", piece.representation, copy);
    return piece;
  }

  void use(std::string_view name, const Piece& part, const Piece& assembly, const std::string& place) {
    const std::string usage = add("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{}',{},'',{},{},$)", ++usages_,
                                  step_string(name), assembly.definition, part.definition);
    const std::string motion = add("ITEM_DEFINED_TRANSFORMATION('','',{},{})", part.origin, place);
    const std::string relation =
        add("(REPRESENTATION_RELATIONSHIP('','',{},{})\nREPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({}) "
            "SHAPE_REPRESENTATION_RELATIONSHIP())",
            part.representation, assembly.representation, motion);
    add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({},{})", relation,
        add("PRODUCT_DEFINITION_SHAPE('','',{})", usage));
  }

  [[nodiscard]] std::int64_t last_id() const { return last_id_; }

  [[nodiscard]] std::string text(std::string_view name) const {
    return fmt::format(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME({},'',(''),(''),'twinfleet','"
        "twinfleet','');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 "
        "}}'));\nENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
        step_string(name), data_);
  }

 private:
  template <class... Arguments>
  std::string add(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    data_ += fmt::format("#{}={};\n", ++last_id_, fmt::format(format, std::forward<Arguments>(arguments)...));
    return fmt::format("#{}", last_id_);
  }

  std::string data_;
  std::int64_t last_id_ = 0;
  int usages_ = 0;
  std::string product_context_;
  std::string definition_context_;
  std::string units_;
  std::string accuracy_;
};

}  // namespace

std::string part_text(std::string_view name, std::string_view step,
                      std::span<const std::int64_t> representations) {
  StepComposer composer;
  composer.part(name, StepText(step), representations);
  return composer.text(name);
}

std::unordered_map<std::int64_t, std::int64_t> origins_in_part(
    std::string_view step, std::span<const std::int64_t> representations) {
  std::unordered_map<std::int64_t, std::int64_t> origins;
  // The copies come straight after what every file begins with.
  std::int64_t number = StepComposer().last_id();
  for (const std::int64_t id : StepText(step).reached_from(representations)) origins[++number] = id;
  return origins;
}

std::string assembly_text(std::string_view name, std::span<const Occurrence> occurrences) {
  StepComposer composer;
  std::vector<std::pair<std::string, StepComposer::Piece>> parts;
  std::vector<std::string> places;
  for (const Occurrence& occurrence : occurrences) {
    const StepText source(occurrence.step);
    for (std::size_t k = 0; k < occurrence.bodies.size(); ++k) {
      const StepBody& body = occurrence.bodies[k];
      const std::string own = k == 0 ? occurrence.name : fmt::format("{} ({})", occurrence.name, k + 1);
      parts.emplace_back(own, composer.part(own, source, {&body.representation, 1}));
      places.push_back(composer.placement(occurrence.product_from_cad * body.cad_from_body));
    }
  }
  const StepComposer::Piece root = composer.product(name, places);
  for (std::size_t k = 0; k < parts.size(); ++k)
    composer.use(parts[k].first, parts[k].second, root, places[k]);
  return composer.text(name);
}

}  // namespace twinfleet::inline cad
