#include "synth/files/trace/binary_fields.hpp"

#include <fmt/core.h>

#include <cmath>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {

BinaryFields BinaryFields::part(std::size_t offset, std::size_t length) const {
  if (offset > size() || length > size() - offset) {
    refuse(fmt::format("the file is cut short or damaged: {} bytes are due where {} are left", length,
                       size() - std::min(offset, size())));
  }
  return {bytes_.substr(offset, length), order_, name_};
}

BinaryFields BinaryFields::from(std::size_t offset) const {
  return part(offset, size() - std::min(offset, size()));
}

std::string BinaryFields::text(std::size_t offset, std::size_t length) const {
  const std::string_view field = part(offset, length).bytes_;
  return printable(trimmed(field.substr(0, field.find('\0'))));
}

void BinaryFields::refuse(std::string_view problem) const {
  throw InputError(fmt::format("{}: {}; save it again, or as CSV", name_, problem));
}

std::vector<double> BinaryFields::even_axis(double start, double step, std::size_t count) const {
  if (!(step > 0) || !std::isfinite(start + step * static_cast<double>(count))) {
    refuse(fmt::format("the axis cannot start at {} with a step of {}", start, step));
  }
  std::vector<double> axis(count);
  for (std::size_t i = 0; i < count; ++i) axis[i] = start + step * static_cast<double>(i);
  return axis;
}

}  // namespace etalon
