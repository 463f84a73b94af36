#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <mutex>
#include <optional>

#include "synth/files/containers/containers.hpp"
#include "synth/files/text_decoder.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// Owns an identifier of any kind. Every call on one that failed to open fails in turn.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

hid_t open_image(std::string_view bytes) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // It would print its error stack.
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access, 1, false);
  // The library only copies them.
  H5Pset_file_image(access, const_cast<char*>(bytes.data()), bytes.size());
  return H5Fopen("/dev/null/image", H5F_ACC_RDONLY, access);  // The name must be that of no file.
}

std::mutex& hdf5_reading_mutex() {
  static std::mutex mutex;
  return mutex;
}

/// One at a time: not every build of HDF5 is thread-safe, and it takes two images of one name for one file.
struct Hdf5Image {
  explicit Hdf5Image(std::string_view bytes) : lock(hdf5_reading_mutex()), file(open_image(bytes)) {}

  std::scoped_lock<std::mutex> lock;
  Hdf5Handle file;
};

bool is_number_class(H5T_class_t kind) { return kind == H5T_INTEGER || kind == H5T_FLOAT; }

/// Empty unless it is one text.
std::string text_attribute(hid_t object, const char* name) {
  const Hdf5Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  const Hdf5Handle type(H5Aget_type(attribute));
  const Hdf5Handle space(H5Aget_space(attribute));
  if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1) return "";
  if (H5Tis_variable_str(type) > 0) {
    char* stored = nullptr;
    H5Aread(attribute, type, static_cast<void*>(&stored));
    const std::unique_ptr<char, herr_t (*)(void*)> text(stored, H5free_memory);
    return text ? text.get() : "";
  }
  std::array<char, 256> text{};
  return H5Tget_size(type) < text.size() && H5Aread(attribute, type, text.data()) >= 0 ? text.data() : "";
}

/// Nothing unless it is one number.
std::optional<double> number_attribute(hid_t object, const char* name) {
  const Hdf5Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  double value = 0;
  const bool found = H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) == 1 &&
                     H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
  return found ? std::optional(value) : std::nullopt;
}

/// From stored numbers to readings. netCDF's conventions put a scale and a mark for no reading on the
/// dataset. Keysight puts the scale of whole numbers on the dataset or on its group.
void unpack_readings(hid_t file, hid_t dataset, const std::string& path, std::vector<double>& values) {
  std::optional<double> scale = number_attribute(dataset, "scale_factor");
  std::optional<double> offset = number_attribute(dataset, "add_offset");
  const Hdf5Handle group(H5Oopen(file, ("/" + path.substr(0, path.rfind('/') + 1)).c_str(), H5P_DEFAULT));
  for (const hid_t holder : {dataset, static_cast<hid_t>(group)}) {
    if (scale || offset || H5Tget_class(Hdf5Handle(H5Dget_type(dataset))) != H5T_INTEGER) break;
    scale = number_attribute(holder, "YInc");
    offset = number_attribute(holder, "YOrg");
  }
  const std::optional<double> no_reading = number_attribute(dataset, "_FillValue");
  for (double& value : values) {
    value = value == no_reading ? NAN : value * scale.value_or(1) + offset.value_or(0);
  }
}

/// Oscilloscopes keep their time base in such attributes.
void add_number_attributes(hid_t object, const std::string& path, std::vector<StoredArray>& arrays) {
  constexpr hsize_t most_attributes = 100;
  for (hsize_t i = 0; i < most_attributes; ++i) {
    const Hdf5Handle attribute(
        H5Aopen_by_idx(object, ".", H5_INDEX_NAME, H5_ITER_INC, i, H5P_DEFAULT, H5P_DEFAULT));
    if (attribute < 0) return;
    const Hdf5Handle space(H5Aget_space(attribute));
    std::array<char, 64> name{};
    double value = 0;
    if (H5Sget_simple_extent_npoints(space) != 1 || H5Aget_name(attribute, name.size(), name.data()) < 0 ||
        H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) < 0) {
      continue;
    }
    arrays.push_back(
        {path + (path.empty() ? "" : "/") + name.data(), {}, "", [value] { return std::vector{value}; }});
  }
}

/// A dataset may draw on other files, or on a filter that would be loaded as a plug-in.
void check_self_contained(hid_t dataset, const std::string& path, ContainerBudget& budget) {
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  const auto refuse = [&](const char* problem) {
    throw InputError(fmt::format("{}: '{}' {}", budget.name(), printable(path), problem));
  };
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) != 0) {
    refuse("keeps its values in other files; save it whole, as h5repack does");
  }
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    if (H5Pget_filter2(creation, static_cast<unsigned>(i), nullptr, nullptr, nullptr, 0, nullptr, nullptr) >=
        H5Z_FILTER_RESERVED) {
      refuse("is packed by a plug-in such as LZF; save it with gzip, or unpacked");
    }
  }
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  const int rank = H5Pget_chunk(creation, chunk.size(), chunk.data());
  auto chunk_bytes = static_cast<double>(H5Tget_size(Hdf5Handle(H5Dget_type(dataset))));
  for (int i = 0; i < rank; ++i) chunk_bytes *= static_cast<double>(chunk.at(static_cast<std::size_t>(i)));
  ContainerBudget(budget.name()).spend_bytes(chunk_bytes);  // One is unpacked at a time.
}

/// Of the whole dataset, or of one member of its records.
std::vector<double> dataset_values(hid_t file, const std::string& path, const std::string& member,
                                   ContainerBudget& budget) {
  const Hdf5Handle dataset(H5Dopen2(file, path.c_str(), H5P_DEFAULT));
  check_self_contained(dataset, path, budget);
  const Hdf5Handle type(member.empty() ? H5Tcopy(H5T_NATIVE_DOUBLE)
                                       : H5Tcreate(H5T_COMPOUND, sizeof(double)));
  if (!member.empty()) H5Tinsert(type, member.c_str(), 0, H5T_NATIVE_DOUBLE);
  const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Handle(H5Dget_space(dataset)));
  std::vector<double> values(static_cast<std::size_t>(std::max<hssize_t>(count, 0)));
  if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0) {
    budget.refuse_damaged(fmt::format("'{}' cannot be read", printable(path)));
  }
  if (member.empty()) unpack_readings(file, dataset, path, values);
  return values;
}

void add_dataset(const std::shared_ptr<Hdf5Image>& image, hid_t dataset, const std::string& path,
                 ContainerBudget& budget, std::vector<StoredArray>& arrays) {
  const std::string matlab_class = text_attribute(dataset, "MATLAB_class");
  if (matlab_class == "char" || matlab_class == "logical" || H5Aexists(dataset, "MATLAB_object_decode") > 0) {
    return;
  }
  std::array<hsize_t, H5S_MAX_RANK> sides{};
  const int rank = H5Sget_simple_extent_dims(Hdf5Handle(H5Dget_space(dataset)), sides.data(), nullptr);
  if (rank < 0) return;
  const auto add = [&](const std::string& member, const std::string& unit) {
    budget.spend_entries(1);
    arrays.push_back(
        {member.empty() ? path : path + "/" + member,
         {sides.begin(), sides.begin() + rank},
         unit,
         [image, path, member, &budget] { return dataset_values(image->file, path, member, budget); }});
  };
  const Hdf5Handle type(H5Dget_type(dataset));
  if (is_number_class(H5Tget_class(type))) {
    std::string unit;
    for (const char* key : {"units", "unit", "Units", "Unit", "YUnits"}) {
      if (unit.empty()) unit = text_attribute(dataset, key);
    }
    add("", unit);
  }
  if (H5Tget_class(type) != H5T_COMPOUND) return;
  // Complex numbers are stored as records of two parts.
  if (H5Tget_member_index(type, "imag") >= 0 ||
      (H5Tget_member_index(type, "r") >= 0 && H5Tget_member_index(type, "i") >= 0)) {
    add("", "");
    arrays.back().read = nullptr;
    return;
  }
  for (int i = 0; i < H5Tget_nmembers(type); ++i) {
    const auto index = static_cast<unsigned>(i);
    const std::unique_ptr<char, herr_t (*)(void*)> member(H5Tget_member_name(type, index), H5free_memory);
    if (member && is_number_class(H5Tget_member_class(type, index))) add(member.get(), "");
  }
}

/// Of every object that the file itself holds. The walk stops at the first excess, which is then refused.
std::vector<std::string> object_paths(hid_t file, ContainerBudget& budget) {
  const auto visit = [](hid_t /*group*/, const char* path, const H5L_info_t* link, void* found) -> herr_t {
    auto& paths = *static_cast<std::vector<std::string>*>(found);
    if (link->type != H5L_TYPE_HARD) return 0;
    const auto depth = static_cast<std::size_t>(std::ranges::count(paths.emplace_back(path), '/'));
    return paths.size() > max_container_entries || depth > max_container_depth ? 1 : 0;
  };
  std::vector<std::string> paths;
  if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, visit, &paths) < 0) {
    budget.refuse_damaged("its groups cannot be listed");
  }
  ContainerBudget(budget.name()).spend_entries(static_cast<double>(paths.size()));
  if (!paths.empty()) budget.check_depth(static_cast<std::size_t>(std::ranges::count(paths.back(), '/')));
  return paths;
}

}  // namespace

std::vector<StoredArray> hdf5_arrays(std::string_view bytes, ContainerBudget& budget) {
  const auto image = std::make_shared<Hdf5Image>(bytes);
  if (image->file < 0) budget.refuse_damaged("it does not open as HDF5");
  if (text_attribute(image->file, "format") == "etalon scan") {
    throw InputError(fmt::format("{} is a stored scan; give it by itself, as a file", budget.name()));
  }
  std::vector<StoredArray> arrays;
  add_number_attributes(image->file, "", arrays);
  for (const std::string& path : object_paths(image->file, budget)) {
    if (path.starts_with("#subsystem#")) continue;  // The insides of MATLAB's objects.
    const Hdf5Handle object(H5Oopen(image->file, path.c_str(), H5P_DEFAULT));
    add_number_attributes(object, path, arrays);
    if (H5Iget_type(object) == H5I_DATASET) add_dataset(image, object, path, budget, arrays);
  }
  return arrays;
}

}  // namespace etalon
