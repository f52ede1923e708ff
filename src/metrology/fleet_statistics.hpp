#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/statistics.hpp"

namespace twinfleet::inline metrology {

/// Whether a fleet's values change with the date or differ by lot. Each `chance` is that of so large an
/// effect in a fleet that has none; `unknown` where the data cannot tell.
struct Drift {
  double per_day = unknown;
  double per_day_uncertainty = unknown;
  double date_chance = unknown;
  double lot_range = unknown;  ///< From the lowest lot's mean to the highest.
  double lot_chance = unknown;
};

/// The values that a part may have without standing out.
struct UsualRange {
  double median = unknown;
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
};

/// One parameter of one face over a fleet, in memory that does not grow with the fleet.
class FleetParameter {
 public:
  /// A `magnitude`, such as a tilt, cannot be negative, and only a large one stands out.
  explicit FleetParameter(bool magnitude) : magnitude_(magnitude) {}

  /// `day` may be `unknown`, and `lot` empty.
  void add(double value, double uncertainty, double day, const std::string& lot);

  [[nodiscard]] const Moments& all() const { return all_; }
  [[nodiscard]] const std::map<std::string, Moments>& lots() const { return lots_; }
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }
  [[nodiscard]] Drift drift() const;
  /// A value from a steady process lies outside with about this chance. Unbounded for fewer than ten parts.
  [[nodiscard]] UsualRange usual_range(double chance) const;

 private:
  void add_trend(Drift& drift) const;
  void add_lots(Drift& drift) const;

  bool magnitude_;
  Moments all_;
  Moments uncertainties_;
  double least_ = std::numeric_limits<double>::infinity();
  double most_ = -std::numeric_limits<double>::infinity();
  Moments days_;
  Moments dated_;
  double products_ = 0;  ///< Of days and values, about their means.
  std::map<std::string, Moments> lots_;
  std::vector<double> sample_;  ///< A random one, of bounded size.
};

}  // namespace twinfleet::inline metrology
