#include "formats/damage.hpp"

#include <fmt/format.h>
#include <cmath>

namespace twinfleet::inline formats {

void check_count(double count, std::string_view what, const std::string& place) {
  if (!(count >= 0) || std::floor(count) != count) {
    fail_damaged(place, fmt::format("{} is no count of {}", count, what));
  }
  if (count <= static_cast<double>(most_elements)) return;
  throw Error{{.place = place,
               .cause = fmt::format("the file claims {:.0f} {}; the limit is {}", count, what, most_elements),
               .remedy = "Export it again, thinned if it really is that large."}};
}

void fail_damaged(std::string place, std::string cause) {
  throw Error{{.place = std::move(place), .cause = std::move(cause), .remedy = "Copy or export it again."}};
}

void fail_unfinished(std::string place) {
  throw Error{{.place = std::move(place),
               .cause = "the file has only zeros from here, as one does that is still being copied",
               .remedy = "Wait for the copy to end, or copy it again."}};
}

void fail_truncated(std::size_t size, std::size_t found, std::size_t declared, std::string_view what) {
  fail_damaged(fmt::format("byte {}", size),
               fmt::format("the file ends after {} of {} {}", found, declared, what));
}

}  // namespace twinfleet::inline formats
