#include "cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <cctype>

#include "all_commands.hpp"
#include "core/spelling.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

void declare_option(CLI::App& app, const OptionSpec& spec, OptionTexts& options) {
  const std::string names = spec.is_output ? "-o," + spelling_of(spec) : spelling_of(spec);
  if (spec.kind == OptionKind::flag) {
    app.add_flag_callback(
        names, [&options, key = spec.key] { options.set(key, "true"); }, spec.help);
    return;
  }
  const auto store = [&options, key = spec.key,
                      list = spec.kind == OptionKind::list](const CLI::results_t& values) {
    options.values[key] = list ? split(values.at(0), ',') : values;
    return true;
  };
  CLI::Option* option = app.add_option(names, store, help_of(spec))->required(spec.required);
  option->type_name(spec.positional ? "" : spec.value_name);
  if (spec.kind != OptionKind::texts) return;
  if (spec.positional) {
    option->expected(1, -1)->allow_extra_args();
  } else {
    option->take_all();  // One value each time that it is given, so that it cannot swallow a positional one.
  }
}

std::string suggestion(std::string_view typed, const Texts& words, std::string_view prefix) {
  const auto meant = word_meant(typed, words);
  return meant ? fmt::format("Did you mean `{}{}`? ", prefix, *meant) : "";
}

/// Throws for the first word that looks like a flag and is none. CLI11 would name what is missing instead.
void refuse_unknown_flag(std::span<char*> words, const Command& command) {
  const std::vector<OptionSpec> specs = all_options_of(command);
  Texts names{"help"};
  for (const OptionSpec& spec : specs) {
    if (!spec.positional) names.push_back(spelling_of(spec).substr(2));
  }
  for (const std::string_view word : words) {
    if (word == "--") return;
    const std::string_view flag = word.substr(0, word.find('='));
    const std::size_t dashes = flag.find_first_not_of('-');
    if (dashes == 0 || dashes > 2 || std::isalpha(static_cast<unsigned char>(flag[dashes])) == 0) continue;
    const std::string_view name = flag.substr(dashes);
    if (dashes == 2 ? std::ranges::count(names, name) > 0
                    : name[0] == 'o' && std::ranges::any_of(specs, &OptionSpec::is_output))
      continue;
    throw Error{
        {.cause = fmt::format("{} is not an option of {}", quote(flag), command.name),
         .remedy = fmt::format("{}See `twinfleet {} --help`.", suggestion(name, names, "--"), command.name)}};
  }
}

void refuse_unknown_words(std::span<char*> arguments, std::span<const Command> commands) {
  if (arguments.size() < 2 || arguments[1][0] == '-') return;
  const std::string_view typed = arguments[1];
  if (const auto command = std::ranges::find(commands, typed, &Command::name); command != commands.end()) {
    refuse_unknown_flag(arguments.subspan(2), *command);
    return;
  }
  Texts names;
  for (const Command& command : commands) names.push_back(command.name);
  throw Error{{.cause = fmt::format("{} is not a command", quote(typed)),
               .remedy = suggestion(typed, names, "") + "See `twinfleet --help` for the commands."}};
}

}  // namespace

Invocation parse_command_line(std::span<char*> arguments, std::span<const Command> commands) {
  Invocation invocation;
  CLI::App app(std::string(program_summary), "twinfleet");
  app.set_version_flag("--version", "twinfleet " TWINFLEET_VERSION);
  app.require_subcommand(0, 1);
  for (const Command& command : commands) {
    CLI::App* sub = app.add_subcommand(command.name, command.summary)->footer("Example: " + command.example);
    for (const OptionSpec& spec : all_options_of(command)) declare_option(*sub, spec, invocation.options);
    sub->callback([&invocation, &command] { invocation.command = &command; });
  }
  const auto remedy = [&] {
    return app.get_subcommands().empty()
               ? "See `twinfleet --help` for the commands."
               : fmt::format("See `twinfleet {} --help`.", app.get_subcommands()[0]->get_name());
  };
  try {
    app.parse(static_cast<int>(arguments.size()), arguments.data());
  } catch (const CLI::CallForVersion& version) {
    return {nullptr, {}, std::string(version.what()) + '\n'};
  } catch (const CLI::Success&) {
    return {nullptr, {}, app.help()};
  } catch (const CLI::ParseError& error) {
    refuse_unknown_words(arguments, commands);
    std::string cause = error.what();
    if (cause.starts_with("The ")) cause[0] = 't';
    throw Error{{.cause = cause, .remedy = remedy()}};
  }
  if (invocation.command == nullptr) throw Error{{.cause = "no command was given", .remedy = remedy()}};
  return invocation;
}

std::string flag_for(std::string_view key) {
  std::string flag = "--" + std::string(key);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

}  // namespace twinfleet
