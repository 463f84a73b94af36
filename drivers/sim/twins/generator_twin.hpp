#pragma once

#include "drivers/sim/twins/models.hpp"

namespace etalon::sim {

/// What a generator can make, in volts on its open output.
struct GeneratorRange {
  double lowest_hz = 1e-6;
  double highest_hz = 20e6;
  double smallest_vpp = 0.002;
  double largest_vpp = 20;

  [[nodiscard]] Knob frequency(Generator& channel) const;
  [[nodiscard]] Knob amplitude(Generator& channel) const;
  [[nodiscard]] Knob offset(Generator& channel) const;
  [[nodiscard]] static Knob symmetry(Generator& channel);
};

/// As SCPI spells them.
[[nodiscard]] Keywords<Shape> standard_shapes();

/// A bench generator. Its first channel drives the laser, and a second is wired to nothing.
class GeneratorTwin : public Twin {
 protected:
  GeneratorTwin(const Model& model, World& world, const Dialect& dialect, const Generator& defaults,
                int channels);

  void reset() override;
  [[nodiscard]] Generator& channel(const Call& call);
  [[nodiscard]] const GeneratorRange& range() const { return range_; }

  template <typename T>
  [[nodiscard]] Place<T> field(T Generator::* member) {
    return [this, member](const Call& call) -> T& { return channel(call).*member; };
  }

  /// The commands in which makers who follow SCPI agree.
  void add_standard_commands(const Keywords<Shape>& shapes);
  void add_load(std::string_view pattern);
  /// Sets the shape, and the frequency, amplitude and offset where they are given.
  void apply(const Call& call, Shape shape);
  /// The reply to APPLy?, without its quotes.
  [[nodiscard]] std::string applied(const Call& call, char after_shape);

 private:
  Generator& wired_;
  Generator spare_;
  Generator defaults_;
  GeneratorRange range_;
  int channels_;
  Keywords<Shape> shapes_;
};

}  // namespace etalon::sim
