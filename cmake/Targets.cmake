# No contraction into fused multiply-adds: results must not depend on what the optimiser inlines.
function(twinfleet_compile_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno)
  if(TWINFLEET_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

# Most of a small file's time goes into Eigen's and the standard library's templates, which a batch shares. So a
# name in an unnamed namespace must be unique in its target. A batch is small enough to be rebuilt in seconds.
function(twinfleet_build_in_batches target size)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${TWINFLEET_UNITY} UNITY_BUILD_BATCH_SIZE ${size})
  # GCC takes a file that a batch includes for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# One folder of src/, with every source file under it, as the library twinfleet_NAME.
function(twinfleet_library name)
  cmake_parse_arguments(ARG "" "BATCH" "USES;PUBLIC;PRIVATE" ${ARGN})
  if(NOT ARG_BATCH)
    set(ARG_BATCH 11)
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(TRANSFORM ARG_USES PREPEND twinfleet_)
  add_library(twinfleet_${name} STATIC ${sources})
  target_include_directories(twinfleet_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(twinfleet_${name} PUBLIC ${ARG_USES} ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  twinfleet_compile_options(twinfleet_${name})
  twinfleet_build_in_batches(twinfleet_${name} ${ARG_BATCH})
  # For the shared library of api/, which exports none of these functions: they may still be inlined.
  set_target_properties(twinfleet_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(twinfleet_${name} PRIVATE -fno-semantic-interposition)
endfunction()

# Builds files in, so that they are wherever the program is: data/NAME is the string that NAME.inc holds.
function(twinfleet_embed_text target)
  foreach(source ${ARGN})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${source})
    file(READ ${PROJECT_SOURCE_DIR}/${source} text)
    string(REGEX REPLACE "^(data|slurm)/" "" name ${source})
    file(CONFIGURE OUTPUT generated/${name}.inc CONTENT "R\"file(@text@)file\"\n" @ONLY)
  endforeach()
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
endfunction()
