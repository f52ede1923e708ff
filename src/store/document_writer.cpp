#include "store/document_writer.hpp"

#include <algorithm>
#include <cerrno>
#include <list>
#include <optional>

#include "core/files.hpp"
#include "store/hdf5_handles.hpp"

namespace twinfleet::inline store {
namespace {

constexpr std::size_t chunk_bytes = 1U << 16U;

void write_attribute(hid_t object, const std::string& name, hid_t type, const void* value) {
  const Id attribute(
      H5Acreate2(object, name.c_str(), type, Id(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, value));
}

void write_text_attribute(hid_t object, const std::string& name, const std::string& value) {
  const char* text = value.c_str();
  write_attribute(object, name, text_type(H5T_VARIABLE), static_cast<const void*>(&text));
}

Id ordered_creation(hid_t list_class) {
  Id list(H5Pcreate(list_class));
  checked(H5Pset_link_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  checked(H5Pset_obj_track_times(list, false));
  return list;
}

struct TableShape {
  hsize_t rows = 0;
  Table heading;
  std::vector<std::size_t>
      widths;  ///< In bytes. Text is padded: HDF5 does not compress text of varying length.
};

/// Holds back less than a chunk, so that each is compressed once.
class ColumnStream {
 public:
  ColumnStream(hid_t group, const Column& column, hsize_t rows, std::size_t width)
      : width_(width),
        chunk_(std::clamp<hsize_t>(chunk_bytes / width, 1, std::max<hsize_t>(rows, 1))),
        type_(std::holds_alternative<Texts>(column.values)
                  ? text_type(width)
                  : Id(H5Tcopy(std::holds_alternative<Numbers>(column.values) ? H5T_NATIVE_DOUBLE
                                                                              : H5T_NATIVE_INT64))),
        dataset_(create(group, safe_file_name(column.name), rows)) {
    write_text_attribute(dataset_, "unit", column.unit);
    write_text_attribute(dataset_, "meaning", column.meaning);
  }

  void append(const Texts& texts) {
    for (const std::string& text : texts) {
      held_.append(text).append(width_ - text.size(), '\0');
      if (held_.size() == chunk_ * width_) flush();
    }
  }

  template <class Number>
  void append(const std::vector<Number>& numbers) {
    for (const Number& number : numbers) {
      held_.append(reinterpret_cast<const char*>(&number), sizeof number);
      if (held_.size() == chunk_ * width_) flush();
    }
  }

  void flush() {
    const hsize_t count = held_.size() / width_;
    if (count == 0) return;
    const Id place(H5Dget_space(dataset_));
    checked(H5Sselect_hyperslab(place, H5S_SELECT_SET, &written_, nullptr, &count, nullptr));
    checked(H5Dwrite(dataset_, type_, Id(H5Screate_simple(1, &count, nullptr)), place, H5P_DEFAULT,
                     held_.data()));
    written_ += count;
    held_.clear();
  }

 private:
  [[nodiscard]] hid_t create(hid_t group, const std::string& name, hsize_t rows) const {
    const Id layout(H5Pcreate(H5P_DATASET_CREATE));
    checked(H5Pset_obj_track_times(layout, false));
    if (rows > 0) {
      checked(H5Pset_chunk(layout, 1, &chunk_));
      checked(H5Pset_shuffle(layout));
      checked(H5Pset_deflate(layout, 1));
      checked(H5Pset_fletcher32(layout));
    }
    const Id access(H5Pcreate(H5P_DATASET_ACCESS));
    checked(H5Pset_chunk_cache(access, 1, 0, 1));
    return H5Dcreate2(group, name.c_str(), type_, Id(H5Screate_simple(1, &rows, nullptr)), H5P_DEFAULT,
                      layout, access);
  }

  std::size_t width_;
  hsize_t chunk_;
  Id type_;
  Id dataset_;
  hsize_t written_ = 0;
  std::string held_;
};

/// Runs calls of the library, and says why they failed.
template <class Calls>
void writing(const Path& path, const Calls& calls) {
  const auto lock = enter_hdf5();
  errno = 0;
  try {
    calls();
  } catch (const Hdf5Failure&) {
    if (errno == 0) errno = EIO;
    throw Error{write_problem(path)};
  }
}

}  // namespace

struct DocumentWriter::Open {
  explicit Open(const Path& target) : path(target), atomic(target) {}

  Path path;
  StoredFormat format{};
  AtomicFile atomic;
  std::optional<Id> file;
  std::map<std::string, TableShape> shapes;
  std::map<std::string, std::list<ColumnStream>> streams;
};

DocumentWriter::DocumentWriter(const Path& path, const StoredFormat& format,
                               const std::map<std::string, std::string>& attributes)
    : open_(std::make_unique<Open>(path)) {
  open_->format = format;
  writing(path, [&] {
    const Id access(H5Pcreate(H5P_FILE_ACCESS));
    checked(H5Pset_file_locking(access, false, true));  // Many shared file systems have none.
    const Id& file = open_->file.emplace(
        H5Fcreate(open_->atomic.draft().c_str(), H5F_ACC_TRUNC, ordered_creation(H5P_FILE_CREATE), access));
    write_text_attribute(file, "format", std::string(format.name));
    write_attribute(file, "format_version", H5T_NATIVE_INT64, &format.version);
    for (const auto& [name, value] : attributes) write_text_attribute(file, name, value);
  });
}

DocumentWriter::~DocumentWriter() {
  const auto lock = enter_hdf5();
  open_.reset();
}

void DocumentWriter::reserve(const Table& rows) {
  TableShape& shape = open_->shapes[rows.name];
  shape.rows += rows.rows();
  shape.heading.name = rows.name;
  std::vector<Column>& all = shape.heading.columns;
  for (std::size_t k = 0; k < rows.columns.size(); ++k) {
    const Column& column = rows.columns[k];
    std::size_t c = k;
    if (k >= all.size() || all[k].name != column.name)
      c = std::ranges::find(all, column.name, &Column::name) - all.begin();
    if (c == all.size()) all.push_back(heading_of(rows).columns[k]);
    shape.widths.resize(all.size(), 1);
    if (const auto* texts = std::get_if<Texts>(&column.values)) {
      for (const std::string& text : *texts) shape.widths[c] = std::max(shape.widths[c], text.size());
    } else {
      shape.widths[c] = sizeof(double);
    }
  }
}

std::optional<Table> DocumentWriter::completed(const Table& rows) const {
  const Table& heading = open_->shapes.at(rows.name).heading;
  if (std::ranges::equal(rows.columns, heading.columns, {}, &Column::name, &Column::name))
    return std::nullopt;
  return with_columns_of(heading, rows);
}

void DocumentWriter::append(const Table& rows) {
  writing(open_->path, [&] {
    const auto [entry, fresh] = open_->streams.try_emplace(rows.name);
    if (fresh) {
      const TableShape& shape = open_->shapes.at(rows.name);
      const Id group(H5Gcreate2(open_->file.value(), rows.name.c_str(), H5P_DEFAULT,
                                ordered_creation(H5P_GROUP_CREATE), H5P_DEFAULT));
      for (std::size_t c = 0; c < rows.columns.size(); ++c)
        entry->second.emplace_back(group, rows.columns[c], shape.rows, shape.widths[c]);
    }
    auto column = rows.columns.begin();
    for (ColumnStream& stream : entry->second) {
      std::visit([&](const auto& values) { stream.append(values); }, (column++)->values);
    }
  });
}

void DocumentWriter::keep_tables(const std::function<bool(const std::string&)>& wanted) {
  try {
    (void)read_document(open_->path, open_->format, Texts{""});
  } catch (const Error&) {
    return;
  }
  writing(open_->path, [&] {
    const Id elder = open_to_read(open_->path);
    for (const std::string& name : members_of(elder)) {
      if (!wanted(name)) continue;
      const Id from(H5Gopen2(elder, name.c_str(), H5P_DEFAULT));
      const Id to(H5Gcreate2(open_->file.value(), name.c_str(), H5P_DEFAULT,
                             ordered_creation(H5P_GROUP_CREATE), H5P_DEFAULT));
      for (const std::string& column : members_of(from))
        checked(H5Ocopy(from, column.c_str(), to, column.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    }
  });
}

void DocumentWriter::finish() {
  writing(open_->path, [&] {
    for (auto& [name, columns] : open_->streams) {
      for (ColumnStream& stream : columns) stream.flush();
    }
    checked(H5Fflush(open_->file.value(), H5F_SCOPE_GLOBAL));
    open_->streams.clear();
    open_->file->close();
  });
  open_->atomic.sync();
}

void DocumentWriter::commit() { open_->atomic.commit(); }

void write_document(const Path& path, const StoredFormat& format, const Document& document) {
  DocumentWriter writer(path, format, document.attributes);
  for (const Table& table : document.tables) {
    writer.reserve(table);
    writer.append(table);
  }
  writer.finish();
  writer.commit();
}

}  // namespace twinfleet::inline store
