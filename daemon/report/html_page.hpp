#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etalon {

/// A page that needs no other file and runs no script. All that is given to it is shown as text.
class HtmlPage {
 public:
  enum class Tone { good, bad, doubtful };
  using Rows = std::vector<std::vector<std::string>>;

  explicit HtmlPage(std::string_view title);

  void add_banner(Tone tone, std::string_view word, std::string_view sentence);
  void add_heading(std::string_view text);
  void add_paragraph(std::string_view text);
  void add_list(const std::vector<std::string>& items);
  /// The first row is the heading.
  void add_table(std::string_view caption, const Rows& rows);
  /// Each row is a name and its value.
  void add_facts(const Rows& rows);
  void add_png(std::string_view bytes, std::string_view description);

  [[nodiscard]] std::string html() const;

 private:
  void add_element(std::string_view tag, std::string_view text);

  std::string html_;
};

}  // namespace etalon
