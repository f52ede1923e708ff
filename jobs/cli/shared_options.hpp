#pragma once

#include "batch/workspace.hpp"
#include "io/design_file.hpp"

// Options that several commands take.
namespace twinfleet {

void add_cad(OptionList& list, DesignFile& design, std::string help = "The STEP or IGES file of the part");
void add_part_number(OptionList& list, DesignFile& design);
/// --thickness and --material.
void add_sheet(OptionList& list, DesignFile& design);
/// Those, and then --part and --instance.
void add_sheet_and_part(OptionList& list, DesignFile& design);
OptionSpec& add_output(OptionList& list, Path* output, std::string value_name, std::string help);
void add_units(OptionList& list, std::string* units, std::string key = "units",
               std::string help = "The unit of the points' coordinates");
void add_encoding(OptionList& list, std::string* encoding);
void add_seed(OptionList& list, std::int64_t* seed);
void add_noise(OptionList& list, double* noise);
/// --verify, --retry-failed and --prune.
void add_resuming(OptionList& list, FolderOptions& folder);

}  // namespace twinfleet
