#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cad/pmi/readers.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

struct DimensionKind {
  std::string_view name;
  std::string_view type;
  bool over_ends = false;
};

constexpr auto dimension_kinds =
    std::to_array<DimensionKind>({{"diameter", "diameter"},
                                  {"spherical diameter", "diameter"},
                                  {"radius", "radius"},
                                  {"spherical radius", "radius"},
                                  {"toroidal minor radius", "radius"},
                                  {"thickness", "width"},
                                  {"linear distance", "distance"},
                                  {"linear distance centre centre", "distance"},
                                  {"linear distance outer outer", "distance", true},
                                  {"linear distance inner inner", "distance", true},
                                  {"angle", "angle"}});

constexpr auto size_modifiers = std::to_array<ModifierMeaning>(
    {{"two point size", "method", R"("two-point")"},
     {"local size defined by a sphere", "method", R"("spherical")"},
     {"least squares association criteria", "method", R"("least-squares")"},
     {"least square association criteria", "method", R"("least-squares")"},
     {"maximum inscribed association criteria", "method", R"("inscribed")"},
     {"minimum circumscribed association criteria", "method", R"("circumscribed")"},
     {"minimax chebyshev association criteria", "method", R"("minimum-zone")"},
     {"circumference diameter calculated size", "method", R"("circumference")"},
     {"area diameter calculated size", "method", R"("area")"},
     {"volume diameter calculated size", "method", R"("volume")"},
     {"maximum rank order size", "statistic", R"("maximum")"},
     {"minimum rank order size", "statistic", R"("minimum")"},
     {"average rank order size", "statistic", R"("average")"},
     {"average", "statistic", R"("average")"},
     {"median rank order size", "statistic", R"("median")"},
     {"mid range rank order size", "statistic", R"("mid-range")"},
     {"range rank order size", "statistic", R"("range")"},
     {"standard deviation of sizes", "statistic", R"("deviation")"},
     {"any cross section", "section", R"("any")"},
     {"specific fixed cross section", "section"},
     {"common tolerance", "common", "true"},
     {"continuous feature", "common", "true"},
     {"united feature of size", "common", "true"},
     {"envelope requirement", "envelope", "true"},
     {"independency", "envelope", "false"},
     {"free state condition", "free_state", "true"},
     {"free state", "free_state", "true"},
     {"stock", "stock", "true"},
     {"designed"},
     {.name = "statistical", .remark = statistical_remark},
     {.name = "statistical tolerance", .remark = statistical_remark},
     {.name = "controlled radius",
      .remark = "a controlled radius; its size is judged, but not that it is free of reversals"}});

/// Reads one dimension, with all that its representations say.
class DimensionReader {
 public:
  DimensionReader(const StepEntities& file, const Aspects& aspects, std::int64_t id)
      : file_(file), aspects_(aspects), dimension_{id} {
    read_kind(file[id]);
  }

  void read_representation(std::int64_t representation) {
    const StepValue& record = file_[representation][0];
    if (record.text.empty()) dimension_.why_missing = "the model gives it no value";
    if (!trim(record[0].text).empty()) read_word(record[0].text);
    for (const std::int64_t id : record[1].references()) {
      if (!file_[id].has("COMPOUND_REPRESENTATION_ITEM")) {
        read_item(id, representation);
        continue;
      }
      for (const std::int64_t inner : file_[id][0][1].references()) read_item(inner, representation);
    }
  }

  void read_range(std::int64_t id) {
    if (std::exchange(has_range_, true)) dimension_.lacks("a second tolerance on one dimension");
    const StepValue& bounds = file_[id].record("TOLERANCE_VALUE");
    const auto [one, other] = std::pair(file_.measure(bounds[0].id), file_.measure(bounds[1].id));
    const StepValue& fit = file_[id].record("LIMITS_AND_FITS");
    dimension_.fit =
        (lower_case(fit[1].text) == "shaft" ? lower_case(fit[0].text) : fit[0].text) + fit[2].text;
    if (dimension_.fit.empty() && std::isnan(one + other))
      dimension_.why_missing = "the model gives it no value";
    if (!is_exact_ || one != other) dimension_.deviations = {std::min(one, other), std::max(one, other)};
  }

  /// Nothing if there is nothing to judge.
  std::optional<PmiTolerance> finish(bool under_general_class) {
    constexpr double same_limit = 1e-6;  // Limits that differ by less differ only by rounding.
    for (std::size_t k = 0; k < 2; ++k) {
      if (nominal_is_limit_[k] && std::isnan(dimension_.limits[k]))
        dimension_.limits[k] = std::exchange(dimension_.nominal, unknown);
    }
    for (std::size_t k = 0; k < 2; ++k) {
      if (std::abs(dimension_.nominal + dimension_.deviations[k] - dimension_.limits[k]) > same_limit)
        dimension_.lacks("a tolerance that differs from the dimension's limits");
    }
    const bool limited = has_limits() || (has_range_ && !is_exact_);
    if (!limited && (is_exact_ || (!under_general_class && !has_unread_item_))) return {};
    if (is_exact_) dimension_.lacks("a tolerance on a basic or a reference dimension");
    return std::move(dimension_);
  }

 private:
  [[nodiscard]] bool has_limits() const {
    return !std::isnan(dimension_.limits[0]) || !std::isnan(dimension_.limits[1]) ||
           !std::isnan(dimension_.deviations[0]) || !dimension_.fit.empty();
  }

  void read_kind(const StepValue& instance) {
    bool angular = false;
    for (const StepValue& record : instance.items) {
      angular = angular || record.text.starts_with("ANGULAR");
      dimension_.directed = dimension_.directed || record.text.starts_with("DIRECTED");
      if (record.text.ends_with("_WITH_PATH")) dimension_.lacks("a dimension along a path");
      if (record.text == "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE" && record.items.size() > 5) {
        dimension_.name = record[5].text;
        dimension_.sides = {aspects_.target_of(dimension_.id)};
      } else if (record.text.find("_SIZE") != std::string::npos && record[0].id != 0) {
        dimension_.name = record[1].text;
        dimension_.sides = {aspects_.target_of(record[0].id)};
      } else if (record[2].id != 0 && record[3].id != 0) {
        dimension_.name = record[0].text;
        dimension_.sides = {aspects_.target_of(record[2].id), aspects_.target_of(record[3].id)};
      }
    }
    if (dimension_.sides.empty()) dimension_.sides.emplace_back();
    const std::string name = angular ? "angle" : spoken(trim(dimension_.name));
    const auto* kind = std::ranges::find(dimension_kinds, name, &DimensionKind::name);
    dimension_.type = kind == dimension_kinds.end() ? name : std::string(kind->type);
    if (kind == dimension_kinds.end()) return dimension_.lacks("a dimension of the kind " + quote(name));
    dimension_.over_ends = kind->over_ends;
  }

  void read_word(std::string_view text) {
    const std::string word = spoken(trim(text));
    if (word == "theoretical" || word == "basic" || word == "auxiliary" || word == "reference") {
      is_exact_ = true;
    } else if (word == "minimum" || word == "maximum") {
      nominal_is_limit_[word == "minimum" ? 0 : 1] = true;
    } else {
      apply_modifier(size_modifiers, word, dimension_);
    }
  }

  void read_qualifiers(std::int64_t measure) {
    std::vector<std::int64_t> ids = file_[measure].record("QUALIFIED_REPRESENTATION_ITEM").references();
    for (const std::int64_t id : file_.ending_in("MEASURE_QUALIFICATION")) {
      if (file_[id][0][2].id == measure)
        std::ranges::copy(file_[id][0][3].references(), std::back_inserter(ids));
    }
    for (const std::int64_t id : ids) {
      const StepValue& qualifier = file_[id][0];
      if (qualifier.text == "TYPE_QUALIFIER") {
        read_word(qualifier[0].text);
      } else if (qualifier.text != "VALUE_FORMAT_TYPE_QUALIFIER" && qualifier.text != "PRECISION_QUALIFIER") {
        dimension_.lacks("the qualifier " + quote(spoken(qualifier.text)));
      }
    }
  }

  void read_item(std::int64_t id, std::int64_t representation) {
    const StepValue& item = file_[id];
    const std::string name = spoken(trim(item.name()));
    if (item.has("DESCRIPTIVE_REPRESENTATION_ITEM")) return read_word(item[0][1].text);
    const std::optional<StepPlacement> placement = aspects_.curves_in(representation).placement(id);
    if (placement && name == "orientation") {
      dimension_.direction = placement->x;
      return;
    }
    double* const slot = name == "lower limit"                     ? dimension_.limits.data()
                         : name == "upper limit"                   ? &dimension_.limits[1]
                         : name == "nominal value" || name.empty() ? &dimension_.nominal
                                                                   : nullptr;
    const double value = file_.measure(id);
    if (slot == nullptr || std::isnan(value) || (!std::isnan(*slot) && *slot != value)) {
      // It may be a limit, so the dimension is listed even if it has no other.
      has_unread_item_ = true;
      return dimension_.lacks("the item " + quote(name.empty() ? spoken(item[0].text) : name));
    }
    *slot = value;
    read_qualifiers(id);
  }

  const StepEntities& file_;
  const Aspects& aspects_;
  PmiTolerance dimension_;
  bool is_exact_ = false;  ///< Basic, or for reference.
  bool has_unread_item_ = false;
  bool has_range_ = false;
  std::array<bool, 2> nominal_is_limit_{};
};

}  // namespace

void read_dimensions(const StepEntities& file, const Aspects& aspects, Pmi& pmi) {
  struct Statements {
    std::vector<std::int64_t> representations;
    std::vector<std::int64_t> ranges;
  };
  std::map<std::int64_t, Statements> dimensions;
  for (const std::int64_t id : file.ending_in("PLUS_MINUS_TOLERANCE"))
    dimensions[file[id][0][1].id].ranges.push_back(file[id][0][0].id);
  for (const std::int64_t id : file.ending_in("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION"))
    dimensions[file[id][0][0].id].representations.push_back(file[id][0][1].id);
  const bool has_class = pmi.general.find_first_of("fmcv") != std::string::npos;
  for (const auto& [id, statements] : dimensions) {
    if (aspects.is_foreign(id)) continue;
    DimensionReader reader(file, aspects, id);
    for (const std::int64_t representation : statements.representations)
      reader.read_representation(representation);
    for (const std::int64_t range : statements.ranges) reader.read_range(range);
    if (std::optional<PmiTolerance> dimension = reader.finish(has_class)) {
      pmi.tolerances.push_back(std::move(*dimension));
    } else {
      ++pmi.untoleranced;
    }
  }
}

}  // namespace twinfleet::inline cad
