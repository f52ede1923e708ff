// libFuzzer's entry. Each input is written to the file that FUZZ_FILE names, whose extension chooses the
// parsers.
#include <cstdlib>
#include <fstream>

#include "core/parallel.hpp"
#include "fuzz/parsers.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const char* const file = std::getenv("FUZZ_FILE");
  if (file == nullptr) throw std::runtime_error("FUZZ_FILE is not set; scripts/fuzz sets it");
  std::ofstream(file, std::ios::binary).write(data, static_cast<std::streamsize>(size));
  twinfleet::with_threads(1, [] { twinfleet::try_parsers(file); });
  return 0;
}
