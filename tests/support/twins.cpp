#include "support/twins.hpp"

#include "pipg/check.hpp"
#include "support/geometry.hpp"

namespace pipg::test {
namespace {

// Each unit changes by up to so many decades, either way.
constexpr double kUnitDecades = 8;
// The size of the origin's shift, where a set allows one.
constexpr double kOriginShift = 1e6;

class Disguiser {
 public:
  explicit Disguiser(Random& random) : random_(random) {}

  double unit() { return random_.decades(-kUnitDecades, kUnitDecades); }

  Coordinates any(Index dim) {
    Coordinates own{Vector(dim), kOriginShift * random_.vector(dim)};
    for (double& entry : own.unit) entry = unit();
    return own;
  }

  // Narrows coordinates to those in which each block keeps its kind.
  void suit(const Set& set, Coordinates& own, bool is_alone) {
    Index start = 0;
    for (const SetBlock& block : set) {
      const Index dim = pipg::dimension(block);
      auto units = own.unit.segment(start, dim);
      const auto* cone = std::get_if<Cone>(&block);
      if (cone != nullptr && is_alone) {
        suit_cone(*cone, units);
      } else if (!is_by_entry(block) && dim > 0) {
        units.setConstant(units[0]);
      }
      if (!is_by_entry(block) && !std::holds_alternative<Ball>(block) &&
          !std::holds_alternative<Halfspace>(block))
        own.shift.segment(start, dim).setZero();
      start += dim;
    }
  }

 private:
  static bool is_by_entry(const SetBlock& block) {
    return std::holds_alternative<Free>(block) || std::holds_alternative<Box>(block) ||
           std::holds_alternative<Point>(block);
  }

  void suit_cone(const Cone& cone, Eigen::Ref<Vector> units) {
    if (cone.kind == Cone::Kind::kRotatedSoc) {
      units.tail(units.size() - 2).setConstant(std::sqrt(units[0] * units[1]));
    } else if (cone.kind == Cone::Kind::kPower) {
      for (Index k = 0; k < units.size(); k += 3)
        units[k + 2] =
            std::pow(units[k], cone.exponent) * std::pow(units[k + 1], 1 - cone.exponent);
    } else if (cone.kind == Cone::Kind::kPsd) {
      const Vector roots = any(cone.size).unit.cwiseSqrt();
      for (Index j = 0, k = 0; j < cone.size; ++j) {
        for (Index i = j; i < cone.size; ++i) units[k++] = roots[i] * roots[j];
      }
    } else if (cone.kind != Cone::Kind::kZero && cone.kind != Cone::Kind::kNonnegative) {
      units.setConstant(units[0]);
    }
  }

  Random& random_;
};

void transform(Set& set, const Coordinates& all) {
  Index start = 0;
  for (SetBlock& block : set) {
    const Index dim = pipg::dimension(block);
    const Coordinates own{all.unit.segment(start, dim), all.shift.segment(start, dim)};
    start += dim;
    if (dim == 0) continue;
    if (auto* box = std::get_if<Box>(&block))
      *box = {own.to_twin(box->lower), own.to_twin(box->upper)};
    if (auto* point = std::get_if<Point>(&block)) point->value = own.to_twin(point->value);
    if (auto* ball = std::get_if<Ball>(&block))
      *ball = {own.to_twin(ball->center), own.unit[0] * ball->radius};
    if (auto* ball = std::get_if<L1Ball>(&block)) ball->radius *= own.unit[0];
    if (auto* simplex = std::get_if<Simplex>(&block)) simplex->sum *= own.unit[0];
    if (auto* cone = std::get_if<ConeBall>(&block)) cone->radius *= own.unit[0];
    if (auto* half = std::get_if<Halfspace>(&block)) {
      const double moved = half->normal.dot(own.shift);
      *half = {half->normal, own.unit[0] * (half->lower + moved),
               own.unit[0] * (half->upper + moved)};
    }
  }
}

Matrix rescaled(const Vector& left, const Matrix& matrix, const Vector& right) {
  return left.asDiagonal() * matrix * right.cwiseInverse().asDiagonal();
}

void rescale(Staged<Matrix>& staged, const Vector& left, const Vector& right) {
  for (Matrix& entry : staged.entries) entry = rescaled(left, entry, right);
}

void rescale_weights(Staged<Matrix>& staged, double cost, const Vector& unit) {
  rescale(staged, cost * unit.cwiseInverse(), unit);
}

void transform(Staged<Vector>& staged, const Coordinates& own) {
  if (staged.empty()) staged = Vector::Zero(own.unit.size());
  for (Vector& entry : staged.entries) entry = own.to_twin(entry);
}

// Each entry gains sign * (C x + D u) at the shifts, for the matrices of its own stage.
void add_products(Staged<Vector>& staged, double sign, const Staged<Matrix>& c,
                  const Staged<Matrix>& d, const MpcTwin& twin) {
  staged.entries.resize(std::max({staged.size(), c.size(), d.size()}),
                        Vector(staged.entries.back()));
  for (Index k = 0; k < staged.size(); ++k) {
    if (!c.empty()) staged.entries[k] += sign * c.at(k) * twin.states.shift;
    if (!d.empty()) staged.entries[k] += sign * d.at(k) * twin.inputs.shift;
  }
}

void transform(LinearConstraint& constraint, const Vector& unit, const MpcTwin& twin) {
  for (Staged<Vector>* bounds : {&constraint.lower, &constraint.upper}) {
    add_products(*bounds, 1, constraint.C, constraint.D, twin);
    for (Vector& entry : bounds->entries) entry.array() *= unit.array();
  }
  rescale(constraint.C, unit, twin.states.unit);
  rescale(constraint.D, unit, twin.inputs.unit);
  if (!constraint.soft) return;
  for (Vector& entry : constraint.soft->linear.entries)
    entry.array() *= twin.cost_unit / unit.array();
  for (Vector& entry : constraint.soft->quadratic.entries)
    entry.array() *= twin.cost_unit / unit.array().square();
}

void transform(MpcCost& cost, const MpcTwin& twin, Disguiser& disguiser) {
  Vector weighed = twin.states.unit;
  if (cost.C.size() > 0) {
    weighed = disguiser.any(cost.C.rows()).unit;
    transform(cost.y_ref, {weighed, cost.C * twin.states.shift});
    cost.C = rescaled(weighed, cost.C, twin.states.unit);
  }
  rescale_weights(cost.Q, twin.cost_unit, weighed);
  if (cost.terminal.size() > 0)
    cost.terminal = rescaled(twin.cost_unit * weighed.cwiseInverse(), cost.terminal, weighed);
  rescale_weights(cost.R, twin.cost_unit, twin.inputs.unit);
  rescale_weights(cost.input_rate, twin.cost_unit, twin.inputs.unit);
  transform(cost.x_ref, twin.states);
  transform(cost.u_ref, twin.inputs);
}

}  // namespace

ConicTwin disguise(const ConicProblem& problem, Random& random) {
  Disguiser disguiser(random);
  Coordinates rows = disguiser.any(problem.g.size());
  disguiser.suit(as_set(problem.K), rows, true);
  ConicTwin twin{problem, disguiser.any(problem.p.size())};
  const double cost_unit = disguiser.unit();
  disguiser.suit(problem.D, twin.variables, true);
  const auto& [unit, shift] = twin.variables;
  const Vector per_unit = cost_unit * unit.cwiseInverse();
  const Vector pull = problem.P * shift;
  twin.problem.P = rescaled(per_unit, Matrix(problem.P), unit).sparseView(0, 0);
  twin.problem.p = per_unit.cwiseProduct(problem.p - pull);
  twin.problem.constant = cost_unit * (problem.constant + shift.dot(pull / 2 - problem.p));
  twin.problem.H = rescaled(rows.unit, Matrix(problem.H), unit).sparseView(0, 0);
  twin.problem.g = rows.unit.cwiseProduct(problem.g + problem.H * shift);
  transform(twin.problem.D, twin.variables);
  return twin;
}

MpcTwin disguise(MpcProblem problem, Random& random) {
  check(problem);
  Disguiser disguiser(random);
  MpcConstraints& limits = problem.constraints;
  MpcTwin twin{{},
               disguiser.any(problem.x0.size()),
               disguiser.any(problem.cost.R.at(0).rows()),
               disguiser.unit()};
  if (!limits.obstacles.empty()) twin.states.unit.setConstant(twin.states.unit[0]);
  for (const Set* set : {&limits.state_set, &limits.terminal_set, &limits.state_set})
    disguiser.suit(*set, twin.states, false);
  disguiser.suit(limits.input_set, twin.inputs, false);

  Dynamics& plant = problem.dynamics;
  if (plant.h.empty()) plant.h = Vector::Zero(problem.x0.size());
  add_products(plant.h, -1, plant.A, plant.B, twin);
  transform(plant.h, twin.states);
  rescale(plant.A, twin.states.unit, twin.states.unit);
  rescale(plant.B, twin.states.unit, twin.inputs.unit);
  problem.x0 = twin.states.to_twin(problem.x0);
  if (problem.u_previous.size() > 0) problem.u_previous = twin.inputs.to_twin(problem.u_previous);
  transform(problem.cost, twin, disguiser);
  transform(limits.state_set, twin.states);
  transform(limits.terminal_set, twin.states);
  transform(limits.input_set, twin.inputs);
  for (Vector& limit : limits.input_rate.entries) limit.array() *= twin.inputs.unit.array();
  for (LinearConstraint& constraint : limits.linear)
    transform(constraint, disguiser.any(constraint.lower.at(0).size()).unit, twin);
  for (Obstacle& obstacle : limits.obstacles) {
    obstacle.center = twin.states.unit[0] * (obstacle.center + twin.states.shift(obstacle.states));
    obstacle.radius *= twin.states.unit[0];
  }
  twin.problem = std::move(problem);
  return twin;
}

}  // namespace pipg::test
