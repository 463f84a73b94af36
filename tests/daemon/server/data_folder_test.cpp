#include "daemon/server/jobs/data_folder.hpp"

#include <gmock/gmock.h>

#include "synth/model/input_error.hpp"
#include "tests/support/scratch_dir.hpp"

namespace etalon {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(DataFolder, RefusesIdsThatAreNotPlainNames) {
  const testing::ScratchDir scratch;
  const DataFolder folder(scratch.path());
  for (const std::string& id :
       std::vector<std::string>{"", ".", "..", "../x", "a/b", "/etc/x", ".hidden", "-rf", "a b", "a\n",
                                std::string("a\0b", 3), std::string(129, 'a')}) {
    EXPECT_THROW(std::ignore = folder.scan_path(id), InputError) << id;
  }
  EXPECT_EQ(folder.scan_path("Run_7.b-2"), folder.path() / "scans/Run_7.b-2.h5");
}

TEST(DataFolder, IsHeldByOneAtATimeAndSweptOfPartialFiles) {
  const testing::ScratchDir scratch;
  {
    const DataFolder first(scratch.path());
    std::ignore = scratch.write("scans/.etalon-7.partial", "half");
    std::ignore = scratch.write("scans/kept.h5", "whole");
    EXPECT_THAT([&] { DataFolder{scratch.path()}; },
                ThrowsMessage<std::runtime_error>(HasSubstr("another etalond")));
    EXPECT_TRUE(exists(scratch.path() / "scans/.etalon-7.partial"));
    EXPECT_THAT(first.scan_ids(), ::testing::ElementsAre("kept"));
  }
  const DataFolder second(scratch.path());
  EXPECT_FALSE(exists(scratch.path() / "scans/.etalon-7.partial"));
  EXPECT_THROW(second.require_room(std::uintmax_t{1} << 62U), std::runtime_error);
}

}  // namespace
}  // namespace etalon
