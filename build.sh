#!/usr/bin/env bash
# Installs what is missing, builds build/bin/twinfleet, and then runs the demo, the tests or the fuzzer if asked to.
set -euo pipefail

usage="usage: ./build.sh [demo [OPTION...] | test [CTEST_OPTION...] | quick | record | sanitize [CTEST_OPTION...] | fuzz [SECONDS [EXTENSION...]]]"
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
goal=${1:-build}
[ $# -eq 0 ] || shift

packages=(g++ cmake make ninja-build ccache openmpi-bin libopenmpi-dev libtbb-dev libhdf5-dev libeigen3-dev libxxhash-dev
  libocct-foundation-dev libocct-modeling-data-dev libocct-modeling-algorithms-dev libocct-ocaf-dev
  libocct-visualization-dev libocct-data-exchange-dev libhwy-dev libnanoflann-dev libembree-dev libcli11-dev
  nlohmann-json3-dev libfmt-dev libfast-float-dev librandom123-dev libtomlplusplus-dev libboost-dev
  libpugixml-dev libtrilinos-kokkos-dev libcgal-dev libigraph-dev zlib1g-dev libutf8proc-dev)
# A Node.js from elsewhere will do, and would clash with Debian's.
command -v npm >/dev/null || packages+=(nodejs npm ca-certificates)
targets=(twinfleet twinfleet_api)
case $goal in
  build | demo) ;;
  test | quick | record | sanitize | fuzz)
    packages+=(libgtest-dev libgmock-dev librapidcheck-dev iproute2 python3-gmsh python3-scipy python3-h5py
      python3-networkx python3-lxml python3-ezdxf occt-draw libocct-draw-dev python3-open3d chromium python3-matplotlib
      groff-base dpkg-dev file)
    targets+=(unit_tests)
    ;;
  -h | --help) echo "$usage" && exit 0 ;;
  *) echo "$usage" >&2 && exit 2 ;;
esac
build=$root/build
options=(-DTWINFLEET_WERROR="${TWINFLEET_WERROR:-OFF}")
if [[ $goal == sanitize || $goal == fuzz ]]; then
  packages+=(clang libclang-rt-dev)
  build=$root/build-sanitized
  options=(-DTWINFLEET_SANITIZE=ON -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++)
  [ "$goal" != fuzz ] || targets=(fuzzer)
fi
"$root/scripts/install-packages" "${packages[@]}"

# A compiler can take 2 GB on a batch of files.
by_memory=$(awk '/^MemAvailable/ { print int($2 / 2000000) }' /proc/meminfo)
jobs=$(nproc)
[ "${by_memory:-$jobs}" -ge "$jobs" ] || jobs=$((by_memory > 1 ? by_memory : 1))

# Ninja keeps both cores busy across libraries. A folder that has another generator keeps it.
! command -v ninja >/dev/null || export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}
cmake -S "$root" -B "$build" "${options[@]}" --log-level=WARNING >&2
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}" --target "${targets[@]}" >&2

ctest=(ctest --test-dir "$build" --output-on-failure --no-tests=error --parallel "${CTEST_PARALLEL_LEVEL:-$((jobs < 4 ? jobs : 4))}")
case $goal in
  demo) exec "$build/bin/twinfleet" demo "$@" ;;
  test) exec "${ctest[@]}" "$@" ;;
  quick) exec "${ctest[@]}" --label-regex quick "$@" ;;
  record) PYTHONPATH=$root/testkit exec /usr/bin/python3 -B "$root/tests/jobs/test_versions.py" record ;;
  sanitize) exec "$root/scripts/sanitize" "${ctest[@]}" "$@" ;;
  fuzz) exec "$root/scripts/fuzz" "$@" ;;
esac
