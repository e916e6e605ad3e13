#include "api/conic_engine.hpp"
#include "conic/reformulation/change_of_variables.hpp"
#include "conic/sparse_convexity.hpp"
#include "conic/validate.hpp"
#include "methods/published/runner.hpp"
#include "pipg/solver.hpp"

namespace pipg {
namespace {

// Each time the best point of a failed solve places the curved cones nearer to their scale.
constexpr int kMostReformulations = 4;
// A larger problem is not set up until its P has passed.
constexpr Index kMostVariablesBeforeConvexity = 150;

bool is_solved_or_stopped(Status status) {
  return status != Status::kPrimalInfeasible && status != Status::kDualInfeasible &&
         status != Status::kNumericalError;
}

bool is_small_with_curved_diagonal(const ConicProblem& problem) {
  const SparseMatrix& hessian = problem.P;
  const Index n = hessian.rows();
  if (n > kMostVariablesBeforeConvexity) return false;
  for (Index j = 0; j < n; ++j) {
    const double entry =
        hessian.nonZeros() == n * n ? hessian.valuePtr()[j * n + j] : hessian.coeff(j, j);
    if (!((problem.maximize ? -entry : entry) > 0)) return false;
  }
  return true;
}

// Writes the values of `from` for each stored entry of `pattern`. Throws InvalidInput.
void copy_values(const Where& where, const SparseMatrix& from, const SparseMatrix& pattern,
                 Span values) {
  require_matrix(where, from, pattern.rows(), pattern.cols());
  fill(values, 0);
  for (Index i = 0; i < from.rows(); ++i) {
    Index k = pattern.outerIndexPtr()[i];
    SparseMatrix::InnerIterator place(pattern, i);
    for (SparseMatrix::InnerIterator entry(from, i); entry; ++entry) {
      for (; place && place.col() < entry.col(); ++place) ++k;
      if (place && place.col() == entry.col()) {
        values[k] = entry.value();
      } else if (entry.value() != 0) {
        where[i][entry.col()].fail(
            "expected 0, since the matrix had no entry here at set-up; store a zero there to "
            "change it later");
      }
    }
  }
}

// Moves a problem without copying P and H: Eigen 3.4's sparse matrices can only be swapped.
void hand_over(ConicProblem& from, ConicProblem& to) {
  SparseMatrix hessian;
  SparseMatrix rows;
  hessian.swap(from.P);
  rows.swap(from.H);
  to = std::move(from);
  to.P.swap(hessian);
  to.H.swap(rows);
}

void swap_values(SparseMatrix& matrix, Span values) {
  std::swap_ranges(values.begin(), values.end(), matrix.valuePtr());
}

// The problem's D with new bounds on its boxes.
Set with_bounds(const Set& set, const VectorView& lower, const VectorView& upper) {
  Set changed = set.empty() ? Set{Free{lower.size()}} : set;
  Index start = 0;
  for (SetBlock& block : changed) {
    const Index dim = dimension(block);
    const Box box{lower.segment(start, dim), upper.segment(start, dim)};
    if (Projector({block}, dim).parts.empty()) block = box;
    start += dim;
  }
  return changed;
}

}  // namespace

struct ConicSolver::State {
  State(ConicProblem& given, const Settings& settings) : convexity(validate_but_convexity(given)) {
    hand_over(given, problem);
    // Active-set steps factor a small P anyway, and that shows it to be convex.
    const bool may_wait = is_small_with_curved_diagonal(problem);
    if (!may_wait) require_convex();
    prepared = std::make_unique<ConicEngine>(problem, rows, settings);
    if (may_wait && (prepared->is_reformulated() || !prepared->engine.factor_ahead()))
      require_convex();
    new_values.resize(std::max(problem.P.nonZeros(), problem.H.nonZeros()));
    if (published::is_published(settings.method)) runner.emplace(problem, settings);
  }

  void require_convex() { convexity.require("f.P", problem.P, problem.maximize ? -1 : 1); }

  // Sets up afresh, and keeps the start: the user's, or the last solution if there is one.
  void prepare_again(const Settings& settings) {
    const Stopwatch clock;
    const Result& last = prepared->result();
    const bool is_warm = last.status == Status::kSolved;
    auto fresh = std::make_unique<ConicEngine>(
        problem, rows, settings, ConicEngine::Form::kCheaper,
        is_warm && prepared->is_reformulated() ? last.z : ConstSpan());
    if (is_warm && !start) start = {last.z, last.w};
    if (start) fresh->set_start(start->z, start->w);
    fresh->engine.add_setup_time(clock.seconds());
    prepared = std::move(fresh);
    has_left_dual = is_stale = false;
  }

  // `fits` is false if the update has parted a merged row.
  void follow_update(bool fits, bool may_need_reformulation) {
    runner.reset();
    if (!fits) rows = SparseProblem::Rows::kAsGiven;
    if (prepared->is_reformulated() || has_left_dual) {
      is_stale = true;
    } else if (!fits || (may_need_reformulation &&
                         find_change_of_variables(prepared->original, {}) != nullptr)) {
      prepare_again(prepared->engine.settings());
    }
  }

  // Goes on with the last solve on another engine.
  void solve_primal_form(ConstSpan z) {
    auto next = std::make_unique<ConicEngine>(problem, rows, prepared->engine.settings(),
                                              ConicEngine::Form::kPrimal, z);
    next->take_over_from(prepared->result());
    prepared = std::move(next);
    prepared->solve(nullptr);
  }

  // Only the problem itself can show that it has no solution.
  const Result& solve_and_reformulate() {
    if (!is_solved_or_stopped(prepared->solve(nullptr).status) && prepared->is_dual()) {
      has_left_dual = true;
      solve_primal_form({});
    }
    for (int round = 0; round < kMostReformulations; ++round) {
      const Result& result = prepared->result();
      if (result.status != Status::kNumericalError || !prepared->can_balance_cones()) break;
      solve_primal_form(result.z);
    }
    return prepared->result();
  }

  SparseConvexity convexity;
  ConicProblem problem;
  SparseProblem::Rows rows = SparseProblem::Rows::kMerged;
  std::unique_ptr<ConicEngine> prepared;
  std::optional<PrimalDualPoint> start;  ///< Of the next solve, should it be set up afresh.
  bool has_left_dual = false;            ///< Only until the next update.
  bool is_stale = false;  ///< Several updates then share one set-up, in the next solve.
  Vector new_values;
  std::optional<published::Runner> runner;  ///< Made afresh after an update.
};

ConicSolver::ConicSolver(ConicProblem problem, const Settings& settings) {
  const Stopwatch clock;
  validate(settings);
  state_ = std::make_unique<State>(problem, settings);
  state_->prepared->engine.add_setup_time(clock.seconds());
}

ConicSolver::ConicSolver(ConicSolver&& other) noexcept = default;
ConicSolver& ConicSolver::operator=(ConicSolver&& other) noexcept = default;
ConicSolver::~ConicSolver() = default;

const Result& ConicSolver::solve() {
  State& state = *state_;
  if (state.is_stale) state.prepare_again(state.prepared->engine.settings());
  state.start.reset();
  const Settings& settings = state.prepared->engine.settings();
  if (!published::is_published(settings.method)) return state.solve_and_reformulate();
  if (!state.runner) state.runner.emplace(state.problem, settings);
  return state.prepared->solve(
      [&](const ScaledProblem& scaled, Monitor& monitor, ConstStacked point) {
        state.runner->run(scaled, state.prepared->original.links, monitor, point);
      });
}

void ConicSolver::set_settings(const Settings& settings) {
  validate(settings);
  const bool is_published = published::is_published(settings.method);
  state_->runner.reset();
  if (is_published) state_->runner.emplace(state_->problem, settings);
  if (is_published != published::is_published(state_->prepared->engine.settings().method))
    return state_->prepare_again(settings);
  state_->prepared->engine.set_settings(settings);
}

void ConicSolver::set_P(const SparseMatrix& P) {
  ConicProblem& problem = state_->problem;
  const Span values = Span(state_->new_values).first(problem.P.nonZeros());
  copy_values("f.P", P, problem.P, values);
  swap_values(problem.P, values);
  try {
    state_->convexity.symmetrize("f.P", problem.P);
    state_->require_convex();
  } catch (const InvalidInput&) {
    swap_values(problem.P, values);
    throw;
  }
  state_->prepared->original.set_hessian(problem.P);
  state_->prepared->engine.forget_scaling();
  state_->follow_update(true, true);
}

void ConicSolver::set_H(const SparseMatrix& H) {
  ConicProblem& problem = state_->problem;
  const Span values = Span(state_->new_values).first(problem.H.nonZeros());
  copy_values("H", H, problem.H, values);
  swap_values(problem.H, values);
  state_->prepared->engine.forget_scaling();
  state_->follow_update(state_->prepared->original.set_rows(problem.H), true);
}

void ConicSolver::set_p(const VectorView& p) {
  require_vector("f.p", p, state_->problem.p.size());
  state_->problem.p = p;
  state_->prepared->original.set_p(p);
  state_->follow_update(true, false);
}

void ConicSolver::set_g(const VectorView& g) {
  validate_g(g, state_->problem.K, state_->problem.g.size());
  state_->problem.g = g;
  state_->follow_update(state_->prepared->original.set_g(g), false);
}

void ConicSolver::set_bounds(const VectorView& lower, const VectorView& upper) {
  state_->prepared->original.set_bounds(lower, upper);
  state_->problem.D = with_bounds(state_->problem.D, lower, upper);
  state_->follow_update(true, false);
}

void ConicSolver::warm_start(const VectorView& z, const VectorView& w) {
  State& state = *state_;
  state.prepared->set_start(z, w);
  state.start.reset();
  if (state.prepared->is_reformulated() || state.has_left_dual) state.start = {z, w};
}

}  // namespace pipg
