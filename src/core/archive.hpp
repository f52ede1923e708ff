#pragma once

#include <cstring>
#include <vector>

#include "core/error.hpp"

namespace twinfleet::inline core {

/// Writes bytes or reads them, so that a type lists its fields once, in `list_fields(Archive&, T&)`.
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
    if constexpr (std::is_arithmetic_v<T>) {
      plain(value);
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

  std::string output_;
  std::string_view input_;
  bool reading_ = false;
};

}  // namespace twinfleet::inline core
