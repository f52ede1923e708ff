#pragma once

#include <map>

#include "core/table.hpp"
#include "metrology/fleet_statistics.hpp"
#include "result_tables.hpp"

namespace twinfleet {

/// The statistics of one or more fleets, from each part's table of parameters.
class FleetTables {
 public:
  /// First, for every part.
  void add(const Table& parameters, bool warned, double day, const std::string& lot);
  /// Then, for every part again.
  void compare(const Table& parameters);

  /// `fleet` and `outliers`, and `lots` if there are any.
  [[nodiscard]] std::vector<Table> tables() const;

 private:
  using Key = std::tuple<std::string, std::int64_t, std::string>;  ///< Part number, face and parameter.
  struct Entry {
    FleetParameter values;
    double nominal;
    std::int64_t warned = 0;
    std::optional<UsualRange> usual{};
  };
  struct Outlier {
    Key key;
    std::string part;
    double measured;
    UsualRange usual;
  };
  struct Tests {
    double values = 0;
    double parameters = 0;
  };

  [[nodiscard]] static Key key_of(const Table& parameters, std::size_t row);
  [[nodiscard]] Table fleet_table() const;
  [[nodiscard]] Table lots_table() const;
  [[nodiscard]] Table outliers_table() const;

  std::map<Key, Entry> entries_;
  std::map<std::string, Tests> tests_;  ///< By part number.
  std::vector<Outlier> outliers_;
};

}  // namespace twinfleet
