#include "store/hdf5_file.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <algorithm>
#include <cstring>
#include <mutex>

#include "core/files.hpp"

namespace twinfleet {
namespace {

struct Hdf5Failure : std::exception {};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Hdf5Failure{};
  return status;
}

/// Owns one identifier of any kind.
class Id {
 public:
  explicit Id(hid_t id) : id_(checked(id)) {}
  ~Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id& operator=(Id&&) = delete;
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// The library is not thread-safe everywhere, and prints its errors unless told not to.
std::unique_lock<std::mutex> enter_hdf5() {
  static std::mutex library;
  std::unique_lock lock(library);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return lock;
}

Id text_type(std::size_t size) {
  Id type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, size));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  return type;
}

void write_attribute(hid_t object, const std::string& name, hid_t type, const void* value) {
  const Id attribute(
      H5Acreate2(object, name.c_str(), type, Id(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, value));
}

void write_text_attribute(hid_t object, const std::string& name, const std::string& value) {
  const char* text = value.c_str();
  write_attribute(object, name, text_type(H5T_VARIABLE), static_cast<const void*>(&text));
}

/// Empty if it is missing or is not text.
std::string read_text_attribute(hid_t object, const std::string& name) {
  if (H5Aexists(object, name.c_str()) <= 0) return "";
  const Id attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Id type(H5Aget_type(attribute));
  if (H5Tis_variable_str(type) <= 0 || H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != 1) {
    return "";
  }
  char* text = nullptr;
  checked(H5Aread(attribute, type, static_cast<void*>(&text)));
  std::string value = text == nullptr ? "" : text;
  H5free_memory(text);
  return value;
}

void write_dataset(hid_t group, const Column& column, hid_t type, hsize_t rows, const void* data) {
  const Id layout(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(layout, false));
  constexpr hsize_t chunk_bytes = 1U << 18U;
  const hsize_t chunk = std::clamp<hsize_t>(chunk_bytes / H5Tget_size(type), 1, std::max<hsize_t>(rows, 1));
  if (rows > 0) {
    checked(H5Pset_chunk(layout, 1, &chunk));
    checked(H5Pset_shuffle(layout));
    checked(H5Pset_deflate(layout, 1));
    checked(H5Pset_fletcher32(layout));
  }
  const Id dataset(H5Dcreate2(group, column.name.c_str(), type, Id(H5Screate_simple(1, &rows, nullptr)),
                              H5P_DEFAULT, layout, H5P_DEFAULT));
  if (rows > 0) checked(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data));
  write_text_attribute(dataset, "unit", column.unit);
  write_text_attribute(dataset, "meaning", column.meaning);
}

void write_column(hid_t group, const Column& column) {
  if (const auto* integers = std::get_if<Integers>(&column.values)) {
    write_dataset(group, column, H5T_NATIVE_INT64, integers->size(), integers->data());
  } else if (const auto* numbers = std::get_if<Numbers>(&column.values)) {
    write_dataset(group, column, H5T_NATIVE_DOUBLE, numbers->size(), numbers->data());
  } else {
    // Padded to one width, since HDF5 does not compress text of varying length.
    const auto& texts = std::get<Texts>(column.values);
    std::size_t width = 1;
    for (const std::string& text : texts) width = std::max(width, text.size());
    std::string padded(width * texts.size(), '\0');
    for (std::size_t row = 0; row < texts.size(); ++row) texts[row].copy(&padded[row * width], width);
    write_dataset(group, column, text_type(width), texts.size(), padded.data());
  }
}

Column read_column(hid_t group, const std::string& name) {
  const Id dataset(H5Dopen2(group, name.c_str(), H5P_DEFAULT));
  const Id type(H5Dget_type(dataset));
  const auto rows =
      static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(Id(H5Dget_space(dataset)))));
  // Deflate packs at most about 1000 to 1; more than that is a damaged size.
  if (rows > 2000 * (H5Dget_storage_size(dataset) + 1) / H5Tget_size(type)) throw Hdf5Failure{};
  const auto read = [&](hid_t as, auto values) {
    if (rows > 0) checked(H5Dread(dataset, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
  };
  Column column{name, read_text_attribute(dataset, "unit"), read_text_attribute(dataset, "meaning"), {}};
  if (H5Tget_class(type) == H5T_INTEGER) {
    column.values = read(H5T_NATIVE_INT64, Integers(rows));
  } else if (H5Tget_class(type) == H5T_FLOAT) {
    column.values = read(H5T_NATIVE_DOUBLE, Numbers(rows));
  } else {
    const std::size_t width = H5Tget_size(type);
    const std::string padded = read(text_type(width), std::string(rows * width, '\0'));
    Texts texts;
    for (std::size_t at = 0; at < padded.size(); at += width) {
      texts.emplace_back(&padded[at], strnlen(&padded[at], width));
    }
    column.values = std::move(texts);
  }
  return column;
}

Id ordered_creation(hid_t list_class) {
  Id list(H5Pcreate(list_class));
  checked(H5Pset_link_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  checked(H5Pset_obj_track_times(list, false));
  return list;
}

herr_t collect_link(hid_t /*group*/, const char* name, const H5L_info_t* /*info*/, void* names) {
  static_cast<Texts*>(names)->emplace_back(name);
  return 0;
}

herr_t collect_attribute(hid_t /*object*/, const char* name, const H5A_info_t* /*info*/, void* names) {
  static_cast<Texts*>(names)->emplace_back(name);
  return 0;
}

Texts members_of(hid_t group) {
  Texts names;
  checked(H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, collect_link, &names));
  return names;
}

/// Built in memory: a full disk is then our error to report, and no file system has to support locks.
std::string document_image(const StoredFormat& format, const Document& document) {
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access, 1U << 20U, false));
  const Id file(H5Fcreate("/dev/null/image", H5F_ACC_TRUNC, ordered_creation(H5P_FILE_CREATE), access));
  write_text_attribute(file, "format", std::string(format.name));
  write_attribute(file, "format_version", H5T_NATIVE_INT64, &format.version);
  for (const auto& [name, value] : document.attributes) write_text_attribute(file, name, value);
  for (const Table& table : document.tables) {
    const Id group(
        H5Gcreate2(file, table.name.c_str(), H5P_DEFAULT, ordered_creation(H5P_GROUP_CREATE), H5P_DEFAULT));
    for (const Column& column : table.columns) write_column(group, column);
  }
  checked(H5Fflush(file, H5F_SCOPE_GLOBAL));
  std::string image(static_cast<std::size_t>(checked(H5Fget_file_image(file, nullptr, 0))), '\0');
  checked(H5Fget_file_image(file, image.data(), image.size()));
  return image;
}

void check_format(hid_t file, const Path& path, const StoredFormat& format) {
  if (read_text_attribute(file, "format") != format.name) throw Hdf5Failure{};
  const Id attribute(H5Aopen(file, "format_version", H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != 1) throw Hdf5Failure{};
  std::int64_t version = 0;
  checked(H5Aread(attribute, H5T_NATIVE_INT64, &version));
  if (version <= format.version) return;
  throw Error{{.file = path,
               .cause = fmt::format("its format version is {}, and this twinfleet reads up to {}", version,
                                    format.version),
               .remedy = "Upgrade twinfleet."}};
}

Table read_table(hid_t file, const std::string& name) {
  const Id group(H5Gopen2(file, name.c_str(), H5P_DEFAULT));
  Table table{name, {}};
  for (const std::string& column : members_of(group)) {
    table.columns.push_back(read_column(group, column));
    if (std::visit([](const auto& values) { return values.size(); }, table.columns.back().values) !=
        table.rows()) {
      throw Hdf5Failure{};
    }
  }
  return table;
}

}  // namespace

const Table& Document::table(std::string_view name) const {
  const auto found = std::ranges::find(tables, name, &Table::name);
  if (found != tables.end()) return *found;
  throw Error{
      {.cause = fmt::format("there is no table {}", name), .remedy = "Use a file that twinfleet wrote."}};
}

void write_document(const Path& path, const StoredFormat& format, const Document& document) {
  const auto lock = enter_hdf5();
  try {
    write_file(path, document_image(format, document));
  } catch (const Hdf5Failure&) {
    throw Error{
        {.file = path, .cause = "HDF5 could not build the file", .remedy = "Give the job more memory."}};
  }
}

Document read_document(const Path& path, const StoredFormat& format) {
  const MappedFile readable(path);  // Says why a file cannot be opened, which HDF5 does not.
  const auto lock = enter_hdf5();
  try {
    const Id access(H5Pcreate(H5P_FILE_ACCESS));
    checked(H5Pset_file_locking(access, false, true));
    const Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
    check_format(file, path, format);
    Document document;
    Texts names;
    checked(H5Aiterate2(file, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_attribute, &names));
    for (const std::string& name : names) {
      if (!name.starts_with("format")) document.attributes[name] = read_text_attribute(file, name);
    }
    for (const std::string& name : members_of(file)) document.tables.push_back(read_table(file, name));
    return document;
  } catch (const Hdf5Failure&) {
    throw Error{{.file = path,
                 .cause = fmt::format("this is not a {} file, or it is damaged", format.name),
                 .remedy = "Check the path, or make the file again."}};
  }
}

}  // namespace twinfleet
