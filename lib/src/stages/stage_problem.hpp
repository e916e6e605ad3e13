#pragma once

#include "pipg/matrix.hpp"
#include "problem/problem_store.hpp"
#include "stages/stage_matrices.hpp"

namespace pipg {

/// Rows C x + D u between bounds. At a stage where it has no bounds, a group is switched off. It
/// may have extra variables of its own, which are then fixed at 0.
struct RowGroupShape {
  Index rows = 0;
  bool on_inputs = false;  ///< Stage t joins x_t and u_t. Otherwise it has x_{t+1} alone.
  /// It has two rows for each of its own: first all the lower sides, which add a slack, and then
  /// all the upper sides, which subtract it.
  bool is_soft = false;
  bool shares_slack = false;  ///< One for all its rows, instead of one for each.
  // A group that is not soft may subtract either of these vectors from its rows, or both.
  bool has_copy = false;          ///< To lie in a set.
  bool has_displacement = false;  ///< After a variable that bounds its length.
  bool is_cost = false;           ///< Its extra variables are no penalty. Such groups come first.

  bool operator==(const RowGroupShape& other) const = default;

  bool is_lifted() const { return has_copy || has_displacement; }
  Index stored_rows() const { return is_soft ? 2 * rows : rows; }
  Index slacks() const { return !is_soft ? 0 : shares_slack ? 1 : rows; }
  Index copies() const { return has_copy ? rows : 0; }
  Index extras() const { return slacks() + copies() + (has_displacement ? 1 + rows : 0); }
};

/// A set that is not a box, for the components from `component` on.
struct StageSet {
  const ConvexSet* set;
  Index component;
  Index group = -1;  ///< If given, a pattern counts `component` from that group's first extra.
};

/// All that is fixed about a stage problem. Every entry of a declared matrix may change.
struct StagePattern {
  Index horizon = 0;
  Index nx = 0;
  Index nu = 0;
  bool has_cross_weight = false;
  bool has_coupling = false;
  bool has_rate_rows = false;
  View<const RowGroupShape> groups{};
  View<const StageSet> sets{};  ///< Those that a stage may have.
  Index most_sets = 0;          ///< At all stages together.
  bool sets_move = false;       ///< They may be placed more than once.
};

struct RowGroup : RowGroupShape {
  Index first_row;
  Index first_extra;       ///< As a component.
  StageMatrices matrices;  ///< [C D], or C.

  Index first_upper_row() const { return is_soft ? first_row + rows : first_row; }
  /// The first component that bears a cost: a slack, or the length of the displacement.
  Index first_priced() const { return first_extra + copies(); }
  Index priced() const { return has_displacement ? 1 : slacks(); }
};

/// The cost of a plan's states and inputs, found from their errors. The stage problem's own form is
/// expanded, and far from 0 its terms cancel.
class ExactCost {
 public:
  /// A row for each component, and a column for each stage.
  virtual double of(ConstGrid plan) = 0;

 protected:
  ~ExactCost() = default;
};

/// The optimal control problem that every MPC algorithm reads. Stage t decides x_{t+1}, u_t and its
/// groups' extras, which are its components in that order. Its rows are the dynamics, the rates
/// u_t - u_{t-1} if declared, and the groups. Setters take checked values, and allocate nothing.
class StageProblem {
 public:
  /// At first all values are zero, states and inputs are free, and all but the dynamics is off.
  StageProblem(const StagePattern& pattern, Workspace& workspace);

  /// x_{t+1} = A x_t + B u_t + h, where an empty h is zero.
  void set_dynamics(Stages stages, const MatrixView& a, const MatrixView& b);
  /// The same from [A B].
  void set_dynamics(Stages stages, ConstGrid plant);
  void set_drift(Stages stages, ConstSpan h);

  /// Stage t costs x_{t+1}'Q x_{t+1}/2 + u_t'R u_t/2 + u_t'S x_t + u_t'T u_{t-1}, and a linear
  /// term in its components. Q and R must be symmetric.
  void set_state_weight(Stages stages, const MatrixView& q);
  void set_input_weight(Stages stages, const MatrixView& r);
  void set_cross_weight(Stages stages, const MatrixView& s);
  void set_coupling(Stages stages, const MatrixView& t);
  void set_linear_cost(Index component, Stages stages, ConstSpan cost);
  void add_linear_cost(Index component, Stages stages, ConstSpan cost);
  void set_constant(double constant) { store_.data.constant = constant; }
  /// Of the group's priced components. Also frees them, and the displacement, at those stages.
  void set_slack_cost(Index group, Stages stages, ConstSpan linear, ConstSpan quadratic);

  /// An empty matrix is zero.
  void set_rows(Index group, Stages stages, const MatrixView& c, const MatrixView& d);
  /// The same from [C D], or C.
  void set_rows(Index group, Stages stages, ConstGrid rows);
  // A bound of size 1e20 or more counts as infinite.
  void set_row_bounds(Index group, Stages stages, ConstSpan lower, ConstSpan upper);
  void set_rate_bounds(Stages stages, ConstSpan lower, ConstSpan upper);
  void set_bounds(Index component, Stages stages, ConstSpan lower, ConstSpan upper);

  void set_free(Index component, Index count, Stages stages);
  void switch_off(Index group, Stages stages);

  /// Calls list(t, add) for each stage, which calls add(k) for each of sets() that holds there.
  template <typename ListSets>
  void place_sets(const ListSets& list) {
    if (sets_.empty()) return;
    bool has_changed = false;
    Index count = 0;
    for (Index t = 0; t < layout.horizon; ++t) {
      list(t, [&](Index k) { has_changed |= std::exchange(placed_[count++], k) != k; });
      has_changed |= std::exchange(first_placed_[t + 1], count) != count;
    }
    if (has_changed) make_blocks();
  }

  /// Moves what x_0 and u_{-1} contribute into the data of stage 0. Call it after the other
  /// setters. An empty previous input counts as zero.
  void set_start(ConstSpan x0, ConstSpan previous_input);

  /// An input near those of the solution, if one is known. It only helps the numerics.
  void set_resting_input(ConstSpan input) { copy(input, resting_input_); }

  /// Problems are solved and tested about this point, in place of x0 held. It must outlive them.
  void set_origin(ConstSpan z) { origin_ = z; }

  // For whoever writes a subproblem whole, with stage 0 complete, and never calls set_start. The
  // vectors are laid out as in data().
  void set_all_bounds(ConstStacked lower, ConstStacked upper);
  void set_all_linear_costs(ConstSpan linear) {
    copy(linear, store_.linear);
    ++version_of_affine_terms_;
  }
  /// The diagonal of P.
  void set_all_curvatures(ConstSpan diagonal);
  /// Q, S and R from a symmetric matrix in (x_t, u_t), for t from 0 to the horizon.
  void set_node_hessian(Index t, ConstGrid hessian);

  const ProblemData& data() const { return store_.data; }
  Index components() const { return components_; }
  Index rows() const { return rows_; }
  Index first_rate_row() const { return nx; }
  View<const RowGroup> groups() const { return groups_; }
  View<const StageSet> sets() const { return sets_; }
  /// Which of sets() hold at a stage. Their blocks come in this order, from first_block(t) on.
  View<const Index> sets_at(Index t) const {
    return sets_.empty() ? placed_ : placed_.first(first_placed_[t + 1]).from(first_placed_[t]);
  }
  Index first_block(Index t) const { return sets_.empty() ? 0 : first_placed_[t]; }
  void project_input(Index t, Span input) const;
  bool is_input(Index component) const { return component >= nx && component < nx + nu; }
  /// Whether a stage reads the input of the one before.
  bool carries_input() const { return has_rate_rows || coupling_.rows() > 0; }
  /// False as long as every h has been zero.
  bool has_drift() const { return has_drift_; }
  ConstSpan origin() const { return origin_; }
  ConstSpan x0() const { return x0_; }
  ConstSpan resting_input() const { return resting_input_; }

  const StageMatrices& plant() const { return plant_; }  ///< [A B].
  // The diagonals of these three are in data(), and zero here.
  const StageMatrices& state_weight() const { return state_weight_; }  ///< Before the last stage.
  const StageMatrices& terminal_weight() const { return terminal_weight_; }
  const StageMatrices& input_weight() const { return input_weight_; }
  // These have no rows unless they were declared.
  const StageMatrices& cross_weight() const { return cross_weight_; }
  const StageMatrices& coupling() const { return coupling_; }

  /// These rise whenever an entry of H, or of P, changes.
  Index version_of_rows() const;
  Index version_of_weights() const;
  // These rise with any setter but set_start, which changes only stage 0.
  /// Of the bounds and the slacks' prices, without the dynamics.
  Index version_of_limits() const { return version_of_limits_; }
  /// Of the linear cost and the drift, which move the unconstrained optimum.
  Index version_of_affine_terms() const { return version_of_affine_terms_; }

  const StageLayout layout;
  const Index nx;
  const Index nu;
  const bool has_rate_rows;
  ExactCost* exact_cost = nullptr;  ///< Optional.

 private:
  /// Returns whether that changed anything.
  bool spread(Span vector, Index component, Stages stages, ConstSpan values) const;
  void set_weight(StageMatrices& weight, Stages entries, Index component, Stages stages,
                  const MatrixView& matrix);
  void bound_rows(Index lower_row, Index upper_row, Stages stages, ConstSpan lower,
                  ConstSpan upper);
  void declare_sets(const StagePattern& pattern, Arena& arena);
  void make_blocks();
  void note_off_diagonal();

  Index components_;
  Index rows_;
  ProblemStore store_;
  List<RowGroup> groups_;
  List<StageSet> sets_;
  View<Index> placed_;
  View<Index> first_placed_;
  StageMatrices plant_;
  StageMatrices state_weight_;
  StageMatrices terminal_weight_;
  StageMatrices input_weight_;
  StageMatrices cross_weight_;
  StageMatrices coupling_;
  Index version_of_diagonal_ = 0;
  Index version_of_limits_ = 0;
  Index version_of_affine_terms_ = 0;
  bool has_drift_ = false;
  ConstSpan origin_;
  Span x0_;
  Span resting_input_;
  // Stage 0's values as they were set, before the start is moved into them.
  Span first_lower_;
  Span first_upper_;
  Span first_input_cost_;
};

}  // namespace pipg
