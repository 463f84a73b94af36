#include "daemon/report/html_page.hpp"

#include <fmt/core.h>

#include <array>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "synth/files/text_decoder.hpp"

namespace etalon {
namespace {

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1d232a; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #c9d0d8; break-after: avoid }
img { max-width: 100%; break-inside: avoid }
figure { margin: 1.4rem 0; overflow-x: auto; break-inside: avoid }
figcaption { font-weight: 600; margin-bottom: .3rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #e2e6ea }
th { font-weight: 500; color: #55606c }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .25rem 2rem }
dt { color: #55606c }
dd { margin: 0 }
.banner { padding: .8rem 1rem; border-left: .4rem solid; print-color-adjust: exact }
.banner strong { font-size: 1.25rem; margin-right: .6rem; text-transform: uppercase }
.good { background: #e6f4ea; border-color: #1a7f37 }
.bad { background: #fdecea; border-color: #c62828 }
.doubtful { background: #fff6dd; border-color: #b07d00 }
</style>
)";

std::string as_html_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text, std::string::npos)) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    escaped += special ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

std::string as_base64(std::string_view bytes) {
  namespace iterators = boost::archive::iterators;
  using Encoder = iterators::base64_from_binary<iterators::transform_width<std::string_view::iterator, 6, 8>>;
  std::string text(Encoder(bytes.begin()), Encoder(bytes.end()));
  return text.append((3 - bytes.size() % 3) % 3, '=');
}

}  // namespace

HtmlPage::HtmlPage(std::string_view title) : html_(page_head) {
  add_element("title", title);
  html_ += "</head>\n<body>\n";
  add_element("h1", title);
}

void HtmlPage::add_element(std::string_view tag, std::string_view text) {
  html_ += fmt::format("<{0}>{1}</{0}>\n", tag, as_html_text(text));
}

void HtmlPage::add_banner(Tone tone, std::string_view word, std::string_view sentence) {
  constexpr std::array<std::string_view, 3> classes{"good", "bad", "doubtful"};
  html_ += fmt::format("<p class=\"banner {}\">", classes.at(static_cast<std::size_t>(tone)));
  add_element("strong", word);
  html_ += as_html_text(sentence) + "</p>\n";
}

void HtmlPage::add_heading(std::string_view text) { add_element("h2", text); }

void HtmlPage::add_paragraph(std::string_view text) { add_element("p", text); }

void HtmlPage::add_list(const std::vector<std::string>& items) {
  if (items.empty()) return;
  html_ += "<ul>\n";
  for (const std::string& item : items) add_element("li", item);
  html_ += "</ul>\n";
}

void HtmlPage::add_table(std::string_view caption, const Rows& rows) {
  html_ += "<figure>\n";
  add_element("figcaption", caption);
  html_ += "<table>\n";
  for (const auto& row : rows) {
    html_ += "<tr>\n";
    for (const std::string& cell : row) add_element(&row == &rows.front() ? "th" : "td", cell);
    html_ += "</tr>\n";
  }
  html_ += "</table>\n</figure>\n";
}

void HtmlPage::add_facts(const Rows& rows) {
  html_ += "<dl>\n";
  for (const auto& row : rows) {
    add_element("dt", row.at(0));
    add_element("dd", row.at(1));
  }
  html_ += "</dl>\n";
}

void HtmlPage::add_png(std::string_view bytes, std::string_view description) {
  html_ += fmt::format("<img alt=\"{}\" src=\"data:image/png;base64,{}\">\n", as_html_text(description),
                       as_base64(bytes));
}

std::string HtmlPage::html() const { return html_ + "</body>\n</html>\n"; }

}  // namespace etalon
