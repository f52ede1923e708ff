#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

// Measures one scan, or fits one element, inside your own program. Millimetres and degrees. See docs/api.md.
#pragma GCC visibility push(default)
namespace twinfleet::v1 {

using Point = std::array<double, 3>;

/// A value that does not apply, or that the data cannot support.
inline constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

/// Bad input. `what()` has the file, the place, the cause and the remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A row of features.csv. Use its numbers only if the status is "measured".
struct Feature {
  int face = 0;  ///< From 1; 0 from `fit`.
  std::string name{};
  std::string type{};
  std::string status{};
  std::size_t points = 0;
  std::size_t outliers = 0;
  Point point{not_known, not_known, not_known};      ///< The columns x y z.
  Point direction{not_known, not_known, not_known};  ///< The columns nx ny nz.
  double radius = not_known;
  double radius2 = not_known;
  double angle = not_known;
  double rms = not_known;
  double form = not_known;
};

/// The finite points of a scan or a point file whose `units` are mm, um, cm, m or in.
[[nodiscard]] std::vector<Point> read_points(const std::filesystem::path& file,
                                             const std::string& units = "mm");
/// The same for a list of points that has no byte-order mark and is not UTF-8, such as "windows-1252".
[[nodiscard]] std::vector<Point> read_points(const std::filesystem::path& file, const std::string& units,
                                             const std::string& encoding);

struct FitOptions {
  std::string method = "least-squares";  ///< Or minimum-zone, inscribed or circumscribed.
  bool keep_outliers = false;
};

/// `type` is plane, cylinder, cone, sphere, torus, circle or line.
[[nodiscard]] Feature fit(std::span<const Point> points, const std::string& type,
                          const FitOptions& options = {});

struct InspectOptions {
  std::vector<std::string> datums{};  ///< Up to three faces, by number or by name. With none, a best fit.
  std::string units = "mm";           ///< Of the scan.
};

struct Inspection {
  /// The doubts that give a part the status "warning" in parts.csv. Read them before the numbers.
  std::vector<std::string> warnings{};
  std::array<std::array<double, 4>, 3> cad_from_scan{};  ///< Three rows of a rotation and a shift.
  std::vector<Feature> features{};                       ///< One for each face, in the CAD frame.
};

/// A design, ready for any number of scans. Not for two threads at once: each call uses every core.
class Part {
 public:
  /// Reads a STEP or an IGES solid and trains its classifier, which takes about a second.
  explicit Part(const std::filesystem::path& cad);
  Part(Part&& other) noexcept;
  Part& operator=(Part&& other) noexcept;
  ~Part();

  /// As designed, with the status "nominal".
  [[nodiscard]] std::vector<Feature> faces() const;

  /// Throws Error for a scan that cannot be read, or does not lie on this part.
  [[nodiscard]] Inspection inspect(const std::filesystem::path& scan,
                                   const InspectOptions& options = {}) const;

 private:
  struct Prepared;
  std::unique_ptr<Prepared> prepared_;
};

}  // namespace twinfleet::v1
#pragma GCC visibility pop
