#include "cad/step_outline.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cad/step_lexer.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

/// Whether a string that lacks its closing apostrophe has run on over the start of an instance.
bool swallows_instance(std::string_view string) {
  for (std::size_t at = string.find(';'); at != std::string_view::npos; at = string.find(';', at + 1)) {
    const std::string_view rest = trim(string.substr(at + 1));
    const std::size_t after = rest.find_first_not_of("0123456789 ", 1);
    if (!rest.starts_with('#') || after == std::string_view::npos || rest[after] != '=') continue;
    // A sound string may quote an instance, but then has all its apostrophes in pairs.
    std::string inside(string.substr(at, string.size() - at - 1));
    std::erase_if(inside, [](char c) { return c == '\r' || c == '\n'; });
    for (std::size_t k = inside.find('\''); k != std::string::npos; k = inside.find('\'', k + 1)) {
      if (std::string_view(inside).substr(0, k).ends_with(R"(\S\)")) continue;
      if (++k == inside.size() || inside[k] != '\'') return true;
    }
    return false;
  }
  return false;
}

class Outliner {
 public:
  explicit Outliner(std::string_view text) : text_(text), lexer_(text) {}

  StepOutline read() {
    for (StepToken first = lexer_.next(); first.kind != StepToken::Kind::end; first = lexer_.next()) {
      const std::string_view statement = finish(first);
      const std::string keyword = first.kind == StepToken::Kind::word ? first.word() : "";
      if (keyword == "END-ISO-10303-21") {
        const std::string_view rest(statement.data() + statement.size(), text_.data() + text_.size());
        if (lexer_.next().word().starts_with("SIGNATURE")) outline_.signatures = rest;
        break;
      }
      if (keyword == "HEADER" || keyword == "ANCHOR" || keyword == "REFERENCE" || keyword == "DATA" ||
          keyword == "ENDSEC") {
        section_ = keyword;
      } else if (section_ == "HEADER") {
        outline_.header.push_back(statement);
      } else if (first.kind == StepToken::Kind::name) {
        add_numbered(first, statement);
      }
    }
    return std::move(outline_);
  }

 private:
  [[noreturn]] void refuse(const StepToken& at, std::string cause) const {
    throw Error{{.place = line_in_step(text_, at.text),
                 .cause = "the STEP data is damaged: " + std::move(cause),
                 .remedy = "Export the part again."}};
  }

  /// Reads on to the semicolon.
  std::string_view finish(const StepToken& first) {
    int signs = first.kind == StepToken::Kind::word ? 1 : 0;
    StepToken token = first;
    for (; !token.is(';'); token = lexer_.next()) {
      if (token.kind == StepToken::Kind::end && first.kind == StepToken::Kind::word &&
          first.word() == "END-ISO-10303-21")
        break;
      if (token.kind == StepToken::Kind::end) refuse(first, "a statement, a string or a comment has no end");
      if (token.is('=') && section_ != "REFERENCE" && ++signs > 1)
        refuse(first, "a statement runs into the next");
      if (token.kind == StepToken::Kind::string && swallows_instance(token.text))
        refuse(token, "a string has no end");
      if (token.kind == StepToken::Kind::name && section_ == "ANCHOR")
        outline_.anchored.push_back(token.id());
    }
    return {first.text.data(), token.text.data() + token.text.size()};
  }

  void add_numbered(const StepToken& name, std::string_view statement) {
    // OpenCASCADE numbers them with an int.
    if (name.id() > INT32_MAX)
      refuse(name, fmt::format("the instance {} has too high a number", quote(name.text)));
    if (section_ == "REFERENCE") {
      outline_.external.push_back(name.id());
    } else {
      outline_.instances.push_back({name.id(), statement});
    }
  }

  std::string_view text_;
  StepLexer lexer_;
  std::string section_;
  StepOutline outline_;
};

void append_plainly(std::string& text, std::string_view statement) {
  StepLexer lexer(statement);
  for (StepToken token = lexer.next(); token.kind != StepToken::Kind::end; token = lexer.next()) {
    if (token.kind == StepToken::Kind::string) {
      text += token.without_apostrophes();
    } else if (token.kind == StepToken::Kind::resource || token.text.front() == '@' ||
               (token.kind == StepToken::Kind::name && token.id() == 0 && token.text != "#0")) {
      text += '$';  // A value from another file, or a constant of the schema.
    } else {
      std::ranges::copy_if(token.text, std::back_inserter(text), [](char c) { return !is_space(c); });
    }
  }
  text += '\n';
}

}  // namespace

StepOutline outline_of_step(std::string_view text) { return Outliner(text).read(); }

std::string line_in_step(std::string_view text, std::string_view piece) {
  return fmt::format("line {}", 1 + std::count(text.data(), piece.data(), '\n'));
}

std::string plain_step(const StepOutline& outline) {
  std::string text = "ISO-10303-21;\nHEADER;\n";
  for (const std::string_view statement : outline.header) append_plainly(text, statement);
  text += "ENDSEC;\nDATA;\n";
  for (const StepInstance& instance : outline.instances) append_plainly(text, instance.text);
  text += "ENDSEC;\nEND-ISO-10303-21;\n";
  return text;
}

}  // namespace twinfleet::inline cad
