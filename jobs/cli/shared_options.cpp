#include "cli/shared_options.hpp"

#include "core/units.hpp"

namespace twinfleet {

void add_cad(OptionList& list, DesignFile& design, std::string help) {
  list.add(&design.path, "cad", "PART.step", std::move(help)).by_position().needed();
}

void add_part_number(OptionList& list, DesignFile& design) {
  list.add(&design.part_number, "part_number", "NAME", "The design's name; by default the CAD file's");
}

void add_sheet(OptionList& list, DesignFile& design) {
  list.add(&design.thickness, "thickness", "MM", "Of a sheet whose CAD file has only one surface")
      .within(1e-3, 1000);
  list.add(&design.material, "material", "SIDE",
           "Where the sheet lies from that surface, by its normals; else behind")
      .one_of({"behind", "front", "both"});
}

void add_sheet_and_part(OptionList& list, DesignFile& design) {
  add_sheet(list, design);
  list.add(&design.part, "part", "NAME", "One part of an assembly");
  list.add(&design.instance, "instance", "N", "Which of that name, from 1").within(1, 1e6);
}

OptionSpec& add_output(OptionList& list, Path* output, std::string value_name, std::string help) {
  OptionSpec& spec = list.add(output, "output", std::move(value_name), std::move(help)).incidental();
  spec.is_output = true;
  return spec;
}

void add_units(OptionList& list, std::string* units, std::string key, std::string help) {
  OptionSpec& spec = list.add(units, std::move(key), "UNIT", std::move(help));
  for (const LengthUnit& unit : length_units) spec.choices.emplace_back(unit.symbol);
}

void add_encoding(OptionList& list, std::string* encoding) {
  list.add(encoding, "encoding", "NAME",
           "Of tables and lists of points that have no byte-order mark; by default UTF-8");
}

void add_seed(OptionList& list, std::int64_t* seed) {
  list.add(seed, "seed", "S", "The same seed gives the same result").within(0, 1e15);
}

void add_noise(OptionList& list, double* noise) {
  list.add(noise, "noise", "MM", "The simulated scanner's standard deviation").within(0, 100);
}

void add_resuming(OptionList& list, FolderOptions& folder) {
  list.flag(&folder.verify, "verify", "Hash every input again, whatever its size and time say")
      .incidental()
      .for_whole_run = true;
  list.flag(&folder.retry_failed, "retry_failed", "Try again what failed in an earlier run")
      .incidental()
      .for_whole_run = true;
  list.flag(&folder.prune, "prune", "Drop from the folder the results that this command no longer lists")
      .incidental()
      .for_whole_run = true;
}

}  // namespace twinfleet
