#include "drivers/generator/generator_table.hpp"

namespace etalon {
namespace {

class ManualGenerator final : public Generator {
 public:
  Ramp start(const Ramp& ramp) override {
    check_ramp(ramp);
    return ramp;
  }

  void stop() override {}
};

}  // namespace

std::unique_ptr<Generator> make_manual_generator() { return std::make_unique<ManualGenerator>(); }

}  // namespace etalon
