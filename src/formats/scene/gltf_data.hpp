#pragma once

#include <nlohmann/json.hpp>

#include "formats/scalar.hpp"
#include "formats/scene/codecs.hpp"

// glTF is read here and not by a library, because those load every buffer whole.
namespace twinfleet::inline formats {

constexpr std::uint32_t glb_magic = 0x46546C67;
constexpr std::uint32_t glb_json_chunk = 0x4E4F534A;
constexpr std::uint32_t glb_binary_chunk = 0x004E4942;

/// glTF has metres and Y up.
[[nodiscard]] inline Eigen::Affine3d scene_from_gltf() {
  return Eigen::Affine3d((Matrix3() << 1000, 0, 0, 0, 0, -1000, 0, 1000, 0).finished());
}

/// A checked view of an array in a buffer.
struct GltfAccessor {
  const char* data = nullptr;
  std::size_t count = 0;
  std::size_t stride = 0;
  ScalarType type{};
  double divisor = 1;

  [[nodiscard]] double at(std::size_t item, std::size_t component = 0) const {
    return load_scalar(data + item * stride + component * type.size, type) / divisor;
  }
  [[nodiscard]] Vector3 vector(std::size_t item) const { return {at(item, 0), at(item, 1), at(item, 2)}; }
};

/// A glTF file's JSON, and its buffers, mapped. Every call throws Error, or the JSON library's exceptions.
class GltfData {
 public:
  GltfData(const Path& path, const std::shared_ptr<MappedFile>& file);

  [[nodiscard]] const nlohmann::json& json() const { return json_; }
  /// One of the top-level arrays; empty if there is none.
  [[nodiscard]] const nlohmann::json& list(const std::string& name) const;
  /// Checks an index into such an array.
  [[nodiscard]] std::uint32_t index_in(const std::string& name, const nlohmann::json& index) const;

  [[nodiscard]] GltfAccessor accessor(const nlohmann::json& index, std::size_t components) const;
  [[nodiscard]] std::string_view view(const nlohmann::json& index) const;
  /// The bytes behind a data URI or a relative one. Empty if there is no such file.
  [[nodiscard]] std::string_view fetch(const std::string& uri);

  /// Gives back the memory of what has been read.
  void release() const;

 private:
  Path folder_;
  nlohmann::json json_;
  std::vector<std::shared_ptr<MappedFile>> files_;
  std::vector<std::unique_ptr<std::string>> decoded_;
  std::vector<std::string_view> buffers_;
};

}  // namespace twinfleet::inline formats
