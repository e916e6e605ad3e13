#include "nonlinear/between_samples.hpp"

#include "mpc/problem/queries.hpp"
#include "nonlinear/model/model.hpp"
#include "sets/description.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr Index kLooksPerInterval = 8;
// Of how far a state moves along the plan, or of a relation's size.
constexpr double kShallowCrossing = 1e-3;

class CrossingFinder {
 public:
  CrossingFinder(MpcProblem problem, const VectorView& z) : model_(std::move(problem)) {
    const MpcProblem& given = model_.given;
    const Index nx = given.x0.size();
    const Index nu = model_.plant.equations.nu;
    const Index least = given.horizon * (nx + nu) + (given.duration ? 1 : 0);
    if (z.size() < least) require_size("z", z.size(), least);
    states_.resize(nx, given.horizon + 1);
    states_ << given.x0, Eigen::Map<const Matrix>(z.data(), nx, given.horizon);
    inputs_ = Eigen::Map<const Matrix>(z.data() + nx * given.horizon, nu, given.horizon);
    spreads_ = states_.rowwise().maxCoeff() - states_.rowwise().minCoeff();
    duration_ = z[z.size() - 1];
    for (Index i = 0; i < nx; ++i) {
      found_.push_back({"state_set, in " + name_or_number(given.states, 'x', i) + ','});
    }
    for (const NonlinearLimit& limit : model_.plant.equations.limits)
      found_.push_back({limit.label()});
  }

  std::vector<Crossing> run() {
    const MpcProblem& given = model_.given;
    for (Index t = 0; t < given.horizon; ++t) {
      const Projector project(state_set_at(given.constraints, t), states_.rows());
      const Vector start = states_.col(t);
      const Vector input = inputs_.col(t);
      NonlinearPlant::Node node{start, input, disturbance_at(given, t), static_cast<double>(t),
                                duration_};
      const Vector at_start = measure(project, node, t);
      for (Index k = 1; k < kLooksPerInterval; ++k) {
        const double share = static_cast<double>(k) / kLooksPerInterval;
        model_.plant.advance(node, share, kShallowCrossing / 10);
        const Vector state = model_.plant.next;
        note(
            t,
            measure(project, {state, input, node.disturbance, node.position + share, duration_}, t),
            at_start);
      }
    }
    std::erase_if(found_, [](const Crossing& crossing) { return crossing.steps.empty(); });
    return std::move(found_);
  }

 private:
  // How far each limit is passed, where that is more than shallow; else 0.
  Vector measure(const Projector& project, const NonlinearPlant::Node& node, Index t) {
    NonlinearPlant& plant = model_.plant;
    const Index nx = states_.rows();
    const Vector state = Eigen::Map<const Vector>(node.state.data(), nx);
    Vector depths = Vector::Zero(std::ssize(found_));
    const Vector way = (project(state) - state).cwiseAbs();
    for (Index i = 0; i < nx; ++i) depths[i] = way[i] > kShallowCrossing * spreads_[i] ? way[i] : 0;
    for (Index k = nx - 1; const NonlinearLimit& limit : plant.equations.limits) {
      const Stages stages = limit.timing.stages_at(0, inputs_.cols());
      const bool holds_before = limit.timing.lead == 0 || t == 0 || stages.holds(t - 1);
      ++k;
      if (limit.soft || limit.site == kAtEnd || !stages.holds(t) || !holds_before) continue;
      plant.evaluate(limit.site, node);
      const double value = plant.output(limit.site, limit.output);
      const double depth = std::max(limit.lower - value, value - limit.upper);
      double size = 0;
      for (const Partial& entry : plant.equations.at_site[limit.site].jacobian) {
        if (entry.row != limit.output || entry.col >= nx) continue;
        size += std::abs(plant.equations.registers[entry.term][0]) * spreads_[entry.col];
      }
      if (size > 0 && depth > kShallowCrossing * size) depths[k] = depth;
    }
    return depths;
  }

  // A limit that the interval starts outside of has been reported at its sample.
  void note(Index t, const Vector& depths, const Vector& at_start) {
    for (Index k = 0; k < depths.size(); ++k) {
      if (depths[k] == 0 || at_start[k] > 0) continue;
      found_[k].depth = std::max(found_[k].depth, depths[k]);
      if (found_[k].steps.empty() || found_[k].steps.back() != t) found_[k].steps.push_back(t);
    }
  }

  NonlinearModel model_;
  Matrix states_;
  Matrix inputs_;
  Vector spreads_;
  double duration_ = 0;
  std::vector<Crossing> found_;
};

}  // namespace

std::vector<Crossing> find_crossings(MpcProblem problem, const VectorView& z) {
  if (!is_in_continuous_time(problem.dynamics) || varies_by_stage(problem.dynamics)) return {};
  problem.cost.integral = "0";  // Matrices too are then integrated.
  return CrossingFinder(std::move(problem), z).run();
}

}  // namespace pipg
