#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

// Either each of A, B, h and E is given by stage, or the whole map is.
class PlantReader {
 public:
  PlantReader(const Value& body, MpcProblem& problem) : body_(body), problem_(problem) {
    for (const Value& stage : stage_values(body))
      plants_.emplace_back(stage, Words{"A", "B", "h", "E"});
  }

  PlantSize read(std::optional<Index> states, VectorValue* x0) {
    StagedMatrixValue a = matrices("A");
    StagedMatrixValue b = matrices("B");
    const Index nx = settle_states(a, b, states, x0);
    b.settle({nx, count_of(problem_.inputs)});
    // A transposed B is then reported with the shape that it should have.
    const bool is_transposed = b.rows() != nx && b.cols() == nx;
    const Index nu = (is_transposed ? b.rows() : b.cols()).value_or(nx);
    Dynamics& dynamics = problem_.dynamics;
    dynamics.A = whole(a.take(nx, nx));
    dynamics.B = whole(b.take(nx, nu));
    dynamics.h = read_drift(nx);
    if (std::any_of(plants_.begin(), plants_.end(),
                    [](const Fields& plant) { return plant.find("E").has_value(); })) {
      StagedMatrixValue e = matrices("E");
      e.settle({nx, count_of(problem_.disturbances)});
      dynamics.E =
          whole(e.take(nx, first_known({count_of(problem_.disturbances), e.cols()}).value_or(nx)));
    }
    return {nx, nu};
  }

 private:
  StagedMatrixValue matrices(std::string_view key) const {
    if (plants_.size() == 1) return StagedMatrixValue(plants_[0].at(key));
    StagedMatrixValue all;
    for (const Fields& plant : plants_) all.append(plant.at(key));
    return all;
  }

  template <typename T>
  Staged<T> whole(Staged<T> staged) const {
    return plants_.size() == 1 ? staged : by_stage(body_, std::move(staged));
  }

  Staged<Vector> read_drift(Index nx) const {
    if (plants_.size() == 1) return read_staged_vector(plants_[0].find("h"), {nx});
    Staged<Vector> drift;
    for (const Fields& plant : plants_) {
      const auto h = plant.find("h");
      drift.entries.push_back(h ? VectorValue(*h).take(nx) : Vector::Zero(nx));
    }
    return whole(std::move(drift));
  }

  // Sizes that are certain come before those of files that may have a header.
  Index settle_states(StagedMatrixValue& a, StagedMatrixValue& b, std::optional<Index> states,
                      VectorValue* x0) const {
    if (const auto known = first_known({a.rows(), states, count_of(problem_.states), b.rows()}))
      return *known;
    a.settle({.is_square = true});
    if (const auto rows = a.rows()) return *rows;
    if (const auto size = x0 != nullptr ? x0->settle() : std::nullopt) return *size;
    b.settle({.cols = count_of(problem_.inputs)});
    return b.rows().value_or(1);
  }

  Value body_;
  MpcProblem& problem_;
  std::vector<Fields> plants_;
};

std::pair<Index, Value> kind_of_dynamics(const Value& dynamics) {
  const Words kinds{"continuous", "discrete", "equations", "updates", "transfer"};
  Words keys = kinds;
  keys.emplace_back("algebraic");
  const Fields all(dynamics, keys);
  std::vector<Value::Member> members = dynamics.members();
  std::erase_if(members, [&](const Value::Member& each) { return find_word(each.key, kinds) < 0; });
  const Index kind = Fields(dynamics.with_members(std::move(members)), kinds).only().first;
  return {kind, all.at(kinds[kind])};
}

}  // namespace

PlantSize read_plant_keys(const Fields& top, std::optional<Index> states, VectorValue* x0,
                          MpcProblem& problem) {
  if (const auto names = top.find("disturbances")) problem.disturbances = read_names(*names);
  const auto [kind, body] = kind_of_dynamics(top.at("dynamics"));
  Dynamics& dynamics = problem.dynamics;
  if (const auto algebraic = top.at("dynamics").peek("algebraic"))
    dynamics.algebraic = read_algebraic(*algebraic);
  read_definitions(top, problem);
  dynamics.continuous = kind == 0;
  PlantSize size;
  if (kind < 2) {
    size = PlantReader(body, problem).read(states, x0);
  } else if (kind == 4) {
    if (const auto names = top.find("outputs")) problem.outputs = read_names(*names);
    size = read_transfer(body, problem);
    if (const auto d = top.find("d")) d->fail("dynamics.transfer has only inputs");
  } else {
    (kind == 2 ? dynamics.equations : dynamics.updates) = read_equations(body, problem.states);
    if (problem.inputs.empty()) problem.inputs = read_names(top.at("inputs"));
    size = {std::ssize(problem.states), std::ssize(problem.inputs)};
  }
  if (const auto d = top.find("d")) {
    if (count_disturbances(problem) == 0) {
      d->fail(kind < 2 ? "expected E in the dynamics too, which says how the disturbances act"
                       : "expected `disturbances` too, which names them for the expressions");
    }
    problem.d = read_staged_vector(d, {count_disturbances(problem), problem.disturbances});
  }
  return size;
}

}  // namespace pipg::formats
