#include "report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "core/digest.hpp"
#include "core/files.hpp"

namespace twinfleet::inline report {
namespace {

constexpr std::size_t most_within = 32U << 20U;
constexpr std::string_view data_start = "(window.twinfleetData ||= {})";

// Arrays, since a compiler counts the characters of a pointer's text one by one.
// NOLINTBEGIN(modernize-avoid-c-arrays)
constexpr char page_script[] =
#include "page.js.inc"
    ;
constexpr char page_style[] =
#include "page.css.inc"
    ;
// NOLINTEND(modernize-avoid-c-arrays)

/// With no '<', so that nothing in it can end the script element that holds it.
void add_json_text(std::string_view text, std::string& json) {
  for (const char c : nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)) {
    if (c == '<') {
      json += "\\u003c";
    } else {
      json += c;
    }
  }
}

template <class Stored, class Value>
void add_packed(std::string_view type, const std::vector<Value>& values, std::string& json) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::vector<Stored> stored(values.begin(), values.end());
  json += fmt::format(R"("type":"{}","data":")", type);
  unsigned held = 0;
  unsigned bits = 0;
  for (const std::byte byte : std::as_bytes(std::span(stored))) {
    held = held << 8U | std::to_integer<unsigned>(byte);
    for (bits += 8; bits >= 6; bits -= 6) json += digits[held >> (bits - 6) & 63U];
  }
  if (bits > 0) json += digits[held << (6 - bits) & 63U];
  json += '"';
}

void add_values(const Numbers& values, std::string& json) {
  const auto is_float = [](double value) {
    return std::isnan(value) || (std::abs(value) < 1e38 && static_cast<float>(value) == value);
  };
  std::ranges::all_of(values, is_float) ? add_packed<float>("f32", values, json)
                                        : add_packed<double>("f64", values, json);
}

void add_values(const Integers& values, std::string& json) {
  const auto within = [&](std::int64_t least, std::int64_t most) {
    return std::ranges::all_of(values, [&](std::int64_t value) { return value >= least && value <= most; });
  };
  if (within(0, UINT8_MAX)) return add_packed<std::uint8_t>("u8", values, json);
  if (within(0, UINT16_MAX)) return add_packed<std::uint16_t>("u16", values, json);
  within(INT32_MIN, INT32_MAX) ? add_packed<std::int32_t>("i32", values, json)
                               : add_packed<double>("f64", values, json);
}

void add_values(const Texts& values, std::string& json) {
  std::unordered_map<std::string_view, std::int64_t> known;
  Integers indices;
  json += R"("words":[)";
  for (const std::string& text : values) {
    const auto [entry, fresh] = known.try_emplace(text, known.size());
    if (fresh && entry->second > 0) json += ',';
    if (fresh) add_json_text(text, json);
    indices.push_back(entry->second);
  }
  json += "],";
  add_values(indices, json);
}

std::string bundle_json(std::span<const Table> tables) {
  std::string json = "{";
  for (const Table& table : tables) {
    if (json.size() > 1) json += ',';
    add_json_text(table.name, json);
    json += fmt::format(R"(:{{"rows":{},"columns":[)", table.rows());
    for (const Column& column : table.columns) {
      json += json.back() == '[' ? "{" : ",{";
      for (const auto& [key, text] :
           {std::pair("name", &column.name), {"unit", &column.unit}, {"meaning", &column.meaning}}) {
        json += fmt::format(R"("{}":)", key);
        add_json_text(*text, json);
        json += ',';
      }
      std::visit([&](const auto& values) { add_values(values, json); }, column.values);
      json += '}';
    }
    json += "]}";
  }
  return json + '}';
}

std::string data_element(std::string_view bundle, std::string_view json) {
  return fmt::format("<script type=\"application/json\" id=\"data-{}\">{}</script>\n", bundle, json);
}

}  // namespace

std::uint64_t page_key() {
  return hash_bytes(page_script) + hash_bytes(page_style) + hash_bytes(TWINFLEET_VERSION);
}

PageWriter::PageWriter(Path page, std::uint64_t edition)
    : page_(std::move(page)),
      folder_(page_.parent_path() / (page_.stem().string() + "-data")),
      edition_(fmt::format("{:016x}", edition)) {}

void PageWriter::add(const std::string& bundle, std::span<const Table> tables, bool apart) {
  if (tables.empty()) return;
  bundles_.push_back(bundle);
  const std::string json = bundle_json(tables);
  if (!apart && within_.size() + json.size() <= most_within) {
    within_ += data_element(bundle, json);
  } else {
    const std::string key = edition_ + '-' + bundle;
    write_file(folder_ / (key + ".js"), fmt::format("{}[\"{}\"] = {};\n", data_start, key, json));
  }
}

void PageWriter::commit(Table about, std::vector<Table> main) {
  about.name = "about";
  about.columns.push_back({"folder", "", "", Texts{folder_.filename()}});
  about.columns.push_back({"edition", "", "", Texts{edition_}});
  about.columns.push_back({"version", "", "", Texts{TWINFLEET_VERSION}});
  main.push_back(std::move(about));
  main.push_back({"bundles", {{"name", "", "", bundles_}}});
  AtomicFile file(page_);
  file.write(R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="twinfleet report 1">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'self' file:; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>twinfleet</title>
)");
  file.write(fmt::format("<style>{}</style>\n<body>\n<noscript>This report needs JavaScript.</noscript>\n",
                         page_style));
  file.write(data_element("main", bundle_json(main)));
  file.write(within_);
  file.write(fmt::format("<script>{}{}", page_script, page_end));
  file.commit();

  std::error_code kept;
  for (const Path& old : files_ending_in(folder_, ".js")) {
    if (!old.filename().string().starts_with(edition_) && stamp_of(old).value_or(FileStamp{}).size > 0 &&
        MappedFile(old).bytes().starts_with(data_start))
      std::filesystem::remove(old, kept);
  }
  remove_drafts(folder_);
  if (std::filesystem::is_directory(folder_, kept))
    std::filesystem::remove(folder_, kept);  // Only if it is empty.
}

}  // namespace twinfleet::inline report
