#include "product/open_product.hpp"

#include "assembly/explain.hpp"
#include "cli/shared_options.hpp"
#include "io/product/read_product.hpp"

namespace twinfleet {
namespace {

const TaskKind reading_product{"read product",
                               +[](const Task&, const Path& path) { (void)kept_product(path); }};

}  // namespace

void add_product(OptionList& list, ProductOptions& options) {
  list.add(&options.product, "product", "PRODUCT.toml", "The product file").by_position().needed();
  add_output(list, &options.output, "OUT", "The folder for the results").needed();
}

void add_form(OptionList& list, ProductOptions& options) {
  list.flag(&options.form, "form",
            "Fit the form errors of every component's scans, and rest the joints on their high points");
  add_encoding(list, &options.encoding);
}

void add_running(OptionList& list, ProductOptions& options) {
  list_options(list, options.limits);
  add_resuming(list, options.folder);
}

const ProductFile& kept_product(const Path& path) {
  turn_to(path);
  return kept("", [&] { return read_product(path); });
}

ProductFile open_product(const ProductOptions& options, const Job& job) {
  job.run_one("reading", reading_product, {.id = options.product, .limits = options.limits.for_task()},
              options.product);
  ProductFile file = read_product(options.product);
  file.encoding = options.encoding;
  for (ComponentFiles& files : file.components) files.form = files.form || options.form;
  return file;
}

std::uint64_t product_key(const ProductFile& file, Ledger& ledger) {
  KeyBuilder key = KeyBuilder().add(file.product.name).add(ledger.hash_of(file.path));
  for (const ComponentFiles& files : file.components) {
    key.add(ledger.hash_of(files.cad));
    if (!files.plan.empty()) key.add(ledger.hash_of(files.plan));
  }
  return key.key();
}

void confirm_product(const ProductFile& file, std::uint64_t key, Ledger& ledger) {
  if (product_key(file, ledger) == key) return;
  throw Error{{.file = file.path,
               .cause = "this file or one of its CAD files changed during the run",
               .remedy = "Run the same command again."}};
}

void warn_of_product(const ProductFile& file, const FindingSink& warn) {
  for (const std::string& doubt : warnings_about(file.plan)) warn({FindingKind::product, doubt});
}

}  // namespace twinfleet
