#pragma once

#include "batch/job.hpp"
#include "batch/light/request.hpp"
#include "core/options.hpp"

namespace twinfleet {

struct SimplifyOptions {
  Path input{};
  Path output{};
  Texts ratio{};
  Texts triangles{};
  Texts error{};
  std::string units = "mm";
  bool merge = false;
  Texts moving{};
  Path hidden{};
  std::string encoding{};
  bool remove_hidden = false;
  double gap = 0.1;
  double drop_below = 0;
  double crease = 30;
  bool dihedral = false;
  Texts without{};
  bool no_report = false;
  std::string memory{};
  Path scratch{};
};

void list_options(OptionList& list, SimplifyOptions& options);

/// Throws Error.
[[nodiscard]] LightRequest request_in(const SimplifyOptions& options);

[[nodiscard]] Report run_simplify(const SimplifyOptions& options, const Job& job);

}  // namespace twinfleet
