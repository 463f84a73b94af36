#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <pugixml.hpp>

#include "synth/files/containers/containers.hpp"
#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/model/input_error.hpp"

// Office Open XML (ECMA-376): the workbook lists its sheets, a table of relationships says which member holds
// each, and a cell holds a number, or the index of a text in a list that all sheets share.

namespace etalon {
namespace {

/// A full sheet of a million rows and six columns. Parsed, it takes up to eight times as much.
constexpr std::size_t max_xml_bytes = std::size_t{256} << 20U;
constexpr std::size_t most_sheet_rows = 1'048'576;  // Excel's own limits.
constexpr std::size_t most_sheet_columns = 16'384;
/// A sheet with fewer rows of numbers holds notes or settings, if another has more.
constexpr std::size_t rows_of_a_trace = 20;

/// Some programs write "x:row" for "row".
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

pugi::xml_node child_called(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([name](pugi::xml_node child) { return local_name(child.name()) == name; });
}

/// One member of the workbook. pugixml expands no entities and fetches nothing.
class XmlPart {
 public:
  XmlPart(const ZipArchive& archive, const std::string& member, const ContainerBudget& budget) {
    if (archive.unpacked_size(member) > max_xml_bytes) {
      throw InputError(fmt::format("{} has a sheet that unpacks to over the limit of {} MiB; save it as CSV",
                                   budget.name(), max_xml_bytes >> 20U));
    }
    text_ = archive.unpack(member);
    if (!document_.load_buffer_inplace(text_.data(), text_.size())) {
      budget.refuse_damaged(fmt::format("'{}' is not XML", printable(member)));
    }
  }

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

 private:
  std::string text_;
  pugi::xml_document document_;
};

/// Whole, or in runs of different type; as one quoted cell.
std::string quoted_text(pugi::xml_node item, std::string text = "") {
  text += child_called(item, "t").child_value();
  for (const pugi::xml_node run : item.children()) {
    if (local_name(run.name()) == "r") text += child_called(run, "t").child_value();
  }
  std::ranges::replace_if(text, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
  std::ranges::replace(text, '"', '\'');
  return text.empty() || is_comment(text) ? text : '"' + text + '"';
}

/// Dates and times of day are stored as days, which must not pass for seconds.
bool shows_a_date(unsigned format, std::string_view code) {
  const bool built_in_date = (format >= 14 && format <= 22) || (format >= 45 && format <= 47);
  if (built_in_date) return true;
  // In a format of the user's, look for a day, year, hour or second outside quotes, brackets and escapes.
  std::string_view::size_type at = 0;
  while ((at = code.find_first_of("\"[\\_dyhsDYHS", at)) < code.size()) {
    if (std::isalpha(static_cast<unsigned char>(code[at])) != 0) return true;
    at = code[at] == '"' || code[at] == '[' ? code.find(code[at] == '"' ? '"' : ']', at + 1) : at + 1;
    if (at != std::string_view::npos) ++at;
  }
  return false;
}

struct SheetText {
  std::string text;
  std::size_t rows_of_numbers = 0;
};

class Workbook {
 public:
  Workbook(const ZipArchive& archive, ContainerBudget& budget) : archive_(archive), budget_(budget) {
    std::map<std::string, std::string> worksheets;
    const XmlPart relationships(archive, "xl/_rels/workbook.xml.rels", budget);
    for (const pugi::xml_node link : relationships.root().children()) {
      const std::string target = link.attribute("Target").value();
      const std::string member = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      const std::string_view type = link.attribute("Type").value();
      if (type.ends_with("/worksheet")) worksheets[link.attribute("Id").value()] = member;
      if (type.ends_with("/sharedStrings") && archive.has(member)) read_shared_texts(member);
      if (type.ends_with("/styles") && archive.has(member)) read_styles(member);
    }
    const XmlPart workbook(archive, "xl/workbook.xml", budget);
    for (const pugi::xml_node sheet : child_called(workbook.root(), "sheets").children()) {
      const auto is_id = [](pugi::xml_attribute attribute) { return local_name(attribute.name()) == "id"; };
      const auto found = worksheets.find(sheet.find_attribute(is_id).value());
      if (found != worksheets.end()) sheets_.emplace_back(sheet.attribute("name").value(), found->second);
    }
  }

  /// Each one's name, and the member that holds it.
  [[nodiscard]] const std::vector<std::pair<std::string, std::string>>& sheets() const { return sheets_; }

  [[nodiscard]] SheetText read_sheet(const std::string& member) const {
    const XmlPart part(archive_, member, budget_);
    SheetText sheet;
    std::size_t rows = 0;
    for (const pugi::xml_node row : child_called(part.root(), "sheetData").children()) {
      const std::size_t number = row.attribute("r").as_ullong(rows + 1);
      if (number <= rows || number > most_sheet_rows) {
        budget_.refuse_damaged("a sheet's rows are out of order");
      }
      sheet.text.append(number - rows - 1, '\n');  // So that an error's line is the sheet's row.
      rows = number;
      if (append_row(row, sheet.text)) ++sheet.rows_of_numbers;
      sheet.text += '\n';
    }
    return sheet;
  }

 private:
  void read_shared_texts(const std::string& member) {
    const XmlPart part(archive_, member, budget_);
    for (const pugi::xml_node item : part.root().children()) shared_texts_.push_back(quoted_text(item));
  }

  void read_styles(const std::string& member) {
    const XmlPart part(archive_, member, budget_);
    std::map<unsigned, std::string_view> codes;
    for (const pugi::xml_node format : child_called(part.root(), "numFmts").children()) {
      codes[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
    }
    for (const pugi::xml_node style : child_called(part.root(), "cellXfs").children()) {
      const unsigned format = style.attribute("numFmtId").as_uint();
      date_styles_.push_back(shows_a_date(format, codes[format]));
    }
  }

  [[nodiscard]] std::string cell_text(pugi::xml_node cell) const {
    const std::string_view type = cell.attribute("t").as_string("n");
    const pugi::xml_node value = child_called(cell, "v");
    if (type == "inlineStr") return quoted_text(child_called(cell, "is"));
    if (value.text().empty()) return "";
    if (type == "s") {
      const std::size_t index = value.text().as_ullong();
      if (index >= shared_texts_.size()) budget_.refuse_damaged("a cell's text is missing");
      return shared_texts_[index];
    }
    const std::size_t style = cell.attribute("s").as_ullong();
    if (type == "d" || (type == "n" && style < date_styles_.size() && date_styles_[style])) return "a date";
    if (type == "b") return "true or false";
    return type == "n" ? value.child_value() : quoted_text({}, value.child_value());
  }

  /// True if the row has a number.
  bool append_row(pugi::xml_node row, std::string& text) const {
    bool has_number = false;
    std::size_t column = 0;
    std::size_t written_column = 1;
    for (const pugi::xml_node cell : row.children()) {
      std::size_t named = 0;  // "AB12" is in column 28.
      for (const char letter : std::string_view(cell.attribute("r").value()).substr(0, 3)) {
        if (letter >= 'A' && letter <= 'Z') named = 26 * named + static_cast<std::size_t>(letter - 'A' + 1);
      }
      if (named == 0) named = column + 1;
      if (named <= column || named > most_sheet_columns) {
        budget_.refuse_damaged("a sheet's cells are out of order");
      }
      column = named;
      const std::string content = cell_text(cell);
      if (content.empty()) continue;
      budget_.spend_bytes(static_cast<double>(column - written_column + content.size()));
      text.append(column - written_column, '\t').append(content);
      written_column = column;
      const std::size_t quotes = content.starts_with('"') ? 1 : 0;
      has_number =
          has_number || cell_kind(content.substr(quotes, content.size() - 2 * quotes)) == CellKind::number;
    }
    return has_number;
  }

  const ZipArchive& archive_;
  ContainerBudget& budget_;
  std::vector<std::pair<std::string, std::string>> sheets_;
  std::vector<std::string> shared_texts_;
  std::vector<bool> date_styles_;
};

}  // namespace

std::string sheet_as_text(const ZipArchive& archive, const std::string& sheet, ContainerBudget& budget) {
  const Workbook workbook(archive, budget);
  for (const auto& [name, member] : workbook.sheets()) {
    if (!sheet.empty() && lower_case(name) == lower_case(sheet)) return workbook.read_sheet(member).text;
  }
  std::vector<std::pair<std::string, std::string>> choices;
  SheetText fullest;
  std::size_t traces = 0;
  for (const auto& [name, member] : workbook.sheets()) {
    SheetText read = workbook.read_sheet(member);
    if (read.rows_of_numbers == 0) continue;
    choices.emplace_back(name, fmt::format("{} rows", read.rows_of_numbers));
    if (read.rows_of_numbers >= rows_of_a_trace) ++traces;
    if (read.rows_of_numbers > fullest.rows_of_numbers) fullest = std::move(read);
  }
  if (choices.empty()) {
    throw InputError(fmt::format(
        "{} has no sheet with numbers; if its cells are formulas, open it in a spreadsheet and save it",
        budget.name()));
  }
  if (!sheet.empty() || (choices.size() > 1 && traces != 1)) refuse_choice(budget.name(), sheet, choices);
  return std::move(fullest.text);
}

}  // namespace etalon
