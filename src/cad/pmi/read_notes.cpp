#include <algorithm>

#include "cad/pmi/readers.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }

void append_words(std::string& words, std::string_view text) {
  for (const char c : lower_case(text) + ' ') {
    if (!is_space(c) || (!words.empty() && words.back() != ' ')) words += is_space(c) ? ' ' : c;
  }
}

/// The places just after each mention of a standard, such as "iso" and "1101", however it is spaced.
std::vector<std::size_t> mentions_in(std::string_view words, std::string_view body, std::string_view number) {
  std::vector<std::size_t> ends;
  for (std::size_t at = words.find(body); at != std::string_view::npos; at = words.find(body, at + 1)) {
    const std::size_t start = std::min(words.find_first_not_of(" _-.", at + body.size()), words.size());
    const std::size_t end = start + number.size();
    if (words.substr(start).starts_with(number) && (end == words.size() || !is_decimal_digit(words[end])))
      ends.push_back(end);
  }
  return ends;
}

PmiStandard standard_in(std::string_view words) {
  const auto names_any = [&](std::string_view body, std::initializer_list<std::string_view> numbers) {
    return std::ranges::any_of(
        numbers, [&](std::string_view number) { return !mentions_in(words, body, number).empty(); });
  };
  const bool asme = names_any("y14", {"5", "41"});
  // Not ISO 16792, which is about presenting a model: systems write it on models that are drawn to ASME too.
  const bool iso = names_any("iso", {"1101", "8015", "14405", "5459", "5458", "2692", "1660", "22081"});
  return asme == iso ? PmiStandard::unstated : asme ? PmiStandard::asme : PmiStandard::iso;
}

/// From the likes of "ISO 2768-mK", "ISO 2768-1 m", "ISO 2768-2:1989 K" and "ISO 2768 - m - K - E".
std::string general_class_in(std::string_view words) {
  std::set<char> sizes;
  std::set<char> forms;
  bool envelope = false;
  for (std::size_t at : mentions_in(words, "iso", "2768")) {
    while ((at = words.find_first_not_of(" -:_0123456789(", at)) != std::string_view::npos) {
      const std::string_view word =
          words.substr(at, words.find_first_not_of("abcdefghijklmnopqrstuvwxyz", at) - at);
      at += word.size();
      if (word == "class" || word == "medium" || word == "fine" || word == "coarse") {
        if (word != "class") sizes.insert(word.front());
        continue;
      }
      if (word.empty() || word.size() > 3 || word.find_first_not_of("fmcvhkle") != std::string_view::npos)
        break;
      for (const char c : word) {
        envelope = envelope || c == 'e';
        if (c != 'e') (std::string_view("fmcv").find(c) == std::string_view::npos ? forms : sizes).insert(c);
      }
    }
  }
  if (sizes.size() > 1 || forms.size() > 1 || (sizes.empty() && forms.empty())) return "";
  std::string name = "ISO 2768-" + std::string(sizes.begin(), sizes.end());
  for (const char form : forms) name += static_cast<char>(form - 'a' + 'A');
  return envelope ? name + "-E" : name;
}

}  // namespace

void read_notes(const StepEntities& file, const Aspects& aspects, Pmi& pmi) {
  std::set<std::int64_t> seen;
  std::set<std::int64_t> owners;
  for (const std::int64_t id : file.ending_in("PROPERTY_DEFINITION")) owners.insert(file[id][0][2].id);
  // A semicolon keeps the end of one text from reading on into the next.
  std::string all;
  for (const std::int64_t owner : owners) {
    for (const std::int64_t representation : aspects.properties_of(owner)) {
      PmiNote note;
      for (const std::int64_t item : file[representation][0][1].references()) {
        append_words(note.words, file[item].record("DESCRIPTIVE_REPRESENTATION_ITEM")[1].text);
        seen.insert(item);
      }
      if (note.words.empty() || aspects.is_foreign(owner)) continue;
      note.faces = aspects.target_of(owner).faces;
      all += pmi.notes.emplace_back(std::move(note)).words + ';';
    }
  }
  for (const std::string_view keyword :
       {"DOCUMENT", "PRODUCT", "PRODUCT_DEFINITION_FORMATION",
        "PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE", "DOCUMENT_REFERENCE",
        "IDENTIFICATION_ASSIGNMENT", "DESCRIPTIVE_REPRESENTATION_ITEM", "TEXT_LITERAL",
        "TEXT_LITERAL_WITH_EXTENT", "DEFAULT_TOLERANCE_TABLE"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      if (seen.contains(id)) continue;
      for (const StepValue& attribute : file[id].record_ending_in(keyword).items)
        append_words(all, attribute.text);
      all += ';';
    }
  }
  pmi.standard = standard_in(all);
  pmi.general = general_class_in(all);
}

}  // namespace twinfleet::inline cad
