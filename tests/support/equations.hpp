#pragma once

#include "pipg/solver.hpp"
#include "support/files.hpp"

namespace pipg::test {

inline const std::string kCart = R"(
kind: mpc
horizon: 12
dt: 0.25
states: [p, v]
inputs: [a]
x0: [0, 0]
dynamics: {equations: {p: v, v: a}}
cost: {integral: a^2/2}
)";

inline Result solve_with(const std::string& text, const std::vector<std::string>& assignments,
                         const Settings& settings = {}) {
  return MpcSolver(parse(text, assignments).mpc(), settings).solve();
}

}  // namespace pipg::test
