#pragma once

#include "assembly/made_part.hpp"
#include "batch/campaign.hpp"
#include "batch/workspace.hpp"
#include "study/product_file.hpp"

namespace twinfleet {

/// What `assemble` and `study` share.
struct ProductOptions {
  Path product{};
  Path output{};
  bool form = false;
  std::string encoding{};
  LimitOptions limits{};
  FolderOptions folder{};
};

/// The options come in three groups, between which each command lists its own.
void add_product(OptionList& list, ProductOptions& options);
void add_form(OptionList& list, ProductOptions& options);
void add_running(OptionList& list, ProductOptions& options);

/// In a worker, which keeps it for the next task.
const ProductFile& kept_product(const Path& path);

/// Reads it in a worker first, so that a CAD file that crashes the kernel is only refused.
[[nodiscard]] ProductFile open_product(const ProductOptions& options, const Job& job);

/// Of the contents of the product file and its CAD files.
[[nodiscard]] std::uint64_t product_key(const ProductFile& file, Ledger& ledger);

/// Throws Error if they have changed since.
void confirm_product(const ProductFile& file, std::uint64_t key, Ledger& ledger);

/// Warns of what should make a user doubt the file.
void warn_of_product(const ProductFile& file, const FindingSink& warn);

/// Reads the as-built solids, and inspects the scans into the folder `inspection`. That also has the parts
/// whose scans have been archived since.
void measure_pools(const ProductFile& file, std::vector<PartPool>& pools, const ProductOptions& options,
                   Workspace& workspace);

/// For the tables of `assemble` or `study`. Each works in its own folder.
template <class Struct>
[[nodiscard]] CampaignJob product_in_campaign(Report (*work)(const ProductFile&, const Struct&, Workspace&)) {
  // Its parts may not be inspected yet, so only the product file is checked.
  const auto check = [](const Struct& options, const Job& job) {
    const ProductFile file = open_product(options, job);
    warn_of_product(file, job.console.warner());
    return Workload{file.product.name, 1, 1, 0};
  };
  return job_in_folders<Struct>(check, [work](const Struct& options, Workspace& own) {
    return work(open_product(options, own.job()), options, own);
  });
}

}  // namespace twinfleet
