#include "daemon/command/command.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdio>
#include <nlohmann/json.hpp>
#include <span>

#include "daemon/command/reference_text.hpp"
#include "synth/model/spelling.hpp"

namespace etalon {
namespace {

void declare(CLI::App& app, const std::vector<Option>& options) {
  for (const Option& option : options) {
    const bool named = option.is_named();
    if (named && option.value.empty()) {
      app.add_flag(option.name, option.help)->disable_flag_override();
      continue;
    }
    CLI::Option* added = app.add_option(option.name)->description(option.help);
    added->type_name(option.value)->required(option.required)->default_str(option.fallback);
    if (option.repeats) added->take_all()->allow_extra_args(!named);
    if (option.repeats && !named) added->expected(1, -1);
  }
}

Arguments collect(const CLI::App& app, const std::vector<Option>& options) {
  Arguments::Values values;
  for (const Option& option : options) {
    const CLI::Option* given = app.get_option(option.name);
    if (given->count() > 0) {
      values[option.name] = given->results();
    } else if (!option.fallback.empty()) {
      values[option.name] = {option.fallback};
    }
  }
  return Arguments(std::move(values));
}

void print_json(const nlohmann::ordered_json& json) {
  // Names from users' files need not be valid UTF-8.
  fmt::print("{}\n", json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace));
}

/// "; did you mean 'design'?", for the nearest of these commands or options.
template <typename Named>
std::optional<std::string> suggestion(std::string_view typed, const std::vector<Named>& known) {
  // The dashes would make every two options look alike.
  const auto bare = [](std::string_view name) {
    return name.substr(std::min(name.find_first_not_of('-'), name.size()));
  };
  std::vector<std::string_view> names;
  for (const Named& one : known) {
    if (one.name.starts_with('-') == typed.starts_with('-')) names.push_back(bare(one.name));
  }
  const auto nearest = nearest_word(bare(typed), names);
  if (!nearest) return std::nullopt;
  const std::string meant = fmt::format("{}{}", typed.starts_with('-') ? "--" : "", *nearest);
  return meant == typed ? std::nullopt : std::optional(fmt::format("; did you mean '{}'?", meant));
}

/// The parser's complaint, unless a mistyped command or option is what lies behind it.
std::string explain(const CLI::App& app, const CLI::ParseError& error, const Command& program,
                    const std::vector<Command>& subcommands) {
  const auto chosen = app.get_subcommands();
  const Command& command =
      chosen.empty() ? program : *std::ranges::find(subcommands, chosen.front()->get_name(), &Command::name);
  const std::string see_help =
      fmt::format("; see '{}{} --help'", program.name, chosen.empty() ? "" : " " + command.name);
  for (const std::string& word : app.remaining(true)) {
    if (word.starts_with("--")) {
      const std::string typed = word.substr(0, word.find('='));
      if (const auto hint = suggestion(typed, command.options))
        return fmt::format("there is no option '{}'{}", typed, *hint);
    } else if (chosen.empty() && !subcommands.empty() && !word.starts_with('-')) {
      return fmt::format("there is no command '{}'{}", word,
                         suggestion(word, subcommands).value_or(see_help));
    }
  }
  return error.what() + see_help;
}

ExitStatus parse_and_run(const Command& program, std::vector<Command> subcommands, int argc,
                         const char* const* argv) {
  CLI::App app(program.summary, program.name);
  app.set_version_flag("--version", fmt::format("{} {}", program.name, ETALON_VERSION));
  app.require_subcommand(0, 1);
  declare(app, program.options);
  const Option json{.name = "--json", .help = "Print one JSON object"};
  if (!subcommands.empty()) declare(app, {json});
  for (Command& command : subcommands) {
    command.options.push_back(json);
    declare(*app.add_subcommand(command.name, command.summary), command.options);
  }
  // For the build alone, which makes the installed man page and completion with them.
  const auto prints = [&](const char* flag, auto text) {
    const auto print = [&program, &subcommands, text] {
      throw CLI::CallForVersion(text(program, subcommands), 0);
    };
    app.add_flag_callback(flag, print)->group("");
  };
  prints("--internal-man-page", man_page);
  prints("--internal-completion", bash_completion);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& help_or_version) {
    app.exit(help_or_version);
    return ExitStatus::done;
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(explain(app, error, program, subcommands));
  }
  for (const Command& command : subcommands) {
    const CLI::App* chosen = app.get_subcommand(command.name);
    if (!chosen->parsed()) continue;
    const Arguments arguments = collect(*chosen, command.options);
    return command.run(app.count(json.name) > 0 ? arguments.with(json.name, {"true"}) : arguments);
  }
  if (program.run) return program.run(collect(app, program.options));
  fmt::print(stderr, "{}", app.help());
  return ExitStatus::bad_input;
}

}  // namespace

void print_result(const Arguments& arguments, const nlohmann::ordered_json& json, const std::string& text) {
  if (arguments.has("--json")) {
    print_json(json);
  } else {
    fmt::print("{}", text);
  }
  if (std::fflush(stdout) != 0) {
    throw std::runtime_error("cannot write to standard output; check where it goes");
  }
}

int run_program(const Command& program, int argc, const char* const* argv) {
  return run_program(program, {}, argc, argv);
}

int run_program(const Command& program, const std::vector<Command>& subcommands, int argc,
                const char* const* argv) {
  try {
    return static_cast<int>(parse_and_run(program, subcommands, argc, argv));
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", program.name, error.what());
    if (std::ranges::count(std::span(argv, argc), std::string_view("--json")) > 0) {
      print_json({{"error", error.what()}});
    }
    const bool bad_input = dynamic_cast<const std::invalid_argument*>(&error) != nullptr;
    return static_cast<int>(bad_input ? ExitStatus::bad_input : ExitStatus::trouble);
  }
}

}  // namespace etalon
