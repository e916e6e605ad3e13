#include "support/economic.hpp"

#include <utility>

namespace pipg::test {
namespace {

template <typename Make>
auto maybe_cyclic(Random& random, Make make) {
  Staged<decltype(make())> staged;
  for (Index k = random.chance(0.4) ? random.integer(2, 5) : 1; k > 0; --k)
    staged.entries.push_back(make());
  staged.repeat = random.chance(0.5);
  return staged;
}

SetBlock bounded_block(Index dim, double size, Random& random) {
  const Vector center = 0.2 * size * random.vector(dim).normalized();
  switch (random.integer(0, 3)) {
    case 0:
      return Ball{center, size};
    case 1:
      return ConeBall{Vector::Ones(dim), 70, size};
    default:
      return Box{center.array() - size, center.array() + size};
  }
}

Set set_for_rows(Index dim, Random& random) {
  switch (random.integer(0, 7)) {
    case 0:
      return {Cone{Cone::Kind::kSoc, dim}};
    case 1:
      return {dim == 3 ? Cone{Cone::Kind::kExp, 1} : Cone{Cone::Kind::kNonnegative, dim}};
    case 2:
      return {L1Ball{dim, 4}};
    case 3:
      return {bounded_block(1, 3, random), Ball{Vector::Zero(dim - 1), 3}};
    default:
      return {bounded_block(dim, 3, random)};
  }
}

template <typename Rows>
Rows random_rows(const MpcProblem& problem, Index rows, Random& random) {
  Rows entry;
  const Index parts = random.integer(1, 3);
  const Matrix& b = problem.dynamics.B.at(0);
  if (parts != 2)
    entry.C = maybe_cyclic(random, [&] { return Matrix(0.5 * random.matrix(rows, b.rows())); });
  if (parts != 1) entry.D = maybe_cyclic(random, [&] { return random.matrix(rows, b.cols()); });
  const Index lead = parts == 1 ? 1 : 0;
  const Index first = random.integer(0, problem.horizon - 1);
  if (random.chance(0.3)) {
    entry.steps = {first + 2 * lead, first + 2 * lead + random.integer(0, 4)};
  } else if (!problem.shrinking_horizon && random.chance(0.3)) {
    entry.stages = {first + lead, random.integer(first, problem.horizon - 1) + lead};
  }
  return entry;
}

void add_random_rows(MpcProblem& problem, Random& random) {
  const auto prices = [&] { return maybe_cyclic(random, [&] { return random.uniform(0.2, 3); }); };
  const auto vectors = [&](Index size) {
    return maybe_cyclic(random, [&] { return Vector(0.4 * random.vector(size)); });
  };
  for (Index k = random.integer(0, 2); k > 0; --k) {
    const Index rows = random.integer(1, 3);
    NormCost& norm = problem.cost.norms.emplace_back(random_rows<NormCost>(problem, rows, random));
    norm.norm = static_cast<NormCost::Norm>(random.integer(0, 2));
    norm.weight = prices();
    if (random.chance(0.6)) norm.offset = vectors(rows);
  }
  for (Index k = random.integer(0, 2); k > 0; --k) {
    const Index rows = random.integer(2, 3);
    SetConstraint& set =
        problem.constraints.sets.emplace_back(random_rows<SetConstraint>(problem, rows, random));
    set.set = maybe_cyclic(random, [&] { return set_for_rows(rows, random); });
    set.offset = vectors(rows);
    for (Vector& offset : set.offset.entries) offset[0] += 0.8;
    if (random.chance(0.7))
      set.soft = {prices(), random.chance(0.5) ? prices() : Staged<double>(0.0)};
  }
  for (Index k = random.chance(0.1) ? 10 : random.integer(0, 1); k > 0; --k) {
    LinearConstraint& row =
        problem.constraints.linear.emplace_back(random_rows<LinearConstraint>(problem, 1, random));
    row.upper =
        maybe_cyclic(random, [&] { return Vector(Vector::Constant(1, random.uniform(0.5, 3))); });
  }
}

void add_random_limits(MpcProblem& problem, Index nx, Index nu, Random& random) {
  MpcConstraints& limits = problem.constraints;
  limits.input_set_by_stage =
      maybe_cyclic(random, [&] { return Set{bounded_block(nu, 1.5, random)}; });
  if (random.chance(0.4))
    limits.state_set_by_stage = maybe_cyclic(random, [&] {
      return Set{Ball{0.1 * random.vector(nx), 5}};
    });
  if (random.chance(0.3))
    limits.terminal_set = {Box{Vector::Constant(nx, -2), Vector::Constant(nx, 2)}};
  if (random.chance(0.4)) {
    limits.input_rate_lower =
        maybe_cyclic(random, [&] { return Vector(Vector::Constant(nu, -random.uniform(0.5, 1))); });
    limits.input_rate_upper = Vector::Constant(nu, 0.7);
  }
  if (!problem.shrinking_horizon && problem.horizon > 3 && random.chance(0.3))
    problem.input_blocks = {1, 2, 1};
}

// Affine functions of variables that are still being added.
class Builder {
 public:
  static constexpr Index kRoom = 700;

  /// The last column is the constant.
  static Matrix constant(const Vector& value) {
    Matrix affine = Matrix::Zero(value.size(), kRoom + 1);
    affine.col(kRoom) = value;
    return affine;
  }

  Matrix add_variables(Index count, const Set& set) {
    Matrix affine = constant(Vector::Zero(count));
    affine.middleCols(std::exchange(count_, count_ + count), count).setIdentity();
    if (set.empty()) conic_.D.emplace_back(Free{count});
    conic_.D.insert(conic_.D.end(), set.begin(), set.end());
    return affine;
  }

  void require(Cone::Kind kind, const Matrix& affine) {
    conic_.K.push_back({kind, affine.rows()});
    for (const auto& row : affine.rowwise()) rows_.emplace_back(row);
  }
  void require_order(const Matrix& less, const Matrix& more) {
    require(Cone::Kind::kNonnegative, more - less);
  }
  void require_length(const Matrix& length, const Matrix& vector) {
    Matrix both(1 + vector.rows(), kRoom + 1);
    both << length, vector;
    require(Cone::Kind::kSoc, both);
  }

  void add_cost(const Vector& price, const Matrix& affine) {
    linear_ += affine.transpose().lazyProduct(price);
  }
  void add_square(const Matrix& weight, const Matrix& affine) {
    const SparseMatrix sparse = affine.sparseView();
    square_ += SparseMatrix(SparseMatrix(sparse.transpose()) *
                            SparseMatrix(SparseMatrix(weight.sparseView()) * sparse));
  }

  ConicProblem finish() {
    conic_.P = square_.topLeftCorner(count_, count_);
    const Vector cross = square_.row(kRoom).transpose();
    conic_.p = linear_.head(count_) + cross.head(count_);
    conic_.constant = linear_[kRoom] + cross[kRoom] / 2;
    Matrix all(rows_.size(), kRoom + 1);
    for (Index i = 0; i < all.rows(); ++i) all.row(i) = rows_[i];
    conic_.H = all.leftCols(count_).sparseView();
    conic_.g = -all.col(kRoom);
    return conic_;
  }

 private:
  ConicProblem conic_;
  Index count_ = 0;
  std::vector<Vector> rows_;
  Vector linear_ = Vector::Zero(kRoom + 1);
  SparseMatrix square_{kRoom + 1, kRoom + 1};
};

Matrix mapped(const Matrix& matrix, const Matrix& affine) { return matrix.lazyProduct(affine); }
Vector one_number(double value) { return Vector::Constant(1, value); }

class ManualTranscription : Builder {
 public:
  explicit ManualTranscription(const MpcProblem& problem)
      : problem_(problem), x_{constant(problem.x0)} {}

  ConicProblem run() {
    for (Index t = 0; t < problem_.horizon; ++t) add_stage(t);
    for (Index t = problem_.u_previous.size() > 0 ? 0 : 1; t < problem_.horizon; ++t) add_change(t);
    for (const LinearConstraint& row : problem_.constraints.linear)
      at_each_stage(row, [&](Index k, const Matrix& value) {
        require_order(value, constant(row.upper.at(k)));
      });
    for (const SetConstraint& set : problem_.constraints.sets)
      at_each_stage(set, [&](Index k, const Matrix& value) {
        add_set(set, k, value + constant(set.offset.at(k)));
      });
    for (const NormCost& norm : problem_.cost.norms) {
      at_each_stage(norm, [&](Index k, const Matrix& value) {
        add_norm(norm, k, norm.offset.empty() ? value : value + constant(norm.offset.at(k)));
      });
    }
    return finish();
  }

 private:
  void add_stage(Index t) {
    const Dynamics& plant = problem_.dynamics;
    const MpcConstraints& limits = problem_.constraints;
    const MpcCost& cost = problem_.cost;
    const bool is_last = t + 1 == problem_.horizon;
    u_.push_back(add_variables(plant.B.at(0).cols(), limits.input_set_by_stage.at(t)));
    const Set running = limits.state_set_by_stage.empty() ? Set() : limits.state_set_by_stage.at(t);
    x_.push_back(add_variables(problem_.x0.size(), is_last && !limits.terminal_set.empty()
                                                       ? limits.terminal_set
                                                       : running));
    require(Cone::Kind::kZero, mapped(plant.A.at(t), x_[t]) + mapped(plant.B.at(t), u_[t]) +
                                   mapped(plant.E.at(t), constant(problem_.d.at(t))) - x_[t + 1]);
    add_square(is_last && cost.terminal.size() > 0 ? cost.terminal : cost.Q.at(t),
               x_[t + 1] - constant(cost.x_ref.at(t)));
    add_square(cost.R.at(t), u_[t]);
    add_cost(
        is_last && cost.linear.terminal.size() > 0 ? cost.linear.terminal : cost.linear.x.at(t),
        x_[t + 1]);
    add_cost(cost.linear.u.at(t), u_[t]);
  }

  void add_change(Index t) {
    const Matrix change = u_[t] - (t > 0 ? u_[t - 1] : constant(problem_.u_previous));
    const Index entry = problem_.u_previous.size() > 0 ? t : t - 1;
    if (!problem_.cost.input_rate.empty()) add_square(problem_.cost.input_rate.at(entry), change);
    bool starts_block = problem_.input_blocks.empty();
    for (Index start = 0; const Index length : problem_.input_blocks)
      starts_block = std::exchange(start, start + length) == t || starts_block;
    if (!starts_block) return require(Cone::Kind::kZero, change);
    if (problem_.constraints.input_rate_lower.empty()) return;
    require_order(constant(problem_.constraints.input_rate_lower.at(entry)), change);
    require_order(change, constant(problem_.constraints.input_rate_upper.at(entry)));
  }

  template <typename Rows, typename Add>
  void at_each_stage(const Rows& rows, const Add& add) {
    const Index lead = rows.D.empty() ? 1 : 0;
    const Index end = problem_.horizon - 1 + lead;
    const auto [first, last] = rows.steps.value_or(rows.stages.value_or(StageRange{lead, end}));
    for (Index t = first; t <= std::min(last, end); ++t) {
      const Index k = t - first;
      if (rows.C.empty() || rows.D.empty()) {
        add(k, rows.C.empty() ? mapped(rows.D.at(k), u_[t]) : mapped(rows.C.at(k), x_[t]));
      } else {
        add(k, mapped(rows.C.at(k), x_[t]) + mapped(rows.D.at(k), u_[t]));
      }
    }
  }

  void add_set(const SetConstraint& set, Index k, const Matrix& value) {
    const Matrix member = add_variables(value.rows(), set.set.at(k));
    if (!set.soft) return require(Cone::Kind::kZero, value - member);
    const Matrix distance = add_variables(1, {});
    require_length(distance, value - member);
    add_cost(one_number(set.soft->linear.at(k)), distance);
    add_square(one_number(set.soft->quadratic.at(k)), distance);
  }

  void add_norm(const NormCost& norm, Index k, const Matrix& value) {
    const Matrix bound = add_variables(norm.norm == NormCost::Norm::kOne ? value.rows() : 1, {});
    add_cost(Vector::Constant(bound.rows(), norm.weight.at(k)), bound);
    if (norm.norm == NormCost::Norm::kTwo) return require_length(bound, value);
    for (const double sign : {1, -1})
      require_order(sign * value, bound.replicate(value.rows() / bound.rows(), 1));
  }

  const MpcProblem& problem_;
  std::vector<Matrix> x_;
  std::vector<Matrix> u_;
};

}  // namespace

MpcProblem random_economic_mpc(Random& random) {
  const Index nx = random.integer(1, 4);
  const Index nu = random.integer(1, 3);
  const auto vectors = [&](Index size) {
    return maybe_cyclic(random, [&] { return Vector(0.3 * random.vector(size)); });
  };
  MpcProblem problem;
  problem.horizon = random.integer(2, 9);
  problem.shrinking_horizon = random.chance(0.3);
  problem.x0 = random.vector(nx);
  problem.dynamics.A =
      maybe_cyclic(random, [&] { return Matrix(random.matrix(nx, nx) / std::sqrt(2 * nx + 1)); });
  problem.dynamics.B = maybe_cyclic(random, [&] { return random.matrix(nx, nu); });
  problem.dynamics.E = maybe_cyclic(random, [&] { return random.matrix(nx, 2); });
  problem.d = vectors(2);
  if (random.chance(0.5)) problem.u_previous = Vector::Constant(nu, 0.1);
  MpcCost& cost = problem.cost;
  cost.Q = random.chance(0.3) ? Matrix::Zero(nx, nx) : random.definite(nx);
  cost.R = random.chance(0.3) ? Matrix::Zero(nu, nu) : random.definite(nu);
  cost.x_ref = vectors(nx);
  if (random.chance(0.3)) cost.terminal = random.definite(nx);
  if (random.chance(0.3))
    cost.input_rate = maybe_cyclic(random, [&] { return random.definite(nu); });
  cost.linear.x = vectors(nx);
  cost.linear.u = vectors(nu);
  if (random.chance(0.4)) cost.linear.terminal = random.vector(nx);
  add_random_limits(problem, nx, nu, random);
  add_random_rows(problem, random);
  return problem;
}

ConicProblem transcribe_by_the_manual(const MpcProblem& problem) {
  return ManualTranscription(problem).run();
}

}  // namespace pipg::test
