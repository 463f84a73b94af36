#include <gmock/gmock.h>

#include "synth/numerics/polynomial.hpp"
#include "synth/numerics/prominence.hpp"

namespace etalon::numerics {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::FieldsAre;
using ::testing::Pointwise;

TEST(Prominence, IsTheDescentToHigherGroundOrToAnEnd) {
  const std::vector<double> values{0, 6, 4, 10, 2, 3, 1};
  EXPECT_THAT(find_crests(values), ElementsAre(FieldsAre(1, 2, DoubleNear(5.0 / 6, 1e-12), 1.5),
                                               FieldsAre(3, 9, 2.25, 3.5625), FieldsAre(5, 1, 4.5, 5.25)));
  EXPECT_THAT(crest_within(values, 2, 3, 4), FieldsAre(3, 6, 2.5, 3.375));
}

TEST(FittedPolynomial, IsTheLeastSquaresLine) {
  const std::vector<double> values{1, 0, 4, 3};
  // The solver steadies its matrix by a part in 1e12.
  EXPECT_THAT(fitted_polynomial(values, 1), Pointwise(DoubleNear(1e-10), {0.5, 1.5, 2.5, 3.5}));
}

}  // namespace
}  // namespace etalon::numerics
