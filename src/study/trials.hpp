#pragma once

#include "study/model.hpp"
#include "study/tally.hpp"

namespace twinfleet::inline study {

/// The outputs of some samples.
struct Outcomes {
  std::span<const double> values;
  std::size_t count;

  [[nodiscard]] std::span<const double> output(std::size_t k) const {
    return values.subspan(k * count, count);
  }
};

/// A study's model, ready to sample. Each sample takes a quick program, and the thorough one only if that was
/// not enough, so that the lanes beside it need not wait. The quick one is the cheapest whose error, on a
/// pilot run, is well below what `samples` can resolve.
class Trials {
 public:
  /// The pilot has this `setting`.
  Trials(Study study, double samples, const ModelOptions& options = {}, double setting = 1);

  /// Of the quick program, in words.
  [[nodiscard]] const std::string& arithmetic() const { return arithmetic_; }
  [[nodiscard]] const Study& study() const { return study_; }
  [[nodiscard]] const AssemblyPlan& plan() const { return plan_; }
  [[nodiscard]] const std::vector<Source>& sources() const { return model_.sources; }

  /// The first `count` samples of a stream, a chunk at a time. The sources that are `redrawn` take other
  /// dimensions, which needs Sobol points.
  void run(const Stream& stream, std::size_t count, double setting,
           const std::function<void(const Outcomes&)>& take, const std::vector<bool>& redrawn = {});

  /// A series for each output.
  [[nodiscard]] Totals tally(const Stream& stream, std::size_t count, double setting = 1);

  /// Sets `passed` to whether each sample meets all of its requirements, before or after.
  void judge_all(const Outcomes& outcomes, bool after, std::vector<std::uint8_t>& passed) const;

 private:
  [[nodiscard]] std::vector<Draw> draws_for(const Stream& stream, const std::vector<bool>& redrawn) const;
  void redo_thoroughly(std::span<const Draw> draws, const Stream& stream, double setting);

  Study study_;
  AssemblyPlan plan_;
  Model model_;
  Sampler thorough_;
  std::optional<Sampler> quick_;
  std::string arithmetic_ = "thorough";
  std::vector<double> margins_;  ///< For each value: a quick one this near a limit is done again thoroughly.
  std::size_t flagged_ = 0;
  std::vector<double> centres_;
  std::vector<std::uint32_t> samples_;
  std::vector<double> values_;
};

}  // namespace twinfleet::inline study
