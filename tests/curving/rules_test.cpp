#include "curvet/curving/nonlinear/paper_rules.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace curvet::curving {
namespace {

TEST(Rules, EndADegreeWhenTheNextHasOverTwiceTheGap) {
  EXPECT_FALSE(degree_done(1e-4, 1.9e-4));
  EXPECT_TRUE(degree_done(1e-4, 2.1e-4));
}

TEST(Rules, KeepTheMultipliersAtTheNextDegree) { EXPECT_DOUBLE_EQ(next_degree_penalty({1e4, 2e-5}, 2.5e-4), 800); }

TEST(Rules, AimJustUnderTheTolerance) {
  EXPECT_DOUBLE_EQ(closing_factor(4e-10, 8e-12), 50.5);
  EXPECT_DOUBLE_EQ(closing_factor(1e-13, 1e-12), 1);
}

TEST(Rules, TrustALargeFactorOnlyWhenTheGapFallsAsThePenaltyRises) {
  EXPECT_DOUBLE_EQ(trusted_factor({10, 4e-3}, {100, 1e-3}), 10);         // s = 0.4, e = 1.5
  EXPECT_NEAR(trusted_factor({1e3, 1e-4}, {1e4, 1.02e-5}), 50, 1e-9);    // s = 1 / 1.02
  EXPECT_NEAR(trusted_factor({1e3, 1.004e-4}, {1e4, 1e-5}), 250, 1e-8);  // s = 1.004
  EXPECT_DOUBLE_EQ(trusted_factor({}, {1e4, 1e-5}), 10);
}

TEST(Rules, TightenTheLinearToleranceWithTheLogarithmOfTheGap) {
  const ToleranceRange range{1e-3, 1e-8};
  EXPECT_NEAR(forcing_term(1e-2, 1e-6, 1e-12, range), 1e-5, 1e-17);  // t = 0.4
  EXPECT_NEAR(forcing_term(1e-2, 1e-1, 1e-12, range), 1e-3, 1e-15);
  EXPECT_NEAR(forcing_term(1e-2, 1e-15, 1e-12, range), 1e-8, 1e-20);
  EXPECT_EQ(forcing_term(0, 0, 1e-12, range), 1e-8);
}

}  // namespace
}  // namespace curvet::curving
