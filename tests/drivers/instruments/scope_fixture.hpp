#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "drivers/scope/scope_table.hpp"
#include "tests/support/transcript.hpp"

namespace etalon::testing {

/// A scope's driver at the end of a transcript. Every shot is of channel 1, and spans 2.2 s or more.
class ScopeTest : public ::testing::Test {
 protected:
  explicit ScopeTest(Acknowledgement acknowledgement) : wire(std::move(acknowledgement)) {}

  void set_up(std::string_view identity, std::size_t points) {
    scope = make_scope(wire, parse_identity(identity), hurried());
    scope->set_up({.channels = {1}, .span_s = 2.2, .points = points});
  }

  void shoot() { scope->shoot(2, {}); }
  Record read() { return scope->read(1, {}); }

  /// A block of `count` times the same code.
  static std::string block_of(std::size_t count, std::string_view code) {
    std::string block = fmt::format("#9{:09}", count * code.size());
    for (std::size_t i = 0; i < count; ++i) block += code;
    return block;
  }

  Transcript wire;
  std::unique_ptr<Scope> scope;
};

}  // namespace etalon::testing
