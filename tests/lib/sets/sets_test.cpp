// One suite of properties that every set and cone passes.
#include <doctest/doctest.h>

#include "methods/interior/barriers/factories.hpp"
#include "sets/description.hpp"
#include "support/geometry.hpp"

namespace pipg::test {
namespace {

template <typename Check>
void for_random_blocks(const Check& check) {
  for (Index kind = 0; kind < set_kinds(); ++kind) {
    Random random(100 + kind);
    for (int trial = 0; trial < 2000; ++trial) {
      const SetBlock block = random_block(kind, random);
      INFO(std::string(to_string(block)) << ", trial " << trial);
      check(block, random);
    }
  }
}

// Some entries are 0 or far smaller than the others, and some points lie on the boundary already.
Vector random_point(const SetBlock& block, Random& random) {
  Vector x = random.decades(-2, 3) * random.matrix(pipg::dimension(block), 1, 0.9);
  if (random.chance(0.3)) {
    for (double& entry : x) entry *= random.decades(random.chance(0.2) ? -200 : -16, 0);
  }
  return random.chance(0.1) ? project({block}, x) : x;
}

TEST_CASE("a projection is a member, is idempotent and does not expand") {
  for_random_blocks([](const SetBlock& block, Random& random) {
    const Vector x = random_point(block, random);
    const Vector y = random_point(block, random);
    const Vector px = project({block}, x);
    const Vector py = project({block}, y);
    const double rounding = 1e-11 * (1 + x.norm() + y.norm());
    CHECK(violation(block, px) <= rounding);
    CHECK(distance(project({block}, px), px) <= rounding);
    CHECK((px - py).norm() <= (x - y).norm() + rounding);
    CHECK((x - px).dot(py - px) <= rounding * (1 + x.norm() + y.norm()));
  });
}

TEST_CASE("what a projection removes is normal to the set, which for a cone is Moreau's identity") {
  for_random_blocks([](const SetBlock& block, Random& random) {
    const Vector x = random_point(block, random);
    const Vector px = project({block}, x);
    double outside_polar = 0;
    const double reach = support(block, x - px, outside_polar);
    CHECK(outside_polar <= 1e-10 * (1 + x.norm()));
    CHECK(std::abs(reach - (x - px).dot(px)) <= 1e-10 * (1 + x.squaredNorm()));
  });
}

TEST_CASE("a cone's projection scales with its argument over 400 decades") {
  for_random_blocks([](const SetBlock& block, Random& random) {
    if (!std::holds_alternative<Cone>(block)) return;
    const Vector x = random.vector(pipg::dimension(block));
    for (const double factor : {1e-200, 1e200}) {
      CHECK(distance(project({block}, factor * x) / factor, project({block}, x)) <= 1e-11);
    }
  });
}

TEST_CASE("a projection does not depend on the guess that it starts from") {
  for_random_blocks([](const SetBlock& block, Random& random) {
    const Projector cold({block}, pipg::dimension(block));
    if (cold.parts.size() != 1) return;
    double guess = random.decades(-3, 4) * random.vector(1)[0];
    Vector x = random_point(block, random);
    for (const double move : {0.0, 1e-9, 1e-3, 10.0}) {
      x += move * x.norm() * random.vector(x.size());
      Vector warm = x;
      cold.parts[0].set->project_from(warm, guess);
      CHECK(distance(warm, cold(x)) <= 1e-11 * (1 + x.norm()));
    }
  });
}

TEST_CASE("recession cones and support functions agree with the definitions") {
  for_random_blocks([](const SetBlock& block, Random& random) {
    SetStore store;
    const Index dim = pipg::dimension(block);
    Vector lower(dim);
    Vector upper(dim);
    const auto placed = store.place({block}, lower, upper);
    if (placed.size() != 1) return;
    const Vector y = random.vector(dim);
    Vector receding = y;
    placed[0].set->project_recession(receding);
    CHECK(distance(receding, project({block}, 1e9 * y) / 1e9) <= 1e-6);
    Vector rest = y - receding;
    double unbounded = 0;
    const double expected = support(block, rest, unbounded);
    CHECK(unbounded <= 1e-10);
    CHECK(std::abs(placed[0].set->support(rest) - expected) <= 1e-10 * (1 + std::abs(expected)));
  });
}

TEST_CASE("a curved set with an inside has barriers of the known degree, and no other set has") {
  const auto degree = [](const SetPointer& set) {
    Arena arena;
    BarrierList barriers(&arena);
    const bool has_barriers = add_barriers(*set, barriers, arena);
    CHECK(has_barriers == !barriers.empty());
    double sum = 0;
    for (const auto& barrier : barriers) sum += barrier->start(arena.zeros(set->dim()), 1, 1);
    return sum;
  };
  const Vector axis = vec({1, 2, 2});
  CHECK(degree(make_ball(axis, 1)) == 1);
  CHECK(degree(make_soc(4)) == 1);
  CHECK(degree(make_cone_ball(axis, 30, 2)) == 2);
  CHECK(degree(make_psd(4)) == 4);
  CHECK(degree(make_exp_cone()) == 3);
  CHECK(degree(make_power_cone(0.3)) == 3);
  CHECK(degree(make_ball(axis, 0)) == 0);
  CHECK(degree(make_cone_ball(axis, 0, 2)) == 0);
  CHECK(degree(make_simplex(3, 1)) == 0);
}

TEST_CASE("a simplex keeps its sum beside huge entries") {
  CHECK(distance(project({Simplex{3, 1}}, vec({1e18, 0, -1e18})), vec({1, 0, 0})) == 0);
}

}  // namespace
}  // namespace pipg::test
