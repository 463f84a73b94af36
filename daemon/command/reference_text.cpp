#include "daemon/command/reference_text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace etalon {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = text.starts_with('.') || text.starts_with('\'') ? "\\&" : "";
  for (const char letter : text) {
    if (letter == '\\' || letter == '-') escaped += '\\';
    escaped += letter == '\\' ? 'e' : letter;
  }
  return escaped;
}

std::string synopsis(const std::string& name, const std::vector<Option>& options) {
  std::string line = fmt::format("\\fB{}\\fR", roff(name));
  for (const Option& option : options) {
    if (option.is_named() && !option.required) continue;
    const std::string usage = option.name + (option.value.empty() ? "" : " " + option.value);
    line +=
        fmt::format(" {}{}", roff(option.required ? usage : "[" + usage + "]"), option.repeats ? "..." : "");
  }
  return line + " [OPTION]...\n";
}

std::string option_list(const std::vector<Option>& options) {
  std::string list;
  for (const Option& option : options) {
    list += fmt::format(".TP\n\\fB{}\\fR{}\n{}{}\n", roff(option.name),
                        option.value.empty() ? "" : " \\fI" + roff(option.value) + "\\fR", roff(option.help),
                        option.fallback.empty() ? "" : " (default: " + roff(option.fallback) + ")");
  }
  return list;
}

std::string option_words(const std::vector<Option>& options) {
  std::string words = "--help";
  for (const Option& option : options) {
    if (option.is_named()) words += " " + option.name;
  }
  return words;
}

}  // namespace

std::string man_page(const Command& program, const std::vector<Command>& subcommands) {
  std::string page =
      fmt::format(".TH {0} 1 \"\" \"Etalon {1}\"\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n{3}",
                  roff(program.name), ETALON_VERSION, roff(program.summary),
                  synopsis(program.name + (subcommands.empty() ? "" : " COMMAND"), program.options));
  if (!program.options.empty()) page += ".SH OPTIONS\n" + option_list(program.options);
  if (!subcommands.empty()) page += ".SH COMMANDS\n";
  for (const Command& command : subcommands) {
    page += fmt::format(".SS {}\n{}.PP\n{}\n{}", command.name,
                        synopsis(program.name + " " + command.name, command.options), roff(command.summary),
                        option_list(command.options));
  }
  return page +
         ".SH EXIT STATUS\n"
         "0 done or pass; 1 fail or target not met; 2 bad input; 3 inconclusive; 4 instrument or daemon "
         "trouble.\n"
         ".SH SEE ALSO\nThe manual, which is installed in share/doc/etalon.\n";
}

std::string bash_completion(const Command& program, const std::vector<Command>& subcommands) {
  std::string function = "_" + program.name;
  std::ranges::replace(function, '-', '_');
  std::string names;
  std::string cases;
  for (const Command& command : subcommands) {
    names += " " + command.name;
    cases += fmt::format("    {}) options='{}' ;;\n", command.name, option_words(command.options));
  }
  return fmt::format(R"({0}() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} options='--version {2}' commands='{3}'
  case ${{COMP_WORDS[1]}} in
{4}  esac
  COMPREPLY=()
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$options" -- "$word")
  elif ((COMP_CWORD == 1)); then
    mapfile -t COMPREPLY < <(compgen -W "$commands" -- "$word")
  fi
}}
complete -o default -F {0} {1}
)",
                     function, program.name, option_words(program.options), names, cases);
}

}  // namespace etalon
