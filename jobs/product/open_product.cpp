#include "product/open_product.hpp"

#include "core/text.hpp"
#include "output_folder.hpp"

namespace twinfleet {

OptionSpec form_option() {
  return {.key = "form",
          .kind = OptionKind::flag,
          .help = "Fit the form errors of every component's scans, and rest the joints on their high points"};
}

ProductFile open_product(const Options& options, const Job& job) {
  job.run_or_refuse({"reading",
                     {{.kind = "assemble",
                       .id = options.text("product"),
                       .options = {{{"product", {options.text("product")}}}},
                       .limits = limits_in(options)}}});
  ProductFile file = read_product(options.text("product"));
  file.encoding = options.text("encoding");
  for (ComponentFiles& files : file.components) {
    for (const std::string passed : {"form", "encoding", "time_limit", "memory_limit"}) {
      if (options.has(passed)) files.inspection.set(passed, options.text(passed));
    }
  }
  return file;
}

std::uint64_t product_key(const ProductFile& file, Ledger& ledger) {
  KeyBuilder key = KeyBuilder().add(file.product.name).add(ledger.hash_of(file.path));
  for (const ComponentFiles& files : file.components) key.add(ledger.hash_of(files.cad));
  return key.key();
}

void confirm_product(const ProductFile& file, std::uint64_t key, Ledger& ledger) {
  if (product_key(file, ledger) == key) return;
  throw Error{{.file = file.path,
               .cause = "this file or one of its CAD files changed during the run",
               .remedy = "Run the same command again."}};
}

}  // namespace twinfleet
