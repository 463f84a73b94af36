#include "synth/files/whole_file.hpp"

#include <gmock/gmock.h>

#include "synth/model/input_error.hpp"

namespace etalon::testing {
namespace {

TEST(WholeFile, BlamesTheUserForAPathThatWillNotDo) {
  EXPECT_THROW(write_whole_file("/dev/null/out.csv", "1"), InputError);
  EXPECT_THROW(write_whole_file("/dev", "1"), InputError);
}

TEST(WholeFile, DoesNotBlameTheUserForAFullDisk) {
  EXPECT_THAT([] { write_whole_file("/dev/full", "1"); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("No space left")));
}

}  // namespace
}  // namespace etalon::testing
