set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(TBB REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenCASCADE REQUIRED)
find_package(hwy REQUIRED)
find_package(nanoflann REQUIRED)
find_package(embree 3 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(pugixml REQUIRED)
find_package(Boost REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(FastFloat REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)

set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE ON)
set(CGAL_DATA_DIR "${PROJECT_SOURCE_DIR}/data")  # Unused, but CGAL warns without one.
find_package(CGAL REQUIRED)
find_package(igraph 0.10 REQUIRED)
# Debian's shared library names some that are not installed, and needs none of them named.
set_target_properties(igraph::igraph PROPERTIES INTERFACE_LINK_LIBRARIES "")

find_package(Kokkos REQUIRED)
# Debian's, which is part of Trilinos, names a folder that is not there.
if(Kokkos_INCLUDE_DIRS MATCHES trilinos)
  set_target_properties(Kokkos::kokkos PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${Kokkos_INCLUDE_DIRS}")
endif()

# OpenCASCADE 7.8 renamed its STEP and IGES toolkits.
if(TARGET TKDESTEP)
  set(OCCT_EXCHANGE_LIBRARIES TKDESTEP TKDEIGES)
else()
  set(OCCT_EXCHANGE_LIBRARIES TKSTEP TKSTEPBase TKSTEPAttr TKIGES)
endif()
set(OCCT_LIBRARIES ${OCCT_EXCHANGE_LIBRARIES} TKXSBase TKOffset TKBO TKShHealing TKMesh TKTopAlgo TKBRep TKGeomBase TKG3d
                   TKG2d TKMath TKernel)
