// An MPC problem's keys at one step of a trajectory, as the user gave them.
#pragma once

#include "mpc/problem/queries.hpp"
#include "mpc/problem/row_keys.hpp"

namespace pipg {

/// A state, the input applied there, and the state that followed.
struct Transition {
  const Vector& state;
  const Vector& input;
  const Vector& next;
};

/// C x + D u + offset, with this entry of the lists.
template <typename Rows>
Vector value_of(const Rows& given, Index entry, const Transition& at) {
  Vector value = Vector::Zero(row_count(given));
  if (!given.C.empty())
    value += given.C.at(entry).lazyProduct(given.D.empty() ? at.next : at.state);
  if (!given.D.empty()) value += given.D.at(entry).lazyProduct(at.input);
  if constexpr (requires { given.offset; }) {
    if (!given.offset.empty()) value += given.offset.at(entry);
  }
  return value;
}

inline double norm_of(const NormCost& cost, const Vector& value) {
  if (cost.norm == NormCost::Norm::kTwo) return value.norm();
  return cost.norm == NormCost::Norm::kOne ? value.lpNorm<1>() : value.lpNorm<Eigen::Infinity>();
}

/// On the change to that step's input, of a validated problem. Empty if there are none.
inline Box rate_bounds_at(const MpcProblem& problem, Index step) {
  const MpcConstraints& given = problem.constraints;
  const Index entry = step - (problem.u_previous.size() > 0 ? 0 : 1);
  if (!given.input_rate.empty()) return {-given.input_rate.at(entry), given.input_rate.at(entry)};
  if (given.input_rate_lower.empty()) return {};
  return {given.input_rate_lower.at(entry), given.input_rate_upper.at(entry)};
}

}  // namespace pipg
