#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "cad/pmi/pmi.hpp"
#include "cad/step_assembly.hpp"
#include "core/error.hpp"
#include "core/statistics.hpp"
#include "model/form_surface.hpp"
#include "model/part_model.hpp"

// Direct modelling: new surfaces under a solid's faces, with its topology kept. See docs/solids.md.
namespace twinfleet::inline cad {

/// A B-spline surface whose knots are given in full. It should reach a little beyond its face.
struct NurbsSurface {
  std::array<int, 2> degrees{};
  std::array<std::vector<double>, 2> knots{};
  std::vector<Vector3> poles{};   ///< The second index runs fastest.
  std::vector<double> weights{};  ///< Empty for a polynomial one.
};

struct FaceEdit {
  std::uint32_t face;
  /// In the CAD frame. A primitive must have the face's type and its side of the material.
  std::variant<Surface, NurbsSurface> surface;
  /// Only its radius (a torus's minor one) is asked for, so a fillet stays in its corner.
  bool size_only = false;
  /// A spline that only stands for the face as it is, and bends before any other does.
  bool gives_way = false;
};

enum class FaceState : std::uint8_t {
  nominal,   ///< Nothing was asked, and its surface is as designed.
  exact,     ///< It has the surface that was asked for.
  adjusted,  ///< It had to leave that surface to meet its neighbours.
  followed,  ///< Nothing was asked, and it moved or bent to meet its neighbours.
};

[[nodiscard]] std::string_view name_of(FaceState state);

struct EditedFace {
  FaceState state = FaceState::nominal;
  Surface surface{};  ///< As written.
  double shift = 0;   ///< mm: the farthest that it lies from what was asked, or else from the nominal.
};

/// Why there is no solid.
struct Refusal {
  std::vector<std::uint32_t> faces;  ///< Indices.
  std::string cause;                 ///< It names them, by number.
};

struct EditedSolid {
  std::optional<Refusal> refusal{};  ///< If there is one, the rest is empty.
  std::string step{};                ///< The whole new file. It has been read back and checked.
  std::vector<EditedFace> faces{};
  double tolerance = unknown;  ///< mm: the largest of any edge, as read back.
  double edit_seconds = 0;
  double check_seconds = 0;
};

/// The solid of a STEP file, ready for any number of edits. Not for two threads at once.
class Solid {
 public:
  /// In millimetres, with its faces in the order in which the file's solid lists them. Throws Error if the
  /// file is damaged, has no solid, or places one solid several times.
  explicit Solid(const Path& path);
  /// The same for a file's text. `path` is for messages.
  Solid(std::string step, const Path& path);
  /// One part of an assembly, in its own frame, with its own tolerances.
  Solid(const StepAssembly& assembly, const PartInstance& instance, const Path& path);
  ~Solid();
  Solid(const Solid&) = delete;
  Solid& operator=(const Solid&) = delete;

  [[nodiscard]] const PartModel& part() const;
  /// Its semantic datums and tolerances.
  [[nodiscard]] Pmi pmi() const;
  /// To put it in an assembly. It refers to this solid.
  [[nodiscard]] Occurrence occurrence(std::string name, const Pose& product_from_cad) const;
  /// mm: the largest of any edge, as read.
  [[nodiscard]] double tolerance() const;

  /// Of a freeform face. It has no samples if the CAD kernel can give none.
  [[nodiscard]] SampledSheet sampled(std::uint32_t face) const;
  /// A spline on a form, or on the face's own primitive, that reaches `room` mm beyond the face. These throw
  /// Error, with a cause alone.
  [[nodiscard]] NurbsSurface spline_on(const FormSurface& form, std::uint32_t face, double room) const;
  [[nodiscard]] NurbsSurface spline_of_face(std::uint32_t face, double room) const;

  /// Returns why there is no such file, if there is none.
  [[nodiscard]] std::string write_iges(const Path& path) const;
  [[nodiscard]] std::string write_sat(const Path& path) const;

  /// The same faces, edges and vertices on new surfaces, or a refusal if those need another topology.
  /// Throws Error if an edit gives a face another type of primitive.
  [[nodiscard]] EditedSolid edited(std::span<const FaceEdit> edits) const;

 private:
  struct Source;
  std::unique_ptr<Source> source_;
};

}  // namespace twinfleet::inline cad
