// The other baselines for `twinfleet simplify` and `twinfleet distance`, on PLY files.
//
//   peer_cgal lindstrom-turk|garland-heckbert IN OUT TRIANGLES    prints the seconds of the simplifier alone
//   peer_cgal hausdorff A B BOUND                                 prints the distance, to within BOUND
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/IO/polygon_soup_io.h>
#include <CGAL/Polygon_mesh_processing/distance.h>
#include <CGAL/Polygon_mesh_processing/orient_polygon_soup.h>
#include <CGAL/Polygon_mesh_processing/polygon_soup_to_polygon_mesh.h>
#include <CGAL/Surface_mesh.h>
#include <CGAL/Surface_mesh_simplification/Policies/Edge_collapse/GarlandHeckbert_plane_policies.h>
#include <CGAL/Surface_mesh_simplification/edge_collapse.h>

#include <chrono>
#include <iostream>
#include <string>
#include <vector>

namespace {

namespace pmp = CGAL::Polygon_mesh_processing;
namespace sms = CGAL::Surface_mesh_simplification;
using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using SurfaceMesh = CGAL::Surface_mesh<Kernel::Point_3>;

/// CGAL holds manifolds only, so it splits the vertices where a mesh is not one.
SurfaceMesh read_mesh(const std::string& path) {
  std::vector<Kernel::Point_3> points;
  std::vector<std::vector<std::size_t>> polygons;
  CGAL::IO::read_polygon_soup(path, points, polygons);
  pmp::orient_polygon_soup(points, polygons);
  SurfaceMesh mesh;
  pmp::polygon_soup_to_polygon_mesh(points, polygons, mesh);
  return mesh;
}

void simplify(SurfaceMesh& mesh, const std::string& method, std::size_t triangles) {
  const auto enough = [&](const auto&... /*state*/) { return mesh.number_of_faces() <= triangles; };
  if (method == "lindstrom-turk") {
    sms::edge_collapse(mesh, enough);
    return;
  }
  const sms::GarlandHeckbert_plane_policies<SurfaceMesh, Kernel> policies(mesh);
  sms::edge_collapse(mesh, enough,
                     CGAL::parameters::get_cost(policies.get_cost()).get_placement(policies.get_placement()));
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() != 4) return 2;
  SurfaceMesh mesh = read_mesh(words[1]);
  std::cout.precision(12);
  if (words[0] == "hausdorff") {
    std::cout << pmp::bounded_error_symmetric_Hausdorff_distance<CGAL::Sequential_tag>(
        mesh, read_mesh(words[2]), std::stod(words[3]));
    return 0;
  }
  const auto start = std::chrono::steady_clock::now();
  simplify(mesh, words[0], std::stoul(words[3]));
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  mesh.collect_garbage();
  return CGAL::IO::write_polygon_mesh(words[2], mesh, CGAL::parameters::stream_precision(12)) ? 0 : 1;
}
