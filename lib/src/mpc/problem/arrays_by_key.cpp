#include "pipg/formulas.hpp"
#include "support/overloaded.hpp"

namespace pipg {
namespace {

class ArrayWalk {
 public:
  explicit ArrayWalk(const ArrayVisitor& visit) : visit_(visit) {}

  /// Takes pairs of a key's next part and its value.
  template <typename T, typename... Rest>
  void members(const std::string& parent, const char* key, T& value, Rest&&... rest) const {
    walk(parent + key, value);
    if constexpr (sizeof...(rest) > 0) members(parent, std::forward<Rest>(rest)...);
  }

 private:
  void walk(const std::string& key, double& value) const { visit_(key, {&value, 1, 1}); }
  void walk(const std::string& key, Vector& value) const {
    if (value.size() > 0) visit_(key, {value.data(), value.size(), 1});
  }
  void walk(const std::string& key, Matrix& value) const {
    if (value.size() > 0) visit_(key, {value.data(), value.rows(), value.cols()});
  }

  template <typename T>
  void walk(const std::string& key, std::vector<T>& list) const {
    for (std::size_t k = 0; k < list.size(); ++k)
      walk(key + '[' + std::to_string(k) + ']', list[k]);
  }
  template <typename T>
  void walk(const std::string& key, Staged<T>& staged) const {
    if (staged.size() == 1) return walk(key, staged.entries[0]);
    walk(key + ".per_stage", staged.entries);
  }
  template <typename Soft>
  void walk(const std::string& key, std::optional<Soft>& soft) const {
    if (soft) members(key, ".linear", soft->linear, ".quadratic", soft->quadratic);
  }

  void walk(const std::string& parent, SetBlock& block) const {
    const std::string key = parent + '.' + to_string(block);
    std::visit(
        Overloaded{
            [](Free& /*block*/) {},
            [&](Box& box) { members(key, ".lower", box.lower, ".upper", box.upper); },
            [&](Point& point) { walk(key, point.value); },
            [&](Ball& ball) { members(key, ".center", ball.center, ".radius", ball.radius); },
            [&](L1Ball& ball) { members(key, ".radius", ball.radius); },
            [&](Simplex& simplex) { members(key, ".sum", simplex.sum); },
            [&](Halfspace& half) {
              members(key, ".normal", half.normal, ".lower", half.lower, ".upper", half.upper);
            },
            [&](ConeBall& cone) {
              members(key, ".axis", cone.axis, ".half_angle_deg", cone.half_angle_deg, ".radius",
                      cone.radius);
            },
            [&](Cone& cone) {
              if (cone.kind == Cone::Kind::kPower) walk(key, cone.exponent);
            },
        },
        block);
  }

  void walk(const std::string& key, TransferFunction& entry) const {
    members(key, ".numerator", entry.numerator, ".denominator", entry.denominator, ".delay",
            entry.delay);
  }
  void walk(const std::string& key, LinearConstraint& rows) const {
    members(key, ".C", rows.C, ".D", rows.D, ".lower", rows.lower, ".upper", rows.upper, ".soft",
            rows.soft);
  }
  void walk(const std::string& key, SetConstraint& rows) const {
    members(key, ".C", rows.C, ".D", rows.D, ".offset", rows.offset, ".set", rows.set, ".soft",
            rows.soft);
  }
  void walk(const std::string& key, NormCost& rows) const {
    members(key, ".C", rows.C, ".D", rows.D, ".offset", rows.offset, ".weight", rows.weight);
  }
  void walk(const std::string& key, Obstacle& obstacle) const {
    members(key, ".center", obstacle.center, ".center", obstacle.center_by_stage, ".radius",
            obstacle.radius);
  }
  void walk(const std::string& key, Relation& relation) const {
    members(key, ".soft", relation.soft);
  }

  const ArrayVisitor& visit_;
};

}  // namespace

void for_each_array(MpcProblem& problem, const ArrayVisitor& visit) {
  const ArrayWalk all(visit);
  Dynamics& plant = problem.dynamics;
  MpcCost& cost = problem.cost;
  MpcConstraints& limits = problem.constraints;
  all.members("", "dt", problem.dt, "x0", problem.x0, "u_previous", problem.u_previous, "d",
              problem.d, "dynamics.transfer", plant.transfer);
  if (plant.transfer.empty()) {
    all.members(plant.continuous ? "dynamics.continuous." : "dynamics.discrete.", "A", plant.A, "B",
                plant.B, "h", plant.h, "E", plant.E);
  }
  all.members("cost.", "Q", cost.Q, "R", cost.R, "terminal", cost.terminal, "C", cost.C,
              "input_rate", cost.input_rate, "norms", cost.norms);
  all.members("cost.", "x_ref", cost.x_ref, "u_ref", cost.u_ref, "y_ref", cost.y_ref, "linear.x",
              cost.linear.x, "linear.u", cost.linear.u, "linear.terminal", cost.linear.terminal);
  all.members("constraints.", "state_set", limits.state_set, "state_set", limits.state_set_by_stage,
              "input_set", limits.input_set, "input_set", limits.input_set_by_stage, "terminal_set",
              limits.terminal_set);
  all.members("constraints.input_rate", "", limits.input_rate, ".lower", limits.input_rate_lower,
              ".upper", limits.input_rate_upper);
  all.members("constraints.", "linear", limits.linear, "sets", limits.sets, "obstacles",
              limits.obstacles, "path", limits.path, "final", limits.final, "initial",
              limits.initial);
}

MpcProblem with_fixed_parameters(MpcProblem problem) {
  if (problem.estimator && !problem.estimator->parameters.empty()) return problem;
  problem.formulas.clear();
  problem.fixed_parameters.clear();
  for (const Parameter& each : problem.parameters) problem.fixed_parameters.push_back(each.name);
  for (const ArrayParameter& each : problem.array_parameters)
    problem.fixed_parameters.push_back(each.name);
  for (Phase& phase : problem.phases)
    phase.problem = with_fixed_parameters(std::move(phase.problem));
  return problem;
}

}  // namespace pipg
