#include "daemon/server/web/access.hpp"

#include <gmock/gmock.h>

namespace etalon {
namespace {

bool admitted(const std::string& target, const std::string& host, std::optional<std::string> origin = {}) {
  return !access_refusal({.method = "GET", .target = target, .host = host, .origin = std::move(origin)},
                         "secret");
}

TEST(PageAccess, NeedsTheWholeTokenFirstInThePath) {
  EXPECT_TRUE(admitted("/secret/", "127.0.0.1:8000"));
  EXPECT_TRUE(admitted("/secret/state", "127.0.0.1:8000"));
  for (const char* target :
       {"", "/", "/state", "/secret", "/secre/", "/secrets/", "/Secret/", "/x/secret/"}) {
    EXPECT_FALSE(admitted(target, "127.0.0.1:8000")) << target;
  }
}

TEST(PageAccess, NeedsAHostThatNamesThisMachine) {
  for (const char* host : {"localhost", "localhost:9", "127.0.0.1", "[::1]:8000"}) {
    EXPECT_TRUE(admitted("/secret/", host)) << host;
  }
  for (const char* host : {"", "8000", "example.org:8000", "localhost.example.org",
                           "127.0.0.1.example.org:8000", "127.0.0.10", "localhost:8000@example.org"}) {
    EXPECT_FALSE(admitted("/secret/", host)) << host;
  }
}

TEST(PageAccess, RefusesEveryOriginButItsOwn) {
  EXPECT_TRUE(admitted("/secret/", "localhost:8000", "http://localhost:8000"));
  for (const char* origin :
       {"", "null", "http://example.org", "http://localhost:8001", "http://localhost:80001"}) {
    EXPECT_FALSE(admitted("/secret/", "localhost:8000", origin)) << origin;
  }
}

TEST(PageAccess, TokensAreLongAndDiffer) {
  EXPECT_THAT(make_page_token(), ::testing::AllOf(::testing::SizeIs(32), ::testing::Ne(make_page_token())));
}

}  // namespace
}  // namespace etalon
