// CGAL's answers for `twinfleet structure`, on STL or PLY files. Each line is a pair, by its places in
// the list of files.
//
//   peer_contacts GAP FILE...     every pair of triangles, exactly; a line ends in the least distance
//   peer_contacts meet FILE...    its own test of meshes, after a box filter; the last line has the seconds
//   of
//                                 reading and of testing
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Exact_rational.h>
#include <CGAL/IO/polygon_soup_io.h>
#include <CGAL/Polygon_mesh_processing/intersection.h>
#include <CGAL/Polygon_mesh_processing/polygon_soup_to_polygon_mesh.h>
#include <CGAL/Surface_mesh.h>

#include <chrono>
#include <iostream>
#include <set>
#include <string>
#include <vector>

namespace {

using Kernel = CGAL::Epick;
using Rational = CGAL::Simple_cartesian<CGAL::Exact_rational>;
using Clock = std::chrono::steady_clock;

struct Soup {
  std::vector<Kernel::Point_3> points;
  std::vector<std::vector<std::size_t>> faces;
  CGAL::Bbox_3 box;
};

Soup read_soup(const std::string& path) {
  Soup soup;
  CGAL::IO::read_polygon_soup(path, soup.points, soup.faces);
  soup.box = CGAL::bbox_3(soup.points.begin(), soup.points.end());
  return soup;
}

CGAL::Bbox_3 widened(const CGAL::Bbox_3& box, double gap) {
  const double by = 1.001 * gap + 1e-6;
  return {box.xmin() - by, box.ymin() - by, box.zmin() - by,
          box.xmax() + by, box.ymax() + by, box.zmax() + by};
}

std::vector<Kernel::Triangle_3> triangles_in(const Soup& soup, const CGAL::Bbox_3& box) {
  std::vector<Kernel::Triangle_3> triangles;
  for (const auto& face : soup.faces) {
    const Kernel::Triangle_3 t(soup.points[face[0]], soup.points[face[1]], soup.points[face[2]]);
    if (CGAL::do_overlap(t.bbox(), box) && !t.is_degenerate()) triangles.push_back(t);
  }
  return triangles;
}

/// By the parity of a ray's crossings.
bool is_inside(const Kernel::Point_3& point, const Soup& soup) {
  if (!CGAL::do_overlap(point.bbox(), soup.box)) return false;
  const Kernel::Segment_3 ray(point, point + 1e5 * Kernel::Vector_3(12.3457, 7.65431, 9.87659));
  bool inside = false;
  for (const Kernel::Triangle_3& t : triangles_in(soup, ray.bbox()))
    inside = inside != CGAL::do_intersect(ray, t);
  return inside;
}

/// Whether each edge has an even number of faces.
bool is_closed(const Soup& soup) {
  std::set<std::pair<std::size_t, std::size_t>> odd;
  for (const auto& face : soup.faces) {
    for (std::size_t k = 0; k < 3; ++k) {
      if (const auto [edge, fresh] = odd.insert(std::minmax(face[k], face[(k + 1) % 3])); !fresh)
        odd.erase(edge);
    }
  }
  return odd.empty();
}

/// For surfaces that do not meet. A mesh may have several pieces, so some tens of its points are tried.
bool reaches_into(const Soup& a, const Soup& b) {
  for (std::size_t k = 0; k < a.points.size(); k += 1 + a.points.size() / 40) {
    if (is_inside(a.points[k], b)) return is_closed(b);
  }
  return false;
}

/// Negative if the solids are farther apart than the gap.
double distance_within(const Soup& a, const Soup& b, double gap) {
  const CGAL::Cartesian_converter<Kernel, Rational> exact;
  const std::vector<Kernel::Triangle_3> others = triangles_in(b, widened(a.box, gap));
  std::vector<CGAL::Bbox_3> boxes;
  boxes.reserve(others.size());
  for (const Kernel::Triangle_3& other : others) boxes.push_back(widened(other.bbox(), gap));
  double least = HUGE_VAL;
  for (const Kernel::Triangle_3& own : triangles_in(a, widened(b.box, gap))) {
    const CGAL::Bbox_3 box = own.bbox();
    for (std::size_t k = 0; k < others.size(); ++k) {
      if (!CGAL::do_overlap(box, boxes[k])) continue;
      if (CGAL::do_intersect(own, others[k])) return 0;
      if (std::sqrt(CGAL::squared_distance(own, others[k])) >
          std::min(least * (1 - 1e-7), 1.001 * gap + 1e-6))
        continue;
      const CGAL::Exact_rational squared = CGAL::squared_distance(exact(own), exact(others[k]));
      if (squared <= CGAL::square(CGAL::Exact_rational(gap)))
        least = std::min(least, std::sqrt(CGAL::to_double(squared)));
    }
  }
  return reaches_into(a, b) || reaches_into(b, a) ? 0 : least < HUGE_VAL ? least : -1;
}

void list_within(const std::vector<std::string>& paths, double gap) {
  std::vector<Soup> soups;
  std::transform(paths.begin(), paths.end(), std::back_inserter(soups), read_soup);
  for (std::size_t a = 0; a < soups.size(); ++a) {
    for (std::size_t b = a + 1; b < soups.size(); ++b) {
      if (!CGAL::do_overlap(widened(soups[a].box, gap), soups[b].box)) continue;
      if (const double distance = distance_within(soups[a], soups[b], gap); distance >= 0)
        std::cout << a << ' ' << b << ' ' << distance << '\n';
    }
  }
}

void list_meeting(const std::vector<std::string>& paths) {
  const Clock::time_point start = Clock::now();
  std::vector<CGAL::Surface_mesh<Kernel::Point_3>> meshes(paths.size());
  std::vector<CGAL::Bbox_3> boxes;
  for (std::size_t k = 0; k < paths.size(); ++k) {
    const Soup soup = read_soup(paths[k]);
    CGAL::Polygon_mesh_processing::polygon_soup_to_polygon_mesh(soup.points, soup.faces, meshes[k]);
    boxes.push_back(soup.box);
  }
  const Clock::time_point read = Clock::now();
  for (std::size_t a = 0; a < meshes.size(); ++a) {
    for (std::size_t b = a + 1; b < meshes.size(); ++b) {
      if (CGAL::do_overlap(boxes[a], boxes[b]) &&
          CGAL::Polygon_mesh_processing::do_intersect(meshes[a], meshes[b]))
        std::cout << a << ' ' << b << '\n';
    }
  }
  std::cout << std::chrono::duration<double>(read - start).count() << ' '
            << std::chrono::duration<double>(Clock::now() - read).count() << '\n';
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 3) return 2;
  const std::vector<std::string> paths(argv + 2, argv + argc);
  std::cout.precision(15);
  if (std::string(argv[1]) == "meet") {
    list_meeting(paths);
  } else {
    list_within(paths, std::stod(argv[1]));
  }
  return 0;
} catch (...) {
  return 1;
}
