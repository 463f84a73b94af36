#include "daemon/scan/hdf5_node.hpp"

#include <fmt/core.h>
#include <hdf5.h>
#include <pthread.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

namespace etalon {
namespace {

template <typename Status>
Status hdf5_checked(Status status, std::string_view doing, std::string_view place) {
  if (status < 0) throw Hdf5Error(fmt::format("cannot {} {}", doing, place));
  return status;
}

}  // namespace

/// Owns an identifier of any kind.
class Hdf5Id {
 public:
  Hdf5Id(hid_t id, std::string_view doing, std::string_view place) : id_(hdf5_checked(id, doing, place)) {}
  Hdf5Id(Hdf5Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Hdf5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

namespace {

std::mutex hdf5_library;

// A child process must not begin with the library in the hands of a thread that it does not have.
[[maybe_unused]] const int hdf5_fork_handlers =
    pthread_atfork([] { hdf5_library.lock(); }, [] { hdf5_library.unlock(); }, [] { hdf5_library.unlock(); });

std::unique_lock<std::mutex> enter_hdf5() {
  std::unique_lock lock(hdf5_library);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // It would print its error stack; this is set per thread.
  return lock;
}

// HDF5 first tries to open the name on disk, where nothing can lie below /dev/null.
constexpr const char* memory_file_name = "/dev/null/memory";

Hdf5Id memory_access() {
  Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS), "prepare", "a file");
  constexpr std::size_t growth_bytes = 1U << 20U;
  hdf5_checked(H5Pset_fapl_core(access, growth_bytes, false), "prepare", "a file");
  return access;
}

Hdf5Id utf8_type() {
  Hdf5Id type(H5Tcopy(H5T_C_S1), "make", "a text type");
  hdf5_checked(H5Tset_size(type, H5T_VARIABLE), "size", "a text type");
  hdf5_checked(H5Tset_cset(type, H5T_CSET_UTF8), "encode", "a text type");
  return type;
}

}  // namespace

struct Hdf5Node::State {
  std::unique_lock<std::mutex> lock;    // Held by the file.
  std::shared_ptr<const State> parent;  // Keeps the file open.
  Hdf5Id id;
  std::string path;

  [[nodiscard]] std::string place(std::string_view name) const { return fmt::format("{}/{}", path, name); }

  static Hdf5Node root(std::unique_lock<std::mutex> entered, Hdf5Id file) {
    return Hdf5Node(std::make_shared<const State>(State{std::move(entered), nullptr, std::move(file), ""}));
  }

  static Hdf5Node below(const std::shared_ptr<const State>& owner, hid_t opened, std::string_view doing,
                        const std::string& name) {
    const std::string where = owner->place(name);
    return Hdf5Node(std::make_shared<const State>(State{{}, owner, Hdf5Id(opened, doing, where), where}));
  }

  void write(const std::string& name, hid_t type, hid_t new_space, const void* value) const {
    const Hdf5Id space(new_space, "shape", place(name));
    const Hdf5Id attribute(H5Acreate2(id, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT), "create",
                           place(name));
    hdf5_checked(H5Awrite(attribute, type, value), "write", place(name));
  }

  void read(const std::string& name, hid_t type, void* value) const {
    const Hdf5Id attribute(H5Aopen(id, name.c_str(), H5P_DEFAULT), "find the attribute", place(name));
    const Hdf5Id space(H5Aget_space(attribute), "read", place(name));
    if (H5Sget_simple_extent_npoints(space) != 1) throw Hdf5Error(place(name) + " is not a single value");
    hdf5_checked(H5Aread(attribute, type, value), "read", place(name));
  }
};

Hdf5Node::Hdf5Node(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Hdf5Node Hdf5Node::in_memory() {
  auto lock = enter_hdf5();
  Hdf5Id file(H5Fcreate(memory_file_name, H5F_ACC_TRUNC, H5P_DEFAULT, memory_access()), "create", "a file");
  return State::root(std::move(lock), std::move(file));
}

Hdf5Node Hdf5Node::open_image(std::string image) {
  auto lock = enter_hdf5();
  const Hdf5Id access = memory_access();
  hdf5_checked(H5Pset_file_image(access, image.data(), image.size()), "prepare", "a file");
  std::string().swap(image);  // The library has its own copy now.
  Hdf5Id file(H5Fopen(memory_file_name, H5F_ACC_RDONLY, access), "open", "it as HDF5");
  return State::root(std::move(lock), std::move(file));
}

Hdf5Node Hdf5Node::open_file(const std::filesystem::path& path) {
  auto lock = enter_hdf5();
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS), "prepare", "a file");
  // Scans never change once written, and some network file systems have no locks.
  hdf5_checked(H5Pset_file_locking(access, false, true), "prepare", "a file");
  Hdf5Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), "open", "it as HDF5");
  return State::root(std::move(lock), std::move(file));
}

std::string Hdf5Node::image() const {
  hdf5_checked(H5Fflush(state_->id, H5F_SCOPE_GLOBAL), "flush", "the file");
  const ssize_t size = hdf5_checked(H5Fget_file_image(state_->id, nullptr, 0), "measure", "the file");
  std::string bytes(static_cast<std::size_t>(size), '\0');
  hdf5_checked(H5Fget_file_image(state_->id, bytes.data(), bytes.size()), "copy", "the file");
  return bytes;
}

Hdf5Node Hdf5Node::add_group(const std::string& name) const {
  return State::below(state_, H5Gcreate2(state_->id, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                      "create", name);
}

Hdf5Node Hdf5Node::add_codes(const std::string& name, std::span<const std::uint16_t> codes) const {
  const std::string place = state_->place(name);
  if (codes.empty()) throw Hdf5Error(place + " has no samples");
  const hsize_t size = codes.size();
  const Hdf5Id space(H5Screate_simple(1, &size, nullptr), "shape", place);
  const Hdf5Id layout(H5Pcreate(H5P_DATASET_CREATE), "lay out", place);
  // Chunks are stored at full size, so they are made equal.
  constexpr hsize_t most_codes_in_a_chunk = 1U << 18U;  // Within the library's cache of 1 MiB.
  const hsize_t chunks = size / most_codes_in_a_chunk + 1;
  const hsize_t chunk = (size + chunks - 1) / chunks;
  hdf5_checked(H5Pset_chunk(layout, 1, &chunk), "lay out", place);
  hdf5_checked(H5Pset_fletcher32(layout), "lay out", place);
  const hid_t type = std::ranges::max(codes) <= 255 ? H5T_STD_U8LE : H5T_STD_U16LE;
  Hdf5Node node = State::below(
      state_, H5Dcreate2(state_->id, name.c_str(), type, space, H5P_DEFAULT, layout, H5P_DEFAULT), "create",
      name);
  hdf5_checked(H5Dwrite(node.state_->id, H5T_NATIVE_UINT16, H5S_ALL, H5S_ALL, H5P_DEFAULT, codes.data()),
               "write", place);
  return node;
}

void Hdf5Node::set_text(const std::string& attribute, const std::string& value) const {
  const char* letters = value.c_str();
  state_->write(attribute, utf8_type(), H5Screate(H5S_SCALAR), static_cast<const void*>(&letters));
}

void Hdf5Node::set_number(const std::string& attribute, double value) const {
  state_->write(attribute, H5T_NATIVE_DOUBLE, H5Screate(H5S_SCALAR), &value);
}

void Hdf5Node::set_integer(const std::string& attribute, int value) const {
  state_->write(attribute, H5T_NATIVE_INT, H5Screate(H5S_SCALAR), &value);
}

void Hdf5Node::set_numbers(const std::string& attribute, std::span<const double> values) const {
  const hsize_t size = values.size();
  state_->write(attribute, H5T_NATIVE_DOUBLE, H5Screate_simple(1, &size, nullptr), values.data());
}

bool Hdf5Node::has_child(const std::string& name) const {
  return hdf5_checked(H5Lexists(state_->id, name.c_str(), H5P_DEFAULT), "look for", state_->place(name)) > 0;
}

std::size_t Hdf5Node::children() const {
  H5G_info_t info{};
  hdf5_checked(H5Gget_info(state_->id, &info), "list", state_->path);
  return info.nlinks;
}

Hdf5Node Hdf5Node::child(const std::string& name) const {
  H5L_info_t link{};
  hdf5_checked(H5Lget_info(state_->id, name.c_str(), &link, H5P_DEFAULT), "find", state_->place(name));
  if (link.type != H5L_TYPE_HARD) throw Hdf5Error(state_->place(name) + " is a link to elsewhere");
  return State::below(state_, H5Oopen(state_->id, name.c_str(), H5P_DEFAULT), "find", name);
}

std::vector<std::uint16_t> Hdf5Node::codes(std::size_t most) const {
  const std::string& place = state_->path;
  const Hdf5Id space(H5Dget_space(state_->id), "read", place);
  const Hdf5Id type(H5Dget_type(state_->id), "read", place);
  // HDF5 would convert anything else by clamping it.
  if (H5Tget_class(type) != H5T_INTEGER || H5Tget_sign(type) != H5T_SGN_NONE || H5Tget_size(type) > 2) {
    throw Hdf5Error(place + " does not hold unsigned codes of 8 or 16 bits");
  }
  const auto size =
      static_cast<std::size_t>(hdf5_checked(H5Sget_simple_extent_npoints(space), "read", place));
  if (size == 0 || size > most) {
    throw Hdf5Error(fmt::format("{} has {} samples, not 1 to {}", place, size, most));
  }
  const Hdf5Id layout(H5Dget_create_plist(state_->id), "read", place);
  if (H5Pget_external_count(layout) != 0 || H5Pget_layout(layout) == H5D_VIRTUAL ||
      H5Dget_storage_size(state_->id) == 0) {
    throw Hdf5Error(place + " does not have its samples in this file");
  }
  std::vector<std::uint16_t> values(size);
  hdf5_checked(H5Dread(state_->id, H5T_NATIVE_UINT16, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()),
               "read and verify", place);
  return values;
}

bool Hdf5Node::has(const std::string& attribute) const {
  return hdf5_checked(H5Aexists(state_->id, attribute.c_str()), "look for", state_->place(attribute)) > 0;
}

std::string Hdf5Node::text(const std::string& attribute) const {
  char* letters = nullptr;
  state_->read(attribute, utf8_type(), static_cast<void*>(&letters));
  const std::unique_ptr<char, herr_t (*)(void*)> owner(letters, H5free_memory);
  return letters == nullptr ? "" : letters;
}

double Hdf5Node::number(const std::string& attribute) const {
  double value = 0;
  state_->read(attribute, H5T_NATIVE_DOUBLE, &value);
  if (!std::isfinite(value)) throw Hdf5Error(fmt::format("{} is {}", state_->place(attribute), value));
  return value;
}

int Hdf5Node::integer(const std::string& attribute, int low, int high) const {
  const double value = number(attribute);
  if (value == std::floor(value) && value >= low && value <= high) return static_cast<int>(value);
  throw Hdf5Error(
      fmt::format("{} is {}, not a whole number from {} to {}", state_->place(attribute), value, low, high));
}

}  // namespace etalon
