#pragma once

#include <cstring>
#include <optional>
#include <vector>

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet::inline core {

/// Writes bytes or reads them, so that a type lists its fields once: in a member `list_fields(Archive&)`, or
/// in `list_fields(Archive&, T&)`.
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string_view input) : input_(input), reading_(true) {}

  template <class... T>
  void operator()(T&... values) {
    (field(values), ...);
  }
  /// A value, or an array of values, that is nothing but its bytes.
  template <class T>
  void plain(T& value) {
    raw(&value, sizeof value);
  }
  template <class T>
  void plain(std::vector<T>& items) {
    items.resize(count(items.size()));
    raw(items.data(), items.size() * sizeof(T));
  }

  /// Writes the count, or reads one in its place.
  std::size_t count(std::size_t value) {
    field(value);
    if (reading_ && value > input_.size() + 2) throw std::runtime_error("a record is damaged");
    return value;
  }

  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] std::string take() { return std::move(output_); }

 private:
  void raw(void* data, std::size_t size) {
    if (size == 0) return;
    if (!reading_) {
      output_.append(static_cast<const char*>(data), size);
      return;
    }
    if (size > input_.size()) throw std::runtime_error("a record is cut short");
    std::memcpy(data, input_.data(), size);
    input_.remove_prefix(size);
  }

  template <class T>
  void field(T& value) {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      plain(value);
    } else if constexpr (requires { value.list_fields(*this); }) {
      value.list_fields(*this);
    } else {
      list_fields(*this, value);
    }
  }
  void field(std::string& text) {
    text.resize(count(text.size()));
    raw(text.data(), text.size());
  }
  void field(Path& path) {
    std::string text = path.string();
    field(text);
    path = text;
  }
  template <class T>
  void field(std::vector<T>& items) {
    items.resize(count(items.size()));
    for (T& item : items) field(item);
  }

  template <class T>
  void field(std::optional<T>& item) {
    if (count(item ? 1 : 0) == 1) field(reading_ ? item.emplace() : *item);
  }

  std::string output_;
  std::string_view input_;
  bool reading_ = false;
};

// Journals store these two.
void list_fields(Archive& archive, Table& table);
void list_fields(Archive& archive, Problem& problem);

/// A list whose items are nothing but their bytes.
template <class T>
struct PlainList {
  std::vector<T> items{};

  void list_fields(Archive& archive) { archive.plain(items); }
};

template <class... T>
[[nodiscard]] std::string packed(T... values) {
  Archive archive;
  archive(values...);
  return archive.take();
}

template <class T>
[[nodiscard]] T unpacked(std::string_view bytes) {
  T value{};
  Archive{bytes}(value);
  return value;
}

}  // namespace twinfleet::inline core
