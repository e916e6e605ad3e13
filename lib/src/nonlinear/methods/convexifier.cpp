#include "nonlinear/methods/convexifier.hpp"

#include "linear_algebra/cholesky.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// These were tuned on forty standard problems. None matters within a factor of three.
constexpr double kMostFirmness = 1e3;
constexpr double kEqualityHold = 1;  // In scales of the cost.
constexpr double kBoundHold = 3;     // In the bound's own multiplier.
constexpr double kNearBound = 0.1;   // In scales, over the firmness.
constexpr double kLeastFirmnessOfSets = 10;
constexpr double kTakenBack = 0.1;  // Of a short move along the force, by a set that bears it.
constexpr double kShareOfSetForce = 0.9;
// A hold multiplies the rounding of a far origin, which must stay below this.
constexpr double kRoundingOfHolds = 1e-9;

// Damping one stage's inputs passes concavity back. Beyond this it is better to damp all stages.
constexpr double kMostLocalDamping = 10;
// The rest of the damping stays out of the recursion, so that no pivot is barely positive.
constexpr double kShareInRecursion = 0.8;
constexpr double kFirstNeededDamping = 1e-4;
constexpr double kMostDamping = 1e12;

}  // namespace

Convexifier::Convexifier(ShootingProblem& problem, const Scales& scales)
    : problem_(problem),
      sub_(problem.sub),
      scales_(scales),
      nx_(sub_.stages.nx),
      width_(sub_.width()),
      horizon_(sub_.stages.layout.horizon) {
  Arena& arena = sub_.workspace.arena;
  const auto grid = [&](Index rows, Index cols) {
    return Grid(arena.zeros(rows * cols), rows, cols);
  };
  exact_ = grid(horizon_ + 1, width_ * width_);
  convex_ = grid(horizon_ + 1, width_ * width_);
  cost_to_go_ = grid(horizon_ + 1, nx_ * nx_);
  scratch_ = grid(std::max<Index>(nx_, 3), width_);
  pivot_ = grid(sub_.stages.nu, sub_.stages.nu);
  for (const StageSet& part : sub_.stages.sets())
    set_weights_.push_back(part.set->make_weight(arena));
  for (Span* vector : {&slope_, &force_}) *vector = arena.zeros(sub_.stages.data().n);
}

double& Convexifier::slope_at(Index node, Index entry) const {
  return sub_.by_stage(slope_)(entry, entry < nx_ ? node - 1 : node);
}

double Convexifier::damping_weight(Index component) const {
  return scales_.of_cost() / static_cast<double>(horizon_) /
         square(scales_.of_component(component));
}

// The weight of the inputs' changes joins two nodes, and is convex as it stands, so it stays out.
void Convexifier::gather() {
  const StageProblem& convex = problem_.window.stages;
  const ConstGrid diagonal = sub_.by_stage(convex.data().diagonal);
  for (Index node = 0; node <= horizon_; ++node) {
    copy({problem_.hessian(node).data(), width_ * width_}, exact_.row(node));
    const Grid own = square_of(exact_, node, width_);
    const StageMatrices& weight =
        node < horizon_ ? convex.state_weight() : convex.terminal_weight();
    for (Index i = 0; node > 0 && i < convex.nx; ++i) {
      if (weight.version() > 0)
        add_scaled(1, weight.at(node - 1).row(i), own.row(i).first(convex.nx));
      own(i, i) += diagonal(i, node - 1);
    }
    if (node == horizon_) break;
    const ConstGrid r(problem_.window.schedule.r.at(node), convex.nu, convex.nu);
    for (Index i = 0; i < convex.nu; ++i)
      add_scaled(1, r.row(i), own.row(nx_ + i).part(nx_, convex.nu));
  }
  copy(problem_.gradient(), slope_);
}

void Convexifier::hold(Index node, Index first, ConstSpan normal, double excess, double weight) {
  const Grid own = square_of(exact_, node, width_);
  for (Index i = 0; i < normal.size(); ++i) {
    if (normal[i] == 0 || (node == 0 && first + i < nx_)) continue;
    add_scaled(weight * normal[i], normal, own.row(first + i).part(first, normal.size()));
    slope_at(node, first + i) += weight * excess * normal[i];
  }
}

void Convexifier::hold_variables(ConstSpan z) {
  const ProblemData& data = sub_.stages.data();
  const double one = 1;
  for (Index i = 0; i < width_; ++i) {
    const double unit = scales_.of_component(i);
    for (Index t = 0; t < horizon_; ++t) {
      const Index j = sub_.stages.layout.place(i, t);
      const double excess = z[j] - (force_[j] > 0 ? data.lower[j] : data.upper[j]);
      if (!(std::abs(excess) * firmness_ <= kNearBound * unit)) continue;
      const double pull = data.lower[j] == data.upper[j] ? kEqualityHold * scales_.of_cost() / unit
                                                         : kBoundHold * std::abs(force_[j]);
      hold(i < nx_ ? t + 1 : t, i, {&one, 1}, excess, firmness_ * pull / unit);
    }
  }
}

// Along a set's boundary, the work against its force equals what its curvature gains. So the cost
// may take over most of both, and with the curvature come the normals, held firmly.
void Convexifier::hold_sets(ConstSpan z) {
  for (Index t = 0; t < horizon_; ++t) {
    for (Index b = sub_.stages.first_block(t); const Index k : sub_.stages.sets_at(t)) {
      const Block& block = sub_.stages.data().blocks[b++];
      const Index first = sub_.stages.sets()[k].component;
      const double pull = first < width_ ? norm(block.gather(force_, scratch_.row(0))) : 0;
      if (!(pull > 0)) continue;
      const Index dim = block.dim();
      const double reach = scales_.of_component(first) / std::max(firmness_, kLeastFirmnessOfSets);
      const Span pushed = block.gather(z, scratch_.row(1));
      add_scaled(-reach / pull, scratch_.row(0).first(dim), pushed);
      const Span nearest = scratch_.row(2).first(dim);
      copy(pushed, nearest);
      block.set->linearize(nearest, &set_weights_[k]);
      add_scaled(-1, nearest, pushed);
      if (set_weights_[k].is_zero || norm(pushed) < kTakenBack * reach) continue;
      const double weight = kShareOfSetForce * pull / reach;
      const Grid normals = square_of(convex_, 0, dim);
      fill(convex_.row(0), 0);
      set_weights_[k].add_to(normals);
      const Index node = first < nx_ ? t + 1 : t;
      for (Index i = 0; i < dim; ++i) {
        add_scaled(weight, normals.row(i),
                   square_of(exact_, node, width_).row(first + i).part(first, dim));
        slope_at(node, first + i) += weight * pushed[i];
      }
    }
  }
}

void Convexifier::hold_rows(ConstStacked point, ConstSpan rows) {
  const StageLayout& layout = sub_.stages.layout;
  for (const RowGroup& group : sub_.stages.groups()) {
    if (group.is_lifted()) continue;
    for (Index row = group.first_row; row < group.first_upper_row() + group.rows; ++row) {
      const Index own = (row - group.first_row) % group.rows;
      const double unit = scales_.of_row(row);
      for (Index t = 0; t < horizon_; ++t) {
        const Index i = layout.place(row, t);
        const double multiplier = point.rows()[i];
        const double lower = problem_.row_lower()[i];
        const double upper = problem_.row_upper()[i];
        const double excess = rows[i] - (multiplier < 0 ? lower : upper);
        const double slack =
            group.is_soft
                ? point[layout.place(group.first_extra + (group.shares_slack ? 0 : own), t)]
                : 0;
        const double room = std::max(multiplier < 0 ? excess : -excess, slack);
        if (lower != upper && (multiplier == 0 || room * firmness_ > kNearBound * unit)) continue;
        const double pull = lower == upper ? kEqualityHold * scales_.of_cost() / unit
                                           : kBoundHold * std::abs(multiplier);
        hold(group.on_inputs ? t : t + 1, 0, group.matrices.at(t).row(own), excess,
             firmness_ * pull / unit);
      }
    }
  }
}

// Where the inputs' curvature is not positive, it is about mirrored.
bool Convexifier::factor_pivot(Grid own) {
  const auto factor = [&](double damping) {
    for (Index i = 0; i < pivot_.rows(); ++i) {
      copy(own.row(nx_ + i).from(nx_), pivot_.row(i));
      pivot_(i, i) += damping * damping_weight(nx_ + i);
    }
    return factor_cholesky(pivot_, 1e-13);
  };
  if (factor(0)) return true;
  double damping = std::max(local_damping_ / 4, kFirstNeededDamping);
  for (; !factor(damping); damping *= 2) {
    if (damping > kMostLocalDamping) return false;
  }
  while (damping > kFirstNeededDamping && factor(damping / 2)) damping /= 2;
  if (damping > kMostLocalDamping) return false;
  local_damping_ = damping;
  damping *= 2;
  factor(damping);
  for (Index i = nx_; i < width_; ++i) own(i, i) += damping * damping_weight(i);
  return true;
}

// Riccati's recursion. Each node keeps just the curvature in its states that makes it convex, and
// passes the rest back.
PIPG_VECTORIZED bool Convexifier::sweep(double damping) {
  const Index nu = width_ - nx_;
  for (Index node = horizon_; node >= 0; --node) {
    copy(exact_.row(node), convex_.row(node));
    const Grid own = square_of(convex_, node, width_);
    for (Index i = 0; i < width_; ++i) own(i, i) += damping * damping_weight(i);
    if (node < horizon_) {
      const ConstGrid plant = sub_.stages.plant().at(node);
      const ConstGrid later = square_of(cost_to_go_, node + 1, nx_);
      for (Index i = 0; i < nx_; ++i) {
        fill(scratch_.row(i), 0);
        for (Index k = 0; k < nx_; ++k) add_scaled(later(i, k), plant.row(k), scratch_.row(i));
        for (Index j = 0; j < width_; ++j) {
          if (plant(i, j) != 0) add_scaled(plant(i, j), scratch_.row(i), own.row(j));
        }
      }
      if (!factor_pivot(own)) return false;
    }
    const Grid passed = square_of(cost_to_go_, node, nx_);
    const Span gain = scratch_.row(0).first(nu);
    for (Index i = 0; node > 0 && i < nx_; ++i) {
      copy(own.row(i).from(nx_), gain);
      if (node < horizon_) solve_cholesky(pivot_, gain);
      for (Index j = 0; j <= i; ++j) {
        const double kept = node < horizon_ ? dot(gain, own.row(j).from(nx_)) : 0;
        passed(i, j) = passed(j, i) = own(i, j) - kept;
        own(i, j) = own(j, i) = kept;
      }
    }
  }
  return true;
}

// What was passed back is a cost of the next state, which a step moves by the defect too.
void Convexifier::add_defects(ConstSpan rows) {
  const Span defect = scratch_.row(0).first(nx_);
  for (Index node = 0; node < horizon_; ++node) {
    for (Index i = 0; i < nx_; ++i) {
      const Index place = sub_.stages.layout.place(i, node);
      defect[i] = problem_.row_lower()[place] - rows[place];
    }
    fill(scratch_.row(1), 0);
    for (Index i = 0; i < nx_; ++i) {
      add_scaled(dot(square_of(cost_to_go_, node + 1, nx_).row(i), defect),
                 sub_.stages.plant().at(node).row(i), scratch_.row(1));
    }
    for (Index j = node > 0 ? 0 : nx_; j < width_; ++j) slope_at(node, j) += scratch_(1, j);
  }
}

void Convexifier::write_weights(double damping) {
  const StageProblem& convex = problem_.window.stages;
  const Index nu = width_ - nx_;
  for (Index node = 0; node <= horizon_; ++node) {
    Eigen::Map<Matrix> own(convex_.row(node).data(), width_, width_);
    for (Index i = 0; i < width_; ++i) {
      own(i, i) += damping * damping_weight(i);
      for (Index j = 0; i >= nx_ && j < i; ++j) own(j, i) = own(i, j);
    }
    if (node > 0) sub_.stages.set_state_weight(Stages::only(node - 1), own.topLeftCorner(nx_, nx_));
    if (node == horizon_) break;
    const Stages stage = Stages::only(node);
    if (convex.coupling().rows() > 0) {
      Eigen::Map<Matrix> coupling(pivot_.data(), nu, nu);
      coupling.setZero();
      const MatrixMap r = problem_.window.schedule.r.matrix(node);
      for (Index i = 0; i < convex.nu; ++i) {
        for (Index j = 0; j < convex.nu; ++j) {
          coupling(i, j) = convex.coupling().at(node)(i, j);
          own(nx_ + i, nx_ + j) += convex.input_weight().at(node)(i, j) - r(i, j);
        }
        own(nx_ + i, nx_ + i) += sub_.by_stage(convex.data().diagonal)(convex.nx + i, node);
      }
      sub_.stages.set_coupling(stage, coupling);
    }
    sub_.stages.set_input_weight(stage, own.bottomRightCorner(nu, nu));
    if (node > 0) sub_.stages.set_cross_weight(stage, own.bottomLeftCorner(nu, nx_));
  }
}

double Convexifier::write(ConstStacked point, ConstSpan rows, double damping, double last_step,
                          ConstSpan lead) {
  firmness_ = std::max(std::min(1 / std::clamp(last_step, 1 / kMostFirmness, 1.0),
                                kRoundingOfHolds / (kEpsilon * scales_.farness())),
                       1.0);
  sub_.operators.multiply(Product::kTransposed, point.rows(), force_);
  add_scaled(1, problem_.gradient(), force_);
  gather();
  hold_variables(point);
  hold_sets(point);
  hold_rows(point, rows);
  if (!sweep(damping * kShareInRecursion)) {
    damping = std::max(2 * damping, last_needed_ > 0 ? last_needed_ / 2 : kFirstNeededDamping);
    for (; !sweep(damping * kShareInRecursion); damping *= last_needed_ > 0 ? 2 : 10) {
      if (damping > kMostDamping) return kInfinity;
    }
    last_needed_ = damping;
  }
  for (Index i = 0; i < width_; ++i)
    add_scaled(-damping * damping_weight(i), sub_.by_stage(lead).row(i),
               sub_.by_stage(slope_).row(i));
  add_defects(rows);
  write_weights(damping * (1 - kShareInRecursion));
  sub_.operators.update();
  const ConstSpan z = point.variables();
  const Span linear = sub_.stages.store().linear;
  sub_.form().multiply_hessian(z, force_);
  for (Index j = 0; j < z.size(); ++j) linear[j] = slope_[j] - force_[j];
  sub_.stages.set_constant(scales_.of_cost() - dot(force_, z) / 2 - dot(linear, z));
  return damping;
}

void Convexifier::recover_multipliers(ConstSpan step, Span multipliers) {
  const Span move = scratch_.row(0).first(nx_);
  for (Index t = 0; t < horizon_; ++t) {
    for (Index i = 0; i < nx_; ++i) move[i] = sub_.by_stage(step)(i, t);
    for (Index i = 0; i < nx_; ++i)
      sub_.by_stage(multipliers)(i, t) -= dot(square_of(cost_to_go_, t + 1, nx_).row(i), move);
  }
}

}  // namespace pipg
