#include "nonlinear/shooting/linearization.hpp"

#include "nonlinear/shooting/guess.hpp"

namespace pipg {
namespace {

// Holds a guess, and writes what the expressions come to there into a linear problem.
class GuessLinearizer {
 public:
  GuessLinearizer(NonlinearModel& model, double& constant)
      : given_(model.given),
        plant_(model.plant),
        linear_(model.convex_part()),
        states_(plant_.equations.nx, given_.horizon + 1),
        inputs_(Matrix::Zero(plant_.equations.nu, given_.horizon + 1)),
        slopes_(Matrix::Zero(states_.rows() + inputs_.rows(), given_.horizon + 1)),
        constant_(constant) {
    MpcWindow window(linear_);
    ShootingProblem problem(plant_.equations, plant_.shooting, window, given_.duration, {});
    const Span z = problem.sub.make_stacked().variables();
    problem.follow_window();
    write_guess(problem, given_, z, Follow::kNone);
    problem.require_defined(z);
    const Grid plan = problem.sub.by_stage(z);
    states_.col(0) = given_.x0;
    for (Index t = 0; t < given_.horizon; ++t) {
      for (Index i = 0; i < states_.rows(); ++i) states_(i, t + 1) = plan(i, t);
      for (Index j = 0; j < inputs_.rows(); ++j) inputs_(j, t) = plan(problem.sub.stages.nx + j, t);
    }
  }

  MpcProblem run() {
    const Equations& equations = plant_.equations;
    if (equations.moves_states()) write_dynamics();
    for (const NonlinearLimit& limit : equations.limits) write_limit(limit);
    for (const Site site : kSites) {
      const Index output = equations.at_site[site].size() - 1;
      const Index last = given_.horizon - (site == kWithInputs ? 1 : 0);
      for (Index k = site == kAtEnd      ? last
                     : site == kOnStates ? 1
                                         : 0;
           equations.has_cost[site] && k <= last; ++k) {
        slopes_.col(k) += slope_of(site, output, k);
        constant_ += plant_.output(site, output);
      }
    }
    write_costs();
    return std::move(linear_);
  }

 private:
  NonlinearPlant::Node node(Index k) const {
    return {{&states_(0, k), states_.rows()},
            {&inputs_(0, k), inputs_.rows()},
            disturbance_at(given_, k),
            static_cast<double>(k),
            given_.dt * static_cast<double>(given_.horizon)};
  }

  double value_at(const Vector& slope, Index k) const {
    return slope.head(states_.rows()).dot(states_.col(k)) +
           slope.tail(inputs_.rows()).dot(inputs_.col(k));
  }

  Vector slope_of(Site site, Index output, Index k) {
    plant_.evaluate(site, node(k));
    Vector slope = Vector::Zero(slopes_.rows());
    for (const Partial& entry : plant_.equations.at_site[site].jacobian) {
      if (entry.row == output && entry.col < slope.size())
        slope[entry.col] = plant_.equations.registers[entry.term].or_zero()[0];
    }
    return slope;
  }

  void write_dynamics() {
    Dynamics& dynamics = linear_.dynamics = {};
    linear_.d = {};
    linear_.disturbances.clear();
    for (Index k = 0; k < given_.horizon; ++k) {
      plant_.linearize(node(k));
      dynamics.A.entries.push_back(plant_.a);
      dynamics.B.entries.push_back(plant_.b);
      dynamics.h.entries.emplace_back(plant_.next - plant_.a.lazyProduct(states_.col(k)) -
                                      plant_.b.lazyProduct(inputs_.col(k)));
      constant_ += plant_.integral;
      for (Index j = 0; plant_.equations.has_integral() && j < slopes_.rows(); ++j)
        slopes_(j, k) += plant_.shooting.slope(states_.rows(), j)[0];
    }
  }

  void write_limit(const NonlinearLimit& limit) {
    const Stages stages = limit.timing.stages_at(0, given_.horizon);
    if (stages.size() == 0) return;
    LinearConstraint& rows = linear_.constraints.linear.emplace_back();
    rows.name = limit.name;
    rows.stages = StageRange{stages.begin + limit.timing.lead, stages.end - 1 + limit.timing.lead};
    if (limit.soft) rows.soft.emplace();
    for (Index k = rows.stages->first; k <= rows.stages->last; ++k) {
      const Vector slope = slope_of(limit.site, limit.output, k);
      const double shift = value_at(slope, k) - plant_.output(limit.site, limit.output);
      const bool is_off = !limit.is_off.empty() && limit.is_off[k - limit.timing.lead];
      rows.C.entries.emplace_back(slope.head(states_.rows()).transpose());
      if (limit.site == kWithInputs)
        rows.D.entries.emplace_back(slope.tail(inputs_.rows()).transpose());
      rows.lower.entries.emplace_back(
          Vector::Constant(1, is_off ? -kInfinity : limit.lower + shift));
      rows.upper.entries.emplace_back(
          Vector::Constant(1, is_off ? kInfinity : limit.upper + shift));
      if (!limit.soft) continue;
      const Index entry = k - limit.timing.range.first;
      rows.soft->linear.entries.emplace_back(Vector::Constant(1, limit.soft->linear.at(entry)));
      rows.soft->quadratic.entries.emplace_back(
          Vector::Constant(1, limit.soft->quadratic.at(entry)));
    }
  }

  void write_costs() {
    const LinearCost own = std::exchange(linear_.cost.linear, {});
    LinearCost& sum = linear_.cost.linear;
    slopes_.col(0).head(states_.rows()).setZero();
    for (Index k = 0; k <= given_.horizon; ++k) constant_ -= value_at(slopes_.col(k), k);
    for (Index t = 0; t < given_.horizon; ++t) {
      Vector& x = sum.x.entries.emplace_back(slopes_.col(t + 1).head(states_.rows()));
      Vector& u = sum.u.entries.emplace_back(slopes_.col(t).tail(inputs_.rows()));
      if (t + 1 == given_.horizon && own.terminal.size() > 0) {
        x += own.terminal;
      } else if (!own.x.empty()) {
        x += own.x.at(t);
      }
      if (!own.u.empty()) u += own.u.at(t);
    }
  }

  const MpcProblem& given_;
  NonlinearPlant& plant_;
  MpcProblem linear_;
  Matrix states_;
  Matrix inputs_;
  Matrix slopes_;  ///< Of the expressions' costs, at each node.
  double& constant_;
};

}  // namespace

MpcProblem linearize_at_guess(NonlinearModel& model, double& constant) {
  return GuessLinearizer(model, constant).run();
}

}  // namespace pipg
