#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>

#include "synth/files/containers/containers.hpp"
#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/binary_fields.hpp"
#include "synth/files/trace/cells.hpp"

// The format is that of numpy.lib.format: a magic word, a version, then a Python dictionary such as
//     {'descr': '<f8', 'fortran_order': False, 'shape': (2, 201), }
// and the values. Debian has no small library for it. Arrays of objects are pickles, and are never opened.

namespace etalon {
namespace {

constexpr std::size_t longest_npy_header = std::size_t{1} << 16U;

struct NpyField {
  std::string name;
  std::string type;  ///< Such as "<f8".
  std::size_t offset = 0;
};

struct NpyLayout {
  std::vector<NpyField> fields;
  std::size_t record_bytes = 0;
  std::vector<std::size_t> shape;
  std::size_t data_offset = 0;
};

template <typename Number>
double npy_number(const BinaryFields& bytes, std::size_t offset) {
  return static_cast<double>(bytes.at<Number>(offset));
}

using NpyReader = double (*)(const BinaryFields&, std::size_t);

NpyReader npy_reader(std::string_view type) {
  constexpr std::array<std::pair<std::string_view, NpyReader>, 10> readers{
      {{"f8", npy_number<double>},
       {"f4", npy_number<float>},
       {"i8", npy_number<std::int64_t>},
       {"i4", npy_number<std::int32_t>},
       {"i2", npy_number<std::int16_t>},
       {"i1", npy_number<std::int8_t>},
       {"u8", npy_number<std::uint64_t>},
       {"u4", npy_number<std::uint32_t>},
       {"u2", npy_number<std::uint16_t>},
       {"u1", npy_number<std::uint8_t>}}};
  for (const auto& [code, reader] : readers) {
    if (type.size() == 3 && type.ends_with(code)) return reader;
  }
  return nullptr;
}

/// The digits that the text begins with. Too many of them give the largest size, which every limit refuses.
std::size_t leading_size(std::string_view text) {
  std::size_t size = 0;
  const std::errc error = std::from_chars(text.begin(), text.end(), size).ec;
  return error == std::errc::result_out_of_range ? SIZE_MAX : size;
}

std::string_view entry_value(std::string_view header, std::string_view key, const ContainerBudget& budget) {
  const std::size_t at = header.rfind(fmt::format("'{}':", key));
  if (at == std::string_view::npos) budget.refuse_damaged(fmt::format("an array's header has no '{}'", key));
  return trimmed(header.substr(at + key.size() + 3));
}

/// None for a type that nests fields or arrays within its records.
std::vector<NpyField> npy_fields(std::string_view description) {
  if (!description.starts_with('[')) {
    if (!description.empty()) description.remove_prefix(1);  // The opening quote.
    return {{"", std::string(description.substr(0, description.find('\'')))}};
  }
  std::vector<NpyField> fields;
  const std::vector<std::string_view> parts =
      split_cells(description.substr(0, description.find(")]")), '\'');
  for (std::size_t i = 0; i + 3 < parts.size(); i += 4) {
    if (parts[i] != (i == 0 ? "[(" : "), (") || parts[i + 2] != ",") return {};
    fields.push_back({std::string(parts[i + 1]), std::string(parts[i + 3])});
  }
  return parts.size() % 4 == 0 ? fields : std::vector<NpyField>{};
}

NpyLayout npy_layout(std::string_view start, const ContainerBudget& budget) {
  if (!start.starts_with("\x93NUMPY")) budget.refuse_damaged("an array does not begin as NumPy's do");
  const BinaryFields fields(start, std::endian::little, budget.name());
  const bool first_version = fields.at<std::uint8_t>(6) == 1;
  const std::size_t header_offset = first_version ? 10 : 12;
  const std::size_t header_bytes = first_version ? fields.at<std::uint16_t>(8) : fields.at<std::uint32_t>(8);
  if (header_offset + header_bytes > start.size()) budget.refuse_damaged("an array's header is incomplete");
  const std::string_view header = start.substr(header_offset, header_bytes);

  NpyLayout layout{.fields = npy_fields(entry_value(header, "descr", budget)),
                   .data_offset = header_offset + header_bytes};
  for (NpyField& field : layout.fields) {
    field.offset = layout.record_bytes;
    const std::size_t size = field.type.size() > 2 ? leading_size(std::string_view(field.type).substr(2)) : 0;
    if (size == 0 || size > longest_npy_header) return {};  // An object.
    layout.record_bytes += size * (field.type[1] == 'U' ? 4 : 1);
  }
  std::string_view shape = entry_value(header, "shape", budget);
  if (!shape.starts_with('(')) budget.refuse_damaged("an array's header has no shape");
  shape = shape.substr(1, shape.find(')') - 1);
  for (const std::string_view side : split_cells(shape, ',')) layout.shape.push_back(leading_size(side));
  if (entry_value(header, "fortran_order", budget).starts_with("True")) std::ranges::reverse(layout.shape);
  return layout;
}

std::vector<double> npy_values(std::string_view bytes, const NpyLayout& layout, const NpyField& field,
                               const ContainerBudget& budget) {
  std::size_t count = 1;  // The budget has allowed the product.
  for (const std::size_t side : layout.shape) count *= side;
  if (layout.data_offset + count * layout.record_bytes > bytes.size()) {
    budget.refuse_damaged("an array does not fill its shape");
  }
  const BinaryFields data(bytes, field.type.front() == '>' ? std::endian::big : std::endian::little,
                          budget.name());
  const NpyReader reader = npy_reader(field.type);
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    values[i] = reader(data, layout.data_offset + i * layout.record_bytes + field.offset);
  }
  return values;
}

void add_npy_arrays(std::string_view start, const std::string& path,
                    const std::function<std::string_view()>& whole, ContainerBudget& budget,
                    std::vector<StoredArray>& arrays) {
  const auto layout = std::make_shared<const NpyLayout>(npy_layout(start, budget));
  for (const NpyField& field : layout->fields) {
    const bool readable = npy_reader(field.type) != nullptr;
    if (!readable && field.type[1] != 'c' && field.type[1] != 'f') continue;  // Text, dates or truth values.
    budget.spend_entries(1);
    arrays.push_back(
        {path + (path.empty() || field.name.empty() ? "" : "/") + field.name, layout->shape, "",
         [whole, layout, field, &budget] { return npy_values(whole(), *layout, field, budget); }});
    if (!readable) arrays.back().read = nullptr;
  }
}

}  // namespace

std::vector<StoredArray> npy_arrays(std::string_view bytes, ContainerBudget& budget) {
  std::vector<StoredArray> arrays;
  add_npy_arrays(bytes.substr(0, longest_npy_header), "", [bytes] { return bytes; }, budget, arrays);
  return arrays;
}

std::vector<StoredArray> npz_arrays(const ZipArchive& archive, ContainerBudget& budget) {
  std::vector<StoredArray> arrays;
  for (const std::string& member : archive.members()) {
    if (!member.ends_with(".npy")) continue;
    const auto whole = [&archive, member, unpacked = std::make_shared<std::string>()]() -> std::string_view {
      if (unpacked->empty()) *unpacked = archive.unpack(member);
      return *unpacked;
    };
    add_npy_arrays(archive.unpack(member, longest_npy_header), member.substr(0, member.rfind('.')), whole,
                   budget, arrays);
  }
  return arrays;
}

}  // namespace etalon
