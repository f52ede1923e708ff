#include "formats/labelled_ply.hpp"

#include <fmt/format.h>

#include "core/files.hpp"
#include "core/parallel.hpp"

namespace twinfleet::inline formats {

void write_labelled_ply(const Path& path, std::size_t count,
                        const std::function<LabelledPoint(std::size_t)>& point) {
  static_assert(sizeof(LabelledPoint) == 32, "A record of the file is the struct as it lies in memory.");
  AtomicFile file(path);
  file.write(fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment twinfleet points, format version 1, millimetres\n"
      "element vertex {}\nproperty double x\nproperty double y\nproperty double z\n"
      "property int face\nproperty float deviation\nend_header\n",
      count));
  std::vector<LabelledPoint> records;
  for (std::size_t first = 0; first < count; first += records.size()) {
    records.resize(std::min(count - first, 16 * point_block));
    for_each_index(records.size(), point_block, [&](std::size_t k) { records[k] = point(first + k); });
    file.write({reinterpret_cast<const char*>(records.data()), records.size() * sizeof(LabelledPoint)});
  }
  file.commit();
}

}  // namespace twinfleet::inline formats
