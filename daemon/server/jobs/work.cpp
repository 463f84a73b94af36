#include "daemon/server/jobs/work.hpp"

#include <fmt/core.h>

namespace etalon {

void failing_as(const std::string& name, std::string_view consequence, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::exception& error) {
    throw NamedError({name, fmt::format("{}: {}", consequence, error.what())});
  }
}

void use_disk(const JobContext& context, std::string_view consequence, const std::function<void()>& step) {
  const RestAfter resting(context.pulse);
  context.pulse.expect_within(longest_disk_wait);
  failing_as("storage", consequence, step);
}

void draw_plot(const JobContext& context, const std::string& format, const std::function<Figure()>& draw) {
  context.progress("plotting", 0.98);
  const std::filesystem::path path = context.folder.plot_path(context.job.id, "." + format);
  try {
    write_plot(draw(), path);
    context.job.plot = path;
  } catch (const std::exception& error) {
    context.job.warnings.push_back(fmt::format("the daemon made no plot: {}", error.what()));
  }
}

}  // namespace etalon
