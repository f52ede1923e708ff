#include "model/form_surface.hpp"

#include <gtest/gtest.h>

namespace twinfleet {
namespace {

TEST(HeightField, IsUnknownAtAnUnknownPlace) {
  const KnotAxis ring{.spans = 9, .period = 9, .closed = true};
  const HeightField field{{ring, ring}, std::vector(81, 1.0)};

  EXPECT_TRUE(std::isnan(field.at({unknown, 0})));
}

}  // namespace
}  // namespace twinfleet
