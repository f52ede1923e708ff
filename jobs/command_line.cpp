#include "command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "core/text.hpp"

namespace twinfleet {
namespace {

void declare_option(CLI::App& app, const OptionSpec& spec, Options& options) {
  const std::string names =
      spec.letter != 0 ? fmt::format("-{},{}", spec.letter, flag_of(spec)) : flag_of(spec);
  if (spec.kind == OptionKind::flag) {
    app.add_flag_callback(
        names, [&options, key = spec.key] { options.set(key, "true"); }, spec.help);
    return;
  }
  std::string help = spec.help;
  if (!spec.choices.empty()) help += fmt::format(": {}", fmt::join(spec.choices, ", "));
  if (!spec.fallback.empty()) help += fmt::format(" (default {})", spec.fallback);
  const auto store = [&options, key = spec.key,
                      list = spec.kind == OptionKind::list](const CLI::results_t& values) {
    options.values[key] = list ? split(values.at(0), ',') : values;
    return true;
  };
  CLI::Option* option = app.add_option(names, store, help)->required(spec.required);
  option->type_name(spec.positional ? "" : spec.value_name);
  if (spec.kind != OptionKind::texts) return;
  if (spec.positional) {
    option->expected(1, -1)->allow_extra_args();
  } else {
    option->take_all();  // One value each time that it is given, so that it cannot swallow a positional one.
  }
}

}  // namespace

Invocation parse_command_line(std::span<char*> arguments, std::span<const Command> commands) {
  Invocation invocation;
  CLI::App app("Keeps digital twins true to what was built.", "twinfleet");
  app.set_version_flag("--version", "twinfleet " TWINFLEET_VERSION);
  app.require_subcommand(0, 1);
  for (const Command& command : commands) {
    CLI::App* sub = app.add_subcommand(command.name, command.summary)->footer("Example: " + command.example);
    for (const OptionSpec& spec : command.options) declare_option(*sub, spec, invocation.options);
    for (const OptionSpec& spec : options_of_every_command()) declare_option(*sub, spec, invocation.options);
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
    std::string cause = error.what();
    if (cause.starts_with("The ")) cause[0] = 't';
    throw Error{{.cause = cause, .remedy = remedy()}};
  }
  if (invocation.command == nullptr) throw Error{{.cause = "no command was given", .remedy = remedy()}};
  return invocation;
}

}  // namespace twinfleet
