#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "drivers/sim/connection.hpp"
#include "drivers/sim/physics/world.hpp"
#include "drivers/sim/scpi/twin.hpp"

namespace etalon::sim {

/// One instrument that can be simulated. Twins of a family tell their variants apart by `model`.
struct Model {
  std::string_view name;  ///< What users call it.
  std::string_view maker;
  std::string_view model;
  std::string_view serial;
  std::string_view firmware;
  std::uint16_t vendor_id;
  std::uint16_t product_id;
  std::unique_ptr<Twin> (*make)(const Model&, World&);
  /// For a scope that can have a generator built in, its model when it has.
  std::string_view model_with_generator;
  int inputs = 4;  ///< Of a scope.
  NetworkHabits network;

  /// The reply to *IDN?.
  [[nodiscard]] std::string identity() const;
};

[[nodiscard]] std::span<const Model> laser_models();
[[nodiscard]] std::span<const Model> generator_models();
[[nodiscard]] std::span<const Model> scope_models();

// One for each file of this folder.
[[nodiscard]] std::unique_ptr<Twin> make_cld(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_keysight_generator(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_rigol_generator(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_siglent_generator(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_keysight_scope(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_rigol_scope(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_siglent_scope(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_siglent_plus_scope(const Model& model, World& world);
[[nodiscard]] std::unique_ptr<Twin> make_tektronix_scope(const Model& model, World& world);

}  // namespace etalon::sim
