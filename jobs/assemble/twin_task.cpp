#include "assemble/twin_task.hpp"

#include <fmt/format.h>

#include "assemble/exports.hpp"
#include "assemble/twin_forms.hpp"
#include "assemble/twin_solids.hpp"
#include "assemble/twin_tables.hpp"
#include "assembly/explain.hpp"
#include "assembly/form/formed_kcs.hpp"
#include "assembly/skeleton.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "formats/csv_table.hpp"
#include "part_cache.hpp"
#include "product/supply.hpp"

namespace twinfleet {
namespace {

/// The order of `twin_files`. The interface parts follow, each with its map of thickness.
enum TwinFile : std::uint8_t {
  assembly_file,
  design_table_file,
  equations_file,
  machining_file,
  first_part_file
};

class TwinMaker {
 public:
  TwinMaker(const ProductFile& file, PartCache& cache, const Task& task)
      : file_(file),
        plan_(file.plan),
        formed_kcs_(cache.formed_kcs(file.path)),
        task_(task),
        blank_(designed_surfaces(file.product)),
        twin_{task.id} {
    for (const std::string& packed : task.options.values.at("parts")) {
      const auto component = static_cast<std::uint32_t>(parts_.size());
      take(component, parts_.emplace_back(unpack(packed, file.components.at(component).solid->part())));
    }
    solver_ = &cache.solver(file.path, !forms_.empty());
    if (!forms_.empty()) formed_.emplace(plan_, *solver_, cache.high_points(file.path), forms_);
  }

  [[nodiscard]] TwinResult make() {
    const Stopwatch solving;
    const Rested before = assembled(blank_, false);
    machined_ = blank_;
    if (formed_) formed_->machine(machined_);
    if (!formed_) solver_->machine(machined_);
    after_ = plan_.machined.empty() ? before : assembled(machined_, true);
    solve_seconds_ = solving.seconds();
    require_solved();
    require_within_limits();
    std::optional<TwinSolids> solids;
    if (!task_.options.has("no_solid")) take_machined_faces(solids.emplace(file_, parts_, machined_));
    twin_.before = judged(blank_, before, false);
    twin_.after = judged(machined_, after_, true);
    twin_.unmachined = before.assembled;
    twin_.assembled = after_.assembled;
    twin_.skeleton = skeleton_of(plan_, machined_, twin_.assembled);
    twin_.machined = machined_points(plan_, blank_, machined_);
    if (solids) check_solids(*solids);
    check_joints();
    if (formed_) add_effects_of_form(*formed_);
    Texts remarks = describe_misses(plan_, blank_, machined_, twin_.assembled);
    twin_.status = warnings_.empty() && (remarks.empty() || plan_.machined.empty()) ? "ok" : "warning";
    remarks.insert(remarks.end(), warnings_.begin(), warnings_.end());
    twin_.message = printable(fmt::format("{}", fmt::join(remarks, "; ")));
    if (solids) write(*solids);
    return twin_;
  }

  [[nodiscard]] double solve_seconds() const { return solve_seconds_; }

 private:
  void take(std::uint32_t c, const MadePart& part) {
    const Component& component = plan_.product.components[c];
    twin_.parts.push_back(part.file.empty() ? "" : part.name);
    if (!part.failure.empty())
      throw Error{
          {.cause = fmt::format("its {} could not be measured", component.name), .remedy = part.failure}};
    if (part.file.empty()) {
      if (component.is_measured && (component.state != ComponentState::interface || !part.name.empty()))
        warnings_.push_back(fmt::format("{}{} is not yet measured, and stays as designed", component.name,
                                        part.name.empty() ? "" : " " + quote(part.name)));
      // It is in the product, and may only be misspelt.
      in_doubt_ = in_doubt_ || (component.is_measured && !part.name.empty());
      return;
    }
    if (!part.warning.empty()) warnings_.push_back(fmt::format("{}: {}", component.name, part.warning));
    in_doubt_ = in_doubt_ || !part.doubt.empty();
    if (const Texts lacking = lacking_faces(file_, c, part); !lacking.empty()) {
      const std::string what = fmt::format("not measured: {}", fmt::join(lacking, "; "));
      if (!file_.components[c].allow_unmeasured)
        throw Error{{.file = part.file,
                     .cause = what,
                     .remedy = "Measure it, or take it as designed with `allow_unmeasured = true`."}};
      warnings_.push_back(what + ", and so taken as designed");
    }
    const std::vector<FaceId> ids = put_faces(file_, c, part.faces, blank_);
    for (std::size_t k = 0; k < ids.size(); ++k) doubts_[ids[k]] = part.faces[k].doubt;
    put_forms(file_, c, part, forms_);
  }

  [[nodiscard]] Rested assembled(const Surfaces& surfaces, bool machined) {
    return formed_ ? formed_->assemble(surfaces, machined)
                   : Rested{{}, solver_->assemble(surfaces), {}, true};
  }

  void add_effects_of_form(const FormedTwin& formed) {
    twin_.rests = after_.rests;
    solver_->lift({});
    twin_.ideal = {solver_->assemble(blank_), solver_->assemble(machined_)};
    contours_ = formed.contours(machined_, twin_.assembled.poses);
    for (const Contour& contour : contours_)
      std::ranges::move(contour_doubts(contour, blank_, plan_), std::back_inserter(warnings_));
    Texts doubts;
    if (!after_.settled) doubts.emplace_back("its joints find no steady rest on their high points");
    for (const FaceId id : formed.half_seen())
      doubts.push_back(
          fmt::format("too little of {} was seen to know its high points", plan_.product.face_name(id)));
    warnings_.insert(warnings_.end(), doubts.begin(), doubts.end());
    for (KcResult& result : twin_.after) {
      if (!doubts.empty() && result.verdict == Verdict::pass) result.verdict = Verdict::undecided;
    }
  }

  /// The solids have ideal faces, which overlap where one form nests in another.
  [[nodiscard]] bool is_nesting(const Interference& found) const {
    return std::ranges::any_of(after_.rests, [&](const JointRest& rest) {
      const Pairing& pairing = plan_.product.joints[rest.joint].pairing;
      const Mode& lift = after_.lifts[rest.joint];
      const double reach = (found.point - pairing.extents[0].surface.point).norm();
      return std::ranges::is_permutation(pairing.components, found.components) &&
             found.depth < lift.shift.norm() + reach * lift.tilt.norm() + least_interference;
    });
  }

  void require_solved() const {
    const std::vector<bool>& solved = after_.assembled.solved;
    const auto loose = std::ranges::find(solved, false);
    if (loose == solved.end()) return;
    throw Error{{.cause = fmt::format("the joints of {} cannot be made with these parts",
                                      quote(plan_.product.components[loose - solved.begin()].name)),
                 .remedy = "Check the measured faces: those of a joint no longer reach each other."}};
  }

  /// The sizing makes the best of limits that contradict each other, and takes stock whatever the blank.
  void require_within_limits() const {
    constexpr double rounding = 1e-4;
    for (MachinedFace face : plan_.machined) {
      const Component& component = plan_.product.components[face.component];
      face.stock.clear();
      for (const Limit& limit :
           limits_on(face, component.machining, geometry_of(blank_), geometry_of(machined_))) {
        if (const double room = limit.room().value(); room < -rounding)
          throw Error{
              {.cause = fmt::format("{} cannot be made from its blank: it would miss `{}` by {:.4f} mm",
                                    quote(component.name), limit.key, -room),
               .remedy = "Take another blank, or widen the limits."}};
      }
    }
  }

  /// From here on, the interface parts are those of their files.
  void take_machined_faces(const TwinSolids& solids) {
    for (const MachinedFace& face : plan_.machined) solids.read_back(face.component, machined_);
    after_ = assembled(machined_, true);
    require_solved();
  }

  [[nodiscard]] std::vector<KcResult> judged(const Surfaces& surfaces, const Rested& rested, bool machined) {
    const Assembled& assembled = rested.assembled;
    std::vector<KcResult> results(plan_.requirements());
    if (std::ranges::count(assembled.solved, false) > 0) return results;
    // This also gives the solver the lifts.
    const std::vector<double> of_form =
        formed_ ? formed_->uncertainties(surfaces, rested) : std::vector<double>();
    std::vector<double> uncertainties = uncertainties_of(plan_, *solver_, surfaces, doubts_, machined);
    for (std::size_t r = 0; r < of_form.size(); ++r)
      uncertainties[r] = std::hypot(uncertainties[r], of_form[r]);
    const std::vector<std::optional<FormedValue>> real =
        formed_kcs_.read(surfaces, assembled, forms_, machined);
    for (std::size_t r = 0; r < results.size(); ++r) {
      const FormedValue own = real[r].value_or(FormedValue{assembled.values[r], 0});
      const double value = own.value;
      uncertainties[r] = std::hypot(uncertainties[r], own.uncertainty);
      results[r] = {value, uncertainties[r],
                    in_doubt_ ? Verdict::undecided
                              : judge(type_of(plan_, r), limits_of(plan_, r), value, uncertainties[r])};
    }
    return results;
  }

  /// A rebuilt face may have had to leave its measured surface.
  void check_solids(const TwinSolids& solids) {
    warnings_.insert(warnings_.end(), solids.warnings().begin(), solids.warnings().end());
    Surfaces rebuilt = machined_;
    for (std::uint32_t c = 0; c < parts_.size(); ++c) solids.read_back(c, rebuilt);
    const Assembled of_solids = solver_->assemble(rebuilt);
    for (std::size_t r = 0; r < twin_.after.size(); ++r) {
      if (twin_.after[r].verdict != Verdict::pass || meets(plan_, r, of_solids.values[r]).is(1)) continue;
      twin_.after[r].verdict = Verdict::undecided;
      warnings_.push_back(fmt::format("{} passes on the measured faces, and not on the rebuilt solids",
                                      requirement_name(plan_, r)));
    }
    twin_.interference = solids.interference(twin_.assembled.poses);
    std::erase_if(twin_.interference, [&](const Interference& one) { return is_nesting(one); });
    for (const Interference& one : twin_.interference) {
      warnings_.push_back(fmt::format("{} and {} interfere by {:.4f} mm",
                                      plan_.product.components[one.components[0]].name,
                                      plan_.product.components[one.components[1]].name, one.depth));
    }
  }

  void check_joints() {
    for (std::size_t j = 0; j < plan_.product.joints.size(); ++j) {
      const Joint& joint = plan_.product.joints[j];
      const double gap = twin_.assembled.joints[j].gap;
      if (gap < -least_interference) {
        warnings_.push_back(fmt::format("the faces of {} interfere by {:.4f} mm", joint.name, -gap));
        if (joint.pairing.gap > -least_interference) doubt_passes_within(-gap);
      } else if (gap > least_interference && !is_fit(joint.type) && joint.pairing.gap < least_interference) {
        warnings_.push_back(fmt::format("the faces of {} stay {:.4f} mm apart", joint.name, gap));
        doubt_passes_within(gap);
      }
    }
  }

  /// Real parts would give way by about as much as a joint's faces overlap, or are pulled together.
  void doubt_passes_within(double misfit) {
    for (std::size_t r = 0; r < twin_.after.size(); ++r) {
      KcResult& result = twin_.after[r];
      const CharacteristicType type = type_of(plan_, r);
      const double shift = is_angular(type) ? misfit / plan_.product.designs.front().size : misfit;
      if (result.verdict == Verdict::pass)
        result.verdict = judge(type, limits_of(plan_, r), result.value, result.uncertainty + shift / 2);
    }
  }

  void write(const TwinSolids& solids) const {
    const std::vector<Path>& files = task_.outputs;
    std::map<std::uint32_t, std::string> contoured;
    for (const Contour& contour : contours_)
      contoured[contour.component] = contoured_step(file_, contour, solids.solid_of(contour.component));
    write_file(files[assembly_file], solids.assembly(twin_.assembled.poses));
    write_file(files[design_table_file], design_table(twin_.skeleton));
    write_file(files[equations_file], equation_file(twin_.skeleton));
    const Table machining = machining_table(file_, twin_);
    if (machining.rows() > 0) write_csv(files[machining_file], machining);
    std::size_t next = first_part_file;
    for (std::uint32_t c = 0; c < parts_.size(); ++c) {
      if (plan_.product.components[c].state != ComponentState::interface) continue;
      const auto contour = std::ranges::find(contours_, c, &Contour::component);
      write_file(files[next], contour == contours_.end() ? solids.step_of(c) : contoured.at(c));
      if (contour != contours_.end()) write_csv(files[next + 1], thickness_table(file_, *contour));
      next += 2;
    }
  }

  const ProductFile& file_;
  const Plan& plan_;
  FormedKcs& formed_kcs_;
  TwinSolver* solver_ = nullptr;
  const Task& task_;
  std::vector<MadePart> parts_;
  Surfaces blank_;
  Surfaces machined_;
  std::map<FaceId, FaceDoubt> doubts_;
  Forms forms_;
  std::optional<FormedTwin> formed_;
  Rested after_{};
  std::vector<Contour> contours_;
  Texts warnings_;
  bool in_doubt_ = false;  ///< What is known of one of its parts cannot carry a verdict.
  TwinResult twin_;
  double solve_seconds_ = 0;
};

std::array<Path, 2> interface_files(const Path& folder, std::string_view component) {
  return {folder / (safe_file_name(component) + ".step"),
          folder / (safe_file_name(component) + "-thickness.csv")};
}

Texts components_in(const Path& machining) try {
  const CsvTable table(machining, Texts{"component"});
  Texts names;
  for (std::size_t row = 0; row < table.rows(); ++row)
    names.push_back(table.text(row, table.column("component").value_or(0)));
  return names;
} catch (const Error&) {
  return {};
}

/// An earlier run's would not match the new tables, and someone might machine a part that has another name
/// now.
void remove_earlier_files(std::vector<Path> files) {
  const Path folder = files.front().parent_path();
  for (const std::string& name : components_in(files[machining_file]))
    std::ranges::copy(interface_files(folder, name), std::back_inserter(files));
  std::error_code none_there;
  for (const Path& file : files) std::filesystem::remove(file, none_there);
  remove_drafts(folder);
}

}  // namespace

std::vector<Path> twin_files(const ProductFile& file, const Path& output, const std::string& serial) {
  const Path folder = output / "twins" / safe_file_name(serial);
  std::vector<Path> files{folder / "twin.step", folder / "skeleton.txt", folder / "skeleton-equations.txt",
                          folder / "machining.csv"};
  for (const Component& component : file.product.components) {
    if (component.state == ComponentState::interface)
      std::ranges::copy(interface_files(folder, component.name), std::back_inserter(files));
  }
  return files;
}

TaskResult twin_task(const Task& task, PartCache& cache) {
  const Path path = task.options.text("product");
  const ProductFile& file = cache.product(path);
  if (task.options.has("built")) return read_built_task(task, file);
  if (!task.options.has("parts")) return {};
  remove_earlier_files(task.outputs);
  TwinMaker maker(file, cache, task);
  TaskResult result{twin_tables(file, maker.make())};
  result.tables.push_back(summary_of({{"solve", maker.solve_seconds()}}));
  return result;
}

}  // namespace twinfleet
