// Prints the diameter of each cylinder in each scan, beside the design's.
#include <cstdio>
#include <twinfleet/twinfleet.hpp>

int main(int argc, char** argv) {
  namespace tf = twinfleet::v1;
  if (argc < 3) {
    std::fputs("usage: bores PART.step SCAN...\n", stderr);
    return 2;
  }
  try {
    const tf::Part part(argv[1]);
    const std::vector<tf::Feature> designed = part.faces();
    for (int k = 2; k < argc; ++k) {
      const tf::Inspection inspection = part.inspect(argv[k]);
      std::printf("%s\n", argv[k]);
      for (const std::string& warning : inspection.warnings) std::printf("  warning: %s\n", warning.c_str());
      for (const tf::Feature& face : inspection.features) {
        if (face.type != "cylinder") continue;
        std::printf("  face %d: designed %.4f, %s", face.face, 2 * designed[face.face - 1].radius,
                    face.status.c_str());
        if (face.status == "measured") std::printf(" %.4f", 2 * face.radius);
        std::puts("");
      }
    }
  } catch (const tf::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
