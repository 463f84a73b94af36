#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace etalon::sim {

/// How a dialect lets mnemonics be written. In "VOLTage" the capitals are the short form.
struct Spelling {
  bool any_length = false;  ///< Whether the forms between short and long count too, as on a Tektronix.
  bool flat = false;        ///< Whether each command after a ';' starts from the root, as on a Siglent.
};

[[nodiscard]] std::string_view short_form(std::string_view mnemonic);
/// Whether a word in capitals is a form of the mnemonic.
[[nodiscard]] bool spells(std::string_view word, std::string_view mnemonic, Spelling spelling = {});
/// The trimmed pieces of `text` between separators outside quotes.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, char separator);

/// One command or query of a message.
struct Unit {
  struct Node {
    std::string name;  ///< In capitals.
    std::optional<int> suffix;
  };

  std::vector<Node> header;  ///< From the root.
  bool query = false;
  std::vector<std::string> arguments;  ///< As they were sent, without their quotes.
};

[[nodiscard]] std::vector<Unit> parse_message(std::string_view message, Spelling spelling);

/// A header as manuals write it: "[SOURce#]:VOLTage[:LEVel]", "OUTPut2", "C#:VDIV|VOLT_DIV". Brackets mark
/// what may be left out, '#' takes any suffix, and a missing suffix counts as 1.
class Pattern {
 public:
  /// The text must outlive the pattern.
  explicit Pattern(std::string_view text);

  /// The suffix that '#' took, or 1, if the header fits.
  [[nodiscard]] std::optional<int> match(std::span<const Unit::Node> header, Spelling spelling) const;
  /// The header, as an instrument repeats it in a reply.
  [[nodiscard]] std::string write(int suffix, bool long_form) const;

 private:
  struct Node {
    std::string_view mnemonic;
    std::string_view synonym;
    bool optional = false;
    bool any_suffix = false;
    int suffix = 1;
  };

  [[nodiscard]] static std::optional<int> match_rest(std::span<const Node> nodes,
                                                     std::span<const Unit::Node> header, Spelling spelling,
                                                     int suffix);

  std::vector<Node> nodes_;
};

}  // namespace etalon::sim
