# Each library uses only those above it.
twinfleet_library(core PUBLIC fmt::fmt PRIVATE TBB::tbb FastFloat::fast_float ZLIB::ZLIB ${XXHASH_LIBRARY}
                  ${UTF8PROC_LIBRARY})
target_include_directories(twinfleet_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR}
                           ${UTF8PROC_INCLUDE_DIR})
twinfleet_library(geometry USES core PUBLIC Eigen3::Eigen)
twinfleet_library(exact USES geometry PRIVATE CGAL::CGAL)
twinfleet_library(trace USES geometry)
target_compile_options(twinfleet_trace PUBLIC -fopenmp-simd)
# Virtual machines may predict no indirect jump, and a program's instructions would take one each.
target_compile_options(twinfleet_trace PRIVATE -fno-jump-tables)
twinfleet_library(sampler USES trace PRIVATE Boost::headers Kokkos::kokkos)
target_include_directories(twinfleet_sampler SYSTEM PUBLIC ${RANDOM123_INCLUDE_DIR})
target_compile_options(twinfleet_sampler PRIVATE -fno-jump-tables -fno-trapping-math)
twinfleet_library(mesh USES geometry PRIVATE nanoflann::nanoflann embree)
twinfleet_library(model USES mesh)

twinfleet_library(formats BATCH 9 USES model PRIVATE FastFloat::fast_float tomlplusplus::tomlplusplus pugixml::pugixml
                  nlohmann_json::nlohmann_json)
twinfleet_library(cad USES model PRIVATE ${OCCT_LIBRARIES})
target_include_directories(twinfleet_cad SYSTEM PRIVATE ${OpenCASCADE_INCLUDE_DIR})
twinfleet_library(store USES core PRIVATE HDF5::HDF5)
twinfleet_library(engine USES core PRIVATE MPI::MPI_CXX Threads::Threads)

twinfleet_library(metrology USES model trace PRIVATE Boost::headers)
twinfleet_library(scan USES metrology PRIVATE hwy::hwy)
# It includes itself once for each instruction set.
set_source_files_properties(scan/classify/classify_block.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
twinfleet_library(inspection USES scan cad formats)
twinfleet_library(assembly BATCH 7 USES exact inspection)
twinfleet_library(study BATCH 3 USES assembly sampler PRIVATE Boost::headers)
target_compile_options(twinfleet_study PRIVATE -fno-trapping-math)
twinfleet_library(simplify BATCH 6 USES model)
# Its packs are wider than the baseline's registers, and never cross a call to another library.
target_compile_options(twinfleet_simplify PUBLIC -fopenmp-simd -Wno-psabi PRIVATE -fno-trapping-math)
twinfleet_library(structure BATCH 8 USES scan assembly PRIVATE igraph::igraph)
twinfleet_library(io BATCH 13 USES study structure store)
twinfleet_library(report USES io simplify PRIVATE nlohmann_json::nlohmann_json)
twinfleet_embed_page(twinfleet_report)
twinfleet_library(batch BATCH 13 USES report engine)
twinfleet_embed_text(twinfleet_batch slurm/campaign.sbatch)
foreach(library io report batch)
  target_compile_definitions(twinfleet_${library} PRIVATE TWINFLEET_VERSION="${PROJECT_VERSION}")
endforeach()
# These spend their time in the other libraries.
target_compile_options(twinfleet_io PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_options(twinfleet_batch PRIVATE $<$<CONFIG:Release>:-O1>)
