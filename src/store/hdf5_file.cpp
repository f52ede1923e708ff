#include "store/hdf5_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "core/files.hpp"
#include "store/hdf5_handles.hpp"

namespace twinfleet::inline store {
namespace {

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

Column read_column(hid_t group, const std::string& name, const RowRange& range) {
  const Id dataset(H5Dopen2(group, name.c_str(), H5P_DEFAULT));
  const Id type(H5Dget_type(dataset));
  const Id space(H5Dget_space(dataset));
  const auto all = static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(space)));
  // Deflate packs at most about 1000 to 1; more than that is a damaged size.
  if (all > 2000 * (H5Dget_storage_size(dataset) + 1) / H5Tget_size(type) ||
      H5Sget_simple_extent_ndims(space) != 1)
    throw Hdf5Failure{};
  const hsize_t first = std::min(range.first, all);
  const hsize_t rows = std::min<hsize_t>(range.count, all - first);
  const auto read = [&](hid_t as, auto values) {
    if (rows == 0) return values;
    checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &rows, nullptr));
    checked(H5Dread(dataset, as, Id(H5Screate_simple(1, &rows, nullptr)), space, H5P_DEFAULT, values.data()));
    return values;
  };
  Column column{without_percents(name),
                read_text_attribute(dataset, "unit"),
                read_text_attribute(dataset, "meaning"),
                {}};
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

herr_t collect_link(hid_t /*group*/, const char* name, const H5L_info_t* /*info*/, void* names) {
  static_cast<Texts*>(names)->emplace_back(name);
  return 0;
}

herr_t collect_attribute(hid_t /*object*/, const char* name, const H5A_info_t* /*info*/, void* names) {
  static_cast<Texts*>(names)->emplace_back(name);
  return 0;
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
               .remedy = "Upgrade twinfleet.",
               .blame = Blame::surroundings}};
}

Table read_table(hid_t file, const std::string& name, const RowRange& range) {
  const Id group(H5Gopen2(file, name.c_str(), H5P_DEFAULT));
  Table table{name, {}};
  for (const std::string& column : members_of(group)) {
    if (!range.columns.empty() && std::ranges::count(range.columns, column) == 0) continue;
    table.columns.push_back(read_column(group, column, range));
    if (std::visit([](const auto& values) { return values.size(); }, table.columns.back().values) !=
        table.rows()) {
      throw Hdf5Failure{};
    }
  }
  return table;
}

}  // namespace

Texts members_of(hid_t group) {
  Texts names;
  checked(H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, collect_link, &names));
  return names;
}

Id open_to_read(const Path& path) {
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_file_locking(access, false, true));
  return Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

Texts table_names(const Path& path) {
  const auto lock = enter_hdf5();
  return members_of(open_to_read(path));
}

const Table& Document::table(std::string_view name) const {
  if (const Table* found = find_table(tables, name)) return *found;
  throw Error{
      {.cause = fmt::format("there is no table {}", name), .remedy = "Use a file that twinfleet wrote."}};
}

Document read_document(const Path& path, const StoredFormat& format, std::span<const std::string> only,
                       const RowRange& range) {
  const MappedFile readable(path);  // Says why a file cannot be opened, which HDF5 does not.
  const auto lock = enter_hdf5();
  try {
    const Id file = open_to_read(path);
    check_format(file, path, format);
    Document document;
    Texts names;
    checked(H5Aiterate2(file, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_attribute, &names));
    for (const std::string& name : names) {
      if (!name.starts_with("format")) document.attributes[name] = read_text_attribute(file, name);
    }
    for (const std::string& name : members_of(file)) {
      if (only.empty() || std::ranges::count(only, name) > 0)
        document.tables.push_back(read_table(file, name, range));
    }
    return document;
  } catch (const Hdf5Failure&) {
    throw Error{{.file = path,
                 .cause = fmt::format("this is not a {} file, or it is damaged", format.name),
                 .remedy = "Check the path, or make the file again."}};
  }
}

}  // namespace twinfleet::inline store
