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

ExitStatus parse_and_run(const Command& program, std::vector<Command> subcommands, int argc,
                         const char* const* argv) {
  CLI::App app(program.summary, program.name);
  app.set_version_flag("--version", fmt::format("{} {}", program.name, ETALON_VERSION));
  app.require_subcommand(0, 1);
  declare(app, program.options);
  for (Command& command : subcommands) {
    command.options.push_back({.name = "--json", .help = "Print one JSON object"});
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
    const auto chosen = app.get_subcommands();
    throw std::invalid_argument(fmt::format("{}; see '{}{} --help'", error.what(), program.name,
                                            chosen.empty() ? "" : " " + chosen.front()->get_name()));
  }
  for (const Command& command : subcommands) {
    const CLI::App* chosen = app.get_subcommand(command.name);
    if (chosen->parsed()) return command.run(collect(*chosen, command.options));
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
