#include <fmt/format.h>

#include <algorithm>

#include "cad/edit/faults.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {

Refusal refusal_of(const PartModel& part, std::vector<std::uint32_t> faces, std::string_view what) {
  constexpr std::size_t most_named = 12;
  sort_unique(faces);
  std::string names = faces.empty() ? "the solid" : faces.size() == 1 ? "face " : "faces ";
  for (std::size_t k = 0; k < std::min(faces.size(), most_named); ++k) {
    const std::string& name = part.faces[faces[k]].name;
    const bool telling = !name.empty() && std::ranges::count(part.faces, name, &PartFace::name) == 1;
    names += fmt::format("{}{}{}",
                         k == 0                  ? ""
                         : k + 1 == faces.size() ? " and "
                                                 : ", ",
                         faces[k] + 1, telling ? " (" + quote(name) + ")" : "");
  }
  if (faces.size() > most_named) names += fmt::format(" and {} more", faces.size() - most_named);
  return {faces, fmt::format("{} {}", names, what)};
}

}  // namespace twinfleet::inline cad
