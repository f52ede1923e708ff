#include "structure/contact.hpp"

#include "structure/separation.hpp"

namespace twinfleet::inline structure {
namespace {

struct DoubtText {
  std::string_view name;
  std::string_view meaning;
};

constexpr std::array<DoubtText, 7> doubt_texts{{
    {"", ""},
    {"grazes", "the surfaces only graze, and part at once; a small error of alignment makes or breaks this"},
    {"edge", "the parts meet only at an edge or a corner"},
    {"penetrates",
     "the parts overlap by more than the gap: a poor alignment, an interference fit or a thread"},
    {"buried", "one part lies inside the other's material"},
    {"coincides", "the two are one shape in one place; a file may be there twice"},

    {"pose", "the pose of one of the parts is in doubt"},
}};

bool coincide(const Shape& a, const Shape& b, double gap) {
  constexpr double same_area = 0.01;  // Relative: areas that differ by less may be of one shape.
  return ellipsoids_apart(a, b) <= 2 * gap && std::abs(a.area - b.area) < same_area * a.area &&
         (a.bounds.min() - b.bounds.min()).norm() + (a.bounds.max() - b.bounds.max()).norm() <= 4 * gap;
}

/// Fills in the area, and what is averaged over it. Returns how wide the area is.
double average_over(const Facing& facing, PartContact& contact) {
  if (!(facing.area > 0)) return 0;
  Vector3 mean = Vector3::Zero();
  Box box;
  contact.mean_gap = 0;
  for (const FacingPatch& patch : facing.patches) {
    mean += patch.area / facing.area * (patch.point - contact.where);
    contact.mean_gap += patch.area / facing.area * patch.gap;
    box.extend(patch.point);
  }
  contact.where += mean;
  contact.area = facing.area;
  return facing.area / std::max(box.diagonal().norm(), std::sqrt(facing.area));
}

void measure_contact(const Body& a, const Body& b, double gap, std::span<const Vector3> buried,
                     PartContact& contact) {
  constexpr double grazing_growth = 1.25;  // Twice the gap widens a line contact by 41%, a face not at all.
  constexpr double grazing_gap = 0.1;      // Of the band: the mean gap of a contact that grazes is wider.
  const double rounding = a.shape.rounding + b.shape.rounding;
  const double noise = std::hypot(a.shape.noise, b.shape.noise);
  const double band = std::max(gap, rounding);
  const double peaks = 5 * noise + 2 * rounding;
  Facing facing = facing_of(a, b, band, std::max(band, peaks));
  if (contact.gap == 0) contact.gap = 0 - penetration_of(a, b, facing, buried, peaks);
  if (!buried.empty()) {
    contact.doubt = ContactDoubt::buried;
    return;
  }
  const bool deep =
      -contact.gap > std::max(band, peaks) + facing.most_sag + std::max(a.shape.blur(), b.shape.blur()) / 2;
  if (-contact.gap > std::max(band, peaks)) facing = facing_of(a, b, band, band - contact.gap);
  const double width = average_over(facing, contact);
  const bool grazes =
      facing.wider_area > grazing_growth * facing.area && contact.mean_gap > grazing_gap * band;
  const bool edge =
      contact.area <= square(band) || width < std::min(noise > 0 ? 2 * band : band / 4, a.shape.radii[0] / 2);
  contact.kind = edge ? ContactKind::other : kind_of_contact(facing, 3 * noise + 4 * rounding);
  if (grazes && contact.kind == ContactKind::planar && width < 100 * band) contact.kind = ContactKind::other;
  contact.doubt = coincide(a.shape, b.shape, band) ? ContactDoubt::coincides
                  : deep                           ? ContactDoubt::penetrates

                  : edge   ? ContactDoubt::edge
                  : grazes ? ContactDoubt::grazes
                           : ContactDoubt::none;
}

}  // namespace

std::string_view name_of(ContactDoubt doubt) { return doubt_texts.at(static_cast<std::size_t>(doubt)).name; }
std::string_view meaning_of(ContactDoubt doubt) {
  return doubt_texts.at(static_cast<std::size_t>(doubt)).meaning;
}

double usual_noise(std::span<const Shape> shapes) {
  constexpr double noise_quantile = 0.75;  // Of the parts' noises: the noisier parts decide.
  std::vector<double> noises;
  std::ranges::transform(shapes, std::back_inserter(noises), &Shape::noise);
  return quantile(noises, noise_quantile);
}

double default_gap(std::span<const Shape> shapes) {
  constexpr double least_gap = 0.01;         // mm, for meshes with no noise,
  constexpr double gap_per_size = 1e-4;      // or this share of a typical part, for its facets.
  constexpr double rounding_quantile = 0.9;  // Of the parts' roundings: the coarser parts decide.
  std::vector<double> sizes;
  std::vector<double> roundings;
  std::ranges::transform(shapes, std::back_inserter(sizes), &Shape::size);
  std::ranges::transform(shapes, std::back_inserter(roundings), &Shape::rounding);
  // Three standard deviations of the difference of two scans.
  const double gap = std::max({3 * std::sqrt(2) * usual_noise(shapes), least_gap,
                               gap_per_size * median(sizes), 2 * quantile(roundings, rounding_quantile)});
  const double per_digit = std::pow(10, 1 - std::floor(std::log10(gap)));
  return std::round(gap * per_digit) / per_digit;
}

std::optional<PartContact> contact_between(const Body& a, const Body& b, double gap, double reach) {
  // The smaller part has the tighter boxes.
  const Body& small = a.shape.size() <= b.shape.size() ? a : b;
  const Body& large = &small == &a ? b : a;
  const std::optional<Separation> separation = separation_of(small, large, std::max(gap, reach));
  std::optional<Vector3> inside;
  bool swapped = false;
  if (!separation || separation->distance > resolution_of(a, b)) {
    inside = buried_point(small, large);
    swapped = !inside;
    if (swapped) inside = buried_point(large, small);
  }
  if (inside) {
    PartContact contact{.touches = true, .gap = 0, .where = *inside};
    measure_contact(swapped ? large : small, swapped ? small : large, gap, {&*inside, 1}, contact);
    return contact;
  }
  if (!separation) return std::nullopt;
  PartContact contact{.touches = separation->distance <= (gap > 0 ? gap + resolution_of(a, b) : 0),
                      .gap = separation->distance,
                      .where = separation->where};
  if (contact.touches) measure_contact(small, large, gap, {}, contact);
  return contact;
}

}  // namespace twinfleet::inline structure
