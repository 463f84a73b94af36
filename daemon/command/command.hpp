#pragma once

#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "daemon/command/arguments.hpp"

namespace etalon {

enum class ExitStatus { done = 0, fail = 1, bad_input = 2, inconclusive = 3, trouble = 4 };

/// "--name VALUE", a switch "--name", or a positional argument, whose name is in capitals.
struct Option {
  std::string name;
  std::string value;  ///< What the value is called in the help. Empty for a switch or a positional argument.
  std::string help;
  std::string fallback;  ///< The value where the user gives none.
  bool required = false;
  bool repeats = false;

  [[nodiscard]] bool is_named() const { return name.starts_with('-'); }
};

/// Commands are data, so that the parser, the help, the man pages and the completion cannot disagree.
/// `run` may throw: std::invalid_argument ends as bad input, and anything else as trouble.
struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  std::function<ExitStatus(const Arguments&)> run;
};

/// Prints a command's result: `json` where the user gave --json, and otherwise `text`.
void print_result(const Arguments& arguments, const nlohmann::ordered_json& json, const std::string& text);

/// The whole of main() for a program with one job.
[[nodiscard]] int run_program(const Command& program, int argc, const char* const* argv);

/// The whole of main() for a program with subcommands. Each of them takes --json as well.
[[nodiscard]] int run_program(const Command& program, const std::vector<Command>& subcommands, int argc,
                              const char* const* argv);

}  // namespace etalon
