#include "formats/scene/gltf_data.hpp"

#include <fmt/format.h>

#include <map>

#include "core/digest.hpp"
#include "formats/damage.hpp"
#include "formats/encoding.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

/// The JSON, and the binary chunk if there is one.
std::array<std::string_view, 2> glb_chunks(std::string_view bytes) {
  constexpr std::size_t header = 12;
  std::array<std::string_view, 2> chunks;
  if (bytes.size() < header || bytes.size() < load<std::uint32_t>(bytes.data() + 8))
    fail_damaged(fmt::format("byte {}", bytes.size()), "the file is cut short");
  bytes = bytes.substr(0, load<std::uint32_t>(bytes.data() + 8));
  for (std::size_t at = header; at + 8 <= bytes.size();) {
    const std::size_t length = load<std::uint32_t>(bytes.data() + at);
    const auto kind = load<std::uint32_t>(bytes.data() + at + 4);
    if (length > bytes.size() - at - 8) fail_damaged(fmt::format("byte {}", at), "a chunk runs past the end");
    if (kind == glb_json_chunk || kind == glb_binary_chunk)
      chunks[kind == glb_json_chunk ? 0 : 1] = bytes.substr(at + 8, length);
    at += 8 + length;
  }
  return chunks;
}

/// Copying and writing JSON take stack in step with its depth.
void check_json_depth(std::string_view text) {
  constexpr int most_depth = 200;
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '\\') ++at;
    if (c == '"') quoted = !quoted;
    if (!quoted) depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
    if (depth > most_depth)
      fail_damaged(fmt::format("byte {}", at), fmt::format("the JSON is nested over {} deep", most_depth));
  }
}

std::string from_base64(std::string_view text) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<int, 256> values{};
  values.fill(-1);
  for (int k = 0; k < 64; ++k) values[static_cast<unsigned char>(digits[k])] = k;
  std::string bytes;
  std::uint32_t bits = 0;
  unsigned held = 0;
  for (const char c : text) {
    const int value = values[static_cast<unsigned char>(c)];
    if (value < 0) continue;
    bits = bits << 6U | static_cast<std::uint32_t>(value);
    if ((held += 6) >= 8) bytes += static_cast<char>(bits >> (held -= 8));
  }
  return bytes;
}

nlohmann::json parse_gltf(const MappedFile& file, std::string_view& binary_chunk) {
  std::string storage;
  const std::array<std::string_view, 2> chunks =
      file.bytes().starts_with("glTF") ? glb_chunks(file.bytes())
                                       : std::array{as_utf8(file.bytes(), storage), std::string_view()};
  check_json_depth(chunks[0]);
  binary_chunk = chunks[1];
  return nlohmann::json::parse(chunks[0].substr(0, chunks[0].find('\0')));
}

}  // namespace

std::vector<Path> files_named_in_gltf(const Path& path) {
  std::string_view binary_chunk;
  nlohmann::json json = parse_gltf(MappedFile(path), binary_chunk);
  std::vector<Path> files;
  for (const char* list : {"buffers", "images"}) {
    for (const nlohmann::json& item : json[list]) {
      const std::string uri = item.value("uri", "");
      if (!uri.empty() && !uri.starts_with("data:"))
        files.push_back(path.parent_path() / without_percents(uri));
    }
  }
  return files;
}

GltfData::GltfData(const Path& path, const std::shared_ptr<MappedFile>& file)
    : folder_(path.parent_path()), files_{file} {
  std::string_view binary_chunk;
  json_ = parse_gltf(*file, binary_chunk);
  if (!json_.at("asset").value("version", "").starts_with('2')) {
    throw Error{{.place = "asset", .cause = "this is not glTF 2.0", .remedy = "Export it as glTF 2.0."}};
  }
  for (const nlohmann::json& extension : list("extensionsRequired")) {
    const std::string name = extension;
    if (name.find("compression") == std::string::npos) continue;
    throw Error{{.place = "extensionsRequired",
                 .cause = fmt::format("the meshes are packed with {}, which is not read", quote(name)),
                 .remedy = "Export it without compression."}};
  }
  for (const nlohmann::json& buffer : list("buffers")) {
    const std::string uri = buffer.value("uri", "");
    buffers_.push_back(uri.empty() ? binary_chunk : fetch(uri));
    if (uri.empty() || !buffers_.back().empty()) continue;
    throw Error{{.place = fmt::format("buffer {}", buffers_.size() - 1),
                 .cause = quote(uri) + " is not there",
                 .remedy = "Keep a .gltf file together with its .bin files."}};
  }
}

const nlohmann::json& GltfData::list(const std::string& name) const {
  static const nlohmann::json none = nlohmann::json::array();
  const auto found = json_.find(name);
  if (found != json_.end() && !found->is_array()) fail_damaged(name, "this should be a list");
  return found == json_.end() ? none : *found;
}

std::uint32_t GltfData::index_in(const std::string& name, const nlohmann::json& index) const {
  if (!index.is_number_unsigned() || index.get<std::size_t>() >= list(name).size())
    fail_damaged(name, fmt::format("{} is not one of the {}", quote(index.dump()), list(name).size()));
  return index.get<std::uint32_t>();
}

std::string_view GltfData::fetch(const std::string& uri) {
  if (uri.starts_with("data:")) {
    const std::string_view text = std::string_view(uri).substr(std::min(uri.find(','), uri.size()));
    return *decoded_.emplace_back(std::make_unique<std::string>(from_base64(text)));
  }
  const Path path = folder_ / without_percents(uri);
  if (stamp_of(path).value_or(FileStamp{}).size == 0) return {};
  return files_.emplace_back(std::make_shared<MappedFile>(path))->bytes();
}

std::string_view GltfData::view(const nlohmann::json& index) const {
  const nlohmann::json& view = list("bufferViews")[index_in("bufferViews", index)];
  const std::string_view buffer = buffers_[index_in("buffers", view.at("buffer"))];
  const auto offset = view.value("byteOffset", std::size_t{0});
  const auto length = view.at("byteLength").get<std::size_t>();
  if (offset > buffer.size() || length > buffer.size() - offset)
    fail_damaged("buffer view " + index.dump(), "it runs past the end of its buffer");
  return buffer.substr(offset, length);
}

GltfAccessor GltfData::accessor(const nlohmann::json& index, std::size_t components) const {
  static const std::map<int, ScalarType> types{{5120, {'i', 1}}, {5121, {'u', 1}}, {5122, {'i', 2}},
                                               {5123, {'u', 2}}, {5125, {'u', 4}}, {5126, {'f', 4}}};
  const nlohmann::json& given = list("accessors")[index_in("accessors", index)];
  const std::string place = "accessor " + index.dump();
  if (given.contains("sparse") || !given.contains("bufferView")) {
    throw Error{{.place = place,
                 .cause = "sparse or compressed data is not read",
                 .remedy = "Export the model with plain arrays."}};
  }
  const auto type = types.find(given.at("componentType").get<int>());
  if (type == types.end() ||
      given.at("type") != (components == 1 ? "SCALAR" : fmt::format("VEC{}", components)))
    fail_damaged(place, "its type does not fit its use");
  check_count(given.at("count").get<double>(), "items", place);
  const std::string_view bytes = view(given["bufferView"]);
  const std::size_t size = components * type->second.size;
  const auto offset = given.value("byteOffset", std::size_t{0});
  const auto stride = list("bufferViews")[given["bufferView"].get<std::size_t>()].value("byteStride", size);
  GltfAccessor accessor{nullptr, given["count"].get<std::size_t>(), stride == 0 ? size : stride,
                        type->second};
  if (offset > bytes.size() || accessor.stride > 256 ||
      (accessor.count > 0 && (accessor.count - 1) * accessor.stride + size > bytes.size() - offset))
    fail_damaged(place, "it runs past the end of its buffer view");
  accessor.data = bytes.data() + offset;
  if (given.value("normalized", false) && accessor.type.kind != 'f')
    accessor.divisor =
        std::ldexp(1, 8 * static_cast<int>(accessor.type.size) - (accessor.type.kind == 'i' ? 1 : 0)) - 1;
  return accessor;
}

void GltfData::release() const {
  for (const auto& file : files_) file->release(0, file->bytes().size());
}

}  // namespace twinfleet::inline formats
