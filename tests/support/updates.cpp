#include "support/updates.hpp"

namespace pipg::test {
namespace {

template <typename... Lists>
void pass_one(Lists&... lists) {
  const auto pass = [](auto& list) {
    if (list.size() < 2) return;
    if (list.repeat) list.entries.push_back(list.entries.front());
    list.entries.erase(list.entries.begin());
  };
  (pass(lists), ...);
}

// Moves each range of steps, or else its lists, and drops those that are past.
template <typename Rows, typename PassRest>
void pass_rows(std::vector<Rows>& list, const PassRest& pass_rest) {
  for (Rows& rows : list) {
    if (rows.steps) --rows.steps->last;
    if (rows.steps && rows.steps->first > (rows.D.empty() ? 1 : 0)) {
      --rows.steps->first;
      continue;
    }
    pass_one(rows.C, rows.D);
    pass_rest(rows);
  }
  std::erase_if(
      list, [](const Rows& rows) { return rows.steps && rows.steps->last < rows.steps->first; });
}

bool is_plain_box(const Set& set) {
  return set.empty() || (set.size() == 1 && std::holds_alternative<Box>(set[0]));
}

class Updater {
 public:
  Updater(MpcProblem& problem, Random& random)
      : problem_(problem),
        cost_(problem.cost),
        limits_(problem.constraints),
        random_(random),
        nx_(problem.x0.size()),
        nu_(problem.dynamics.B.at(0).cols()),
        ny_(cost_.Q.at(0).rows()) {}

  // Each of these returns null if the problem has nothing of the kind.
  Update change_reference() {
    const Index choice = random_.integer(0, 3);
    if (choice == 0) return call(&MpcSolver::set_state_reference, vectors(cost_.x_ref, nx_, 0.5));
    if (choice == 1) return call(&MpcSolver::set_input_reference, vectors(cost_.u_ref, nu_, 0.5));
    if (choice == 2 && cost_.C.size() > 0)
      return call(&MpcSolver::set_output_reference, vectors(cost_.y_ref, ny_, 0.5));
    if (problem_.u_previous.size() == 0) return nullptr;
    return call(&MpcSolver::set_previous_input, problem_.u_previous = 0.2 * random_.vector(nu_));
  }

  Update change_weight() {
    const Index choice = random_.integer(0, 3);
    if (choice == 0) return call(&MpcSolver::set_state_weight, weights(cost_.Q, ny_));
    if (choice == 1) return call(&MpcSolver::set_input_weight, weights(cost_.R, nu_));
    if (choice == 2 && !cost_.input_rate.empty())
      return call(&MpcSolver::set_rate_weight, weights(cost_.input_rate, nu_));
    if (random_.chance(0.5)) return nullptr;
    cost_.lqr_terminal = false;
    cost_.terminal = random_.definite(random_.chance(0.5) ? nx_ : ny_);
    return call(&MpcSolver::set_terminal_weight, cost_.terminal);
  }

  Update change_dynamics() {
    Dynamics& plant = problem_.dynamics;
    const Matrix a = matrices(plant.A, nx_, nx_, 1 / std::sqrt(nx_ + 1));
    const Matrix b = matrices(plant.B, nx_, nu_, 1);
    plant.h = {};
    return call(&MpcSolver::set_dynamics, a, b,
                random_.chance(0.5) ? vectors(plant.h, nx_, 0.1) : Matrix());
  }

  Update change_box() {
    const Index choice = random_.integer(0, 3);
    const auto box = [&](auto setter, Set& set, Index dim, double least) -> Update {
      if (!is_plain_box(set)) return nullptr;
      const Box bounds{-sizes(dim, least), sizes(dim, least)};
      set = {bounds};
      return call(setter, bounds.lower, bounds.upper);
    };
    if (choice == 0) return box(&MpcSolver::set_input_bounds, limits_.input_set, nu_, 0.3);
    if (choice == 1) return box(&MpcSolver::set_state_bounds, limits_.state_set, nx_, 2);
    if (choice == 2 && !limits_.terminal_set.empty())
      return box(&MpcSolver::set_terminal_bounds, limits_.terminal_set, nx_, 2);
    if (limits_.input_rate.empty()) return nullptr;
    return call(&MpcSolver::set_rate_limit, (limits_.input_rate = sizes(nu_, 0.2)).at(0));
  }

  Update change_linear() {
    if (limits_.linear.empty()) return nullptr;
    const Index index = random_.integer(0, std::ssize(limits_.linear) - 1);
    LinearConstraint& own = limits_.linear[index];
    const Index rows = (own.lower.empty() ? own.upper : own.lower).at(0).size();
    if (random_.chance(0.5)) {
      const Vector none = Vector::Constant(rows, kInfinity);
      return call(&MpcSolver::set_linear_bounds, index,
                  own.lower.empty() ? Vector(-none) : (own.lower = -sizes(rows, 1)).at(0),
                  own.upper.empty() ? none : (own.upper = sizes(rows, 1)).at(0));
    }
    most_entries_ = own.stages ? own.stages->last - own.stages->first + 1 : problem_.horizon;
    own.C = {};
    const Matrix c =
        own.D.empty() || random_.chance(0.5) ? matrices(own.C, rows, nx_, 1) : Matrix();
    return call(&MpcSolver::set_linear_matrices, index, c,
                own.D.empty() ? Matrix() : matrices(own.D, rows, nu_, 1));
  }

 private:
  template <typename Setter, typename... Values>
  static Update call(Setter setter, Values... values) {
    return [=](MpcSolver& solver) { (solver.*setter)(values...); };
  }

  // Replaces the list, and returns its entries side by side.
  template <typename T, typename Make>
  Matrix redraw(Staged<T>& staged, const Make& make) {
    staged.entries.resize(random_.chance(0.5) ? 1 : random_.integer(1, most_entries_));
    for (T& entry : staged.entries) entry = make();
    const Index cols = staged.at(0).cols();
    Matrix whole(staged.at(0).rows(), cols * staged.size());
    for (Index k = 0; k < staged.size(); ++k) whole.middleCols(k * cols, cols) = staged.at(k);
    return whole;
  }

  Matrix vectors(Staged<Vector>& staged, Index dim, double size) {
    return redraw(staged, [&] { return Vector(size * random_.vector(dim)); });
  }

  Matrix matrices(Staged<Matrix>& staged, Index rows, Index cols, double size) {
    const double density = random_.chance(0.5) ? 1 : 0.5;
    return redraw(staged, [&] { return Matrix(size * random_.matrix(rows, cols, density)); });
  }

  Matrix weights(Staged<Matrix>& staged, Index dim) {
    const bool is_diagonal = random_.chance(0.4);
    const double size = random_.decades(-1, 1);
    return redraw(staged, [&] {
      const Matrix full = size * random_.definite(dim);
      return is_diagonal ? Matrix(full.diagonal().asDiagonal()) : full;
    });
  }

  Vector sizes(Index dim, double least) { return random_.vector(dim).array().abs() + least; }

  MpcProblem& problem_;
  MpcCost& cost_;
  MpcConstraints& limits_;
  Random& random_;
  Index nx_;
  Index nu_;
  Index ny_;
  Index most_entries_ = problem_.horizon;
};

}  // namespace

Update random_update(MpcProblem& problem, Random& random) {
  constexpr std::array kKinds{&Updater::change_reference, &Updater::change_weight,
                              &Updater::change_dynamics, &Updater::change_box,
                              &Updater::change_linear};
  Update update;
  while (!update) {
    const MpcProblem before = problem;
    update = (Updater(problem, random).*kKinds.at(random.integer(0, kKinds.size() - 1)))();
    if (is_usable(problem)) continue;
    problem = before;
    update = nullptr;
  }
  return update;
}

void move_on(MpcProblem& problem, const Vector& applied) {
  Dynamics& plant = problem.dynamics;
  MpcCost& cost = problem.cost;
  MpcConstraints& limits = problem.constraints;
  pass_one(plant.A, plant.B, plant.h, plant.E, problem.d);
  pass_one(cost.Q, cost.R, cost.x_ref, cost.u_ref, cost.y_ref, cost.linear.x, cost.linear.u);
  pass_one(limits.state_set_by_stage, limits.input_set_by_stage);
  if (problem.u_previous.size() > 0)
    pass_one(cost.input_rate, limits.input_rate, limits.input_rate_lower, limits.input_rate_upper);
  problem.u_previous = applied;
  pass_rows(limits.linear, [](LinearConstraint& row) {
    pass_one(row.lower, row.upper);
    if (row.soft) pass_one(row.soft->linear, row.soft->quadratic);
  });
  pass_rows(cost.norms, [](NormCost& norm) { pass_one(norm.offset, norm.weight); });
  pass_rows(limits.sets, [](SetConstraint& set) {
    pass_one(set.offset, set.set);
    if (set.soft) pass_one(set.soft->linear, set.soft->quadratic);
  });
  if (problem.shrinking_horizon) --problem.horizon;
}

bool is_usable(const MpcProblem& problem) {
  try {
    const MpcSolver solver(problem);
    return true;
  } catch (const InvalidInput& error) {
    if (error.path() != "cost.terminal") throw;
    return false;
  }
}

}  // namespace pipg::test
