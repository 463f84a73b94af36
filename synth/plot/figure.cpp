#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <sstream>

#include "synth/files/whole_file.hpp"
#include "synth/model/input_error.hpp"
#include "synth/plot/canvas.hpp"
#include "synth/plot/panel.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {
namespace {

constexpr double page_width = 900;
constexpr double page_margin = 18;
constexpr double text_room = page_width - 2 * page_margin;

PageFormat page_format(const std::filesystem::path& path) {
  std::string ending = path.extension().string();
  std::ranges::transform(ending, ending.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (ending == ".png") return PageFormat::png;
  if (ending == ".svg") return PageFormat::svg;
  if (ending == ".pdf") return PageFormat::pdf;
  throw InputError(fmt::format("cannot tell the format of the plot '{}'; end its name in .png, .svg or .pdf",
                               path.string()));
}

std::vector<std::string> wrapped(const std::vector<std::string>& paragraphs, const Lettering& lettering) {
  Canvas ruler(PageFormat::png, 1, 1);
  std::vector<std::string> lines;
  for (const std::string& paragraph : paragraphs) {
    std::istringstream words(paragraph);
    bool first = true;
    for (std::string word; words >> word; first = false) {
      if (first || ruler.text_width(lines.back() + " " + word, lettering) > 0.97 * text_room) {
        lines.push_back(word);
      } else {
        lines.back() += " " + word;
      }
    }
  }
  return lines;
}

std::string render(const Figure& figure, PageFormat format) {
  constexpr Lettering title_lettering{.size = 14, .bold = true};
  constexpr double title_height = 22;
  constexpr double note_height = 16;
  const std::vector<std::string> title = wrapped({figure.title}, title_lettering);
  const std::vector<std::string> notes = wrapped(figure.notes, {});
  const double panel_height = figure.panels.size() == 1 ? 480 : 290;
  double height = 2 * page_margin + title_height * static_cast<double>(title.size()) +
                  note_height * static_cast<double>(notes.size());
  for (const Panel& panel : figure.panels) height += panel_height * panel.height;

  Canvas canvas(format, page_width, height);
  double top = page_margin;
  for (const std::string& line : title) {
    canvas.write(line, {page_margin, top + 6}, title_lettering);
    top += title_height;
  }
  for (const std::string& line : notes) {
    canvas.write(line, {page_margin, top + 5});
    top += note_height;
  }
  for (const Panel& panel : figure.panels) {
    draw_panel(canvas, panel, {page_margin, top + 4, text_room - 6, panel_height * panel.height});
    top += panel_height * panel.height;
  }
  return canvas.finish();
}

}  // namespace

void check_plot_name(const std::filesystem::path& path) {
  page_format(path);
  std::error_code unreadable;
  if (path.has_parent_path() && !is_directory(path.parent_path(), unreadable)) {
    throw InputError(
        fmt::format("cannot write the plot '{}': there is no such folder; make it first", path.string()));
  }
}

void write_plot(const Figure& figure, const std::filesystem::path& path) {
  write_whole_file(path, render(figure, page_format(path)));
}

std::string plot_png(const Figure& figure) { return render(figure, PageFormat::png); }

}  // namespace etalon
