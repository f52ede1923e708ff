"""Untried. It builds the source folder that it lies in: see docs/install.md."""
from spack.package import CMakePackage, depends_on, version


class Twinfleet(CMakePackage):
    """Measures fleets of 3D scans against their CAD models, and keeps their digital twins."""

    version("0.1.0")

    for tool in ("cmake@3.22:", "node-js@18:", "npm"):
        depends_on(tool, type="build")
    for library in ("mpi", "tbb", "hdf5", "zlib-api", "xxhash", "eigen@3.4", "boost", "opencascade@7.6:7.8", "cgal@5.5:5",
                    "embree@3", "highway", "nanoflann", "igraph@0.10", "kokkos", "random123", "cli11", "fmt@9", "fast-float",
                    "nlohmann-json", "tomlplusplus", "pugixml", "utf8proc"):
        depends_on(library)

    def cmake_args(self) -> list[str]:
        return [self.define("TWINFLEET_TESTS", False)]
