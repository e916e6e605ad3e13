#include "trajectory/expression_lowering.hpp"

#include <numeric>

#include "expressions/derivatives.hpp"
#include "mpc/problem/queries.hpp"

namespace pipg {

ExpressionLowering::ExpressionLowering(LoweringPlan& plan)
    : plan_(plan),
      problem_(plan.problem),
      model_(lowered_.model),
      graph_(model_.graph),
      series_(plan.mesh, graph_),
      states_(model_.add_variables(plan.states())),
      inputs_(model_.add_variables(problem_.nu)),
      free_duration_(graph_.variable()) {
  model_.position = graph_.variable();
  model_.is_continuous = is_in_continuous_time(problem_.phase(0).dynamics);
  model_.rates.assign(states_.size(), {"dynamics"});
  // A jump's first node is the end of the phase before it.
  first_fraction_ = series_.during(
      [&](const MeshStage& own) {
        if (own.flows()) return problem_.fraction(own.phase, own.step, own.from);
        return own.kind == MeshStage::Kind::kJump ? 1.0 : 0.0;
      },
      1);
  length_ = series_.during([&](const MeshStage& own) {
    if (!own.flows()) return 0.0;
    return (own.to - own.from) *
           (problem_.fraction(own.phase, own.step + 1) - problem_.fraction(own.phase, own.step));
  });
  std::vector<double> nodes(plan.horizon() + 1);
  std::iota(nodes.begin(), nodes.end(), 0.0);
  const Symbol into_stage = graph_.difference(model_.position, series_.add(nodes));
  fraction_ = graph_.sum(first_fraction_, graph_.product(length_, into_stage));
}

Symbol ExpressionLowering::flows_in(Index k) {
  return series_.during([&](const MeshStage& own) { return own.flows() && own.phase == k; },
                        k + 1 == problem_.phase_count() ? 1 : 0);
}

Symbol ExpressionLowering::starts(Index k) {
  return series_.during([&](const MeshStage& own) { return !own.flows() && own.phase == k; });
}

Symbol ExpressionLowering::loader(Index input) {
  while (std::ssize(inputs_) <= input) inputs_.push_back(graph_.variable());
  return inputs_[input];
}

void ExpressionLowering::add_rate(Index state, const KeyedTerm& rate) {
  KeyedTerm& sum = model_.rates[state];
  sum = {sum.term == Graph::kZero ? rate.key : sum.key, graph_.sum(sum.term, rate.term)};
}

void ExpressionLowering::add_phase(Index k, Symbol& start) {
  const MpcProblem& phase = problem_.phase(k);
  Symbol duration =
      k == plan_.free_phase ? free_duration_ : graph_.constant(problem_.fixed_duration(k));
  for (Index state = plan_.first_constant(); const LoweringPlan::Constant& own : plan_.constants) {
    if (own.phase == k) duration = states_[state];
    ++state;
  }
  durations_.push_back(duration);
  std::vector<Symbol> disturbances;
  for (Index j = 0; j < count_disturbances(phase); ++j) {
    const auto at = [&](Index step) { return phase.d.empty() ? 0 : phase.d.at(step)[j]; };
    disturbances.push_back(series_.during(
        [&](const MeshStage& own) {
          return at(own.phase > k ? phase.horizon : own.phase < k ? 0 : own.step);
        },
        at(phase.horizon)));
  }
  if (k == 0) disturbances_ = disturbances;
  const View<const Symbol> states = states_;
  scopes_.emplace_back(
      phase,
      ProblemScope::Variables{states.first(problem_.nx),
                              problem_.has_linear_hold ? states.part(problem_.nx, problem_.nu)
                                                       : View<const Symbol>(inputs_),
                              disturbances,
                              states.part(plan_.first_constant(), std::ssize(phase.unknowns)),
                              graph_.sum(start, graph_.product(duration, fraction_))},
      model_, problem_.prefix(k));
  start = graph_.sum(start, duration);
}

void ExpressionLowering::add_flow(Index k) {
  const Symbol flows = flows_in(k);
  const Symbol time = graph_.product(durations_[k], length_);
  for (Index i = 0; const auto& [key, right] : scopes_[k].lower_dynamics()) {
    const Symbol change =
        model_.is_continuous ? graph_.product(right, time) : graph_.difference(right, states_[i]);
    add_rate(i++, {key, graph_.keep(flows, change)});
  }
}

// A change that does not depend on what changes is a constant rate. Any other needs a loader, and
// an equation for it at the stage's first node.
void ExpressionLowering::add_jump(Index k) {
  const std::vector<std::string>& names = problem_.phase(k).states;
  const std::vector<NameGroup> groups = group_names(names);
  std::vector<Index> jumped;
  std::vector<Symbol> leaves;
  std::vector<Symbol> changes;
  std::vector<std::string> keys;
  for (const Definition& own : problem_.phases[k].jump) {
    NameGroup group{own.name, 0, 1};
    while (group.first < problem_.nx && name_or_number(names, 'x', group.first) != own.name)
      ++group.first;
    for (const NameGroup& vector : groups) group = vector.name == own.name ? vector : group;
    if (group.first == problem_.nx)
      Where((problem_.prefix(k) + "jump." + own.name).c_str()).fail("there is no such state");
    std::vector<std::string> entries{own.name};
    if (group.size > 1)
      entries.assign(names.begin() + group.first, names.begin() + group.first + group.size);
    for (const auto& [key, value] : scopes_[k].lower_by_name("jump", {own.expression}, entries)) {
      if (!problem_.has_linear_hold && scopes_[k].uses_input({&value, 1}))
        Where(key.c_str()).fail("it uses an input, but there is none between two phases");
      jumped.push_back(group.first++);
      leaves.push_back(states_[jumped.back()]);
      changes.push_back(graph_.difference(value, leaves.back()));
      keys.push_back(key);
    }
  }
  graph_.substitute(changes, std::array{first_fraction_}, std::array{Graph::kZero});
  if (problem_.has_linear_hold)
    leaves.insert(leaves.end(), states_.begin() + problem_.nx,
                  states_.begin() + plan_.first_constant());
  const std::vector<bool> varies = graph_.dependents_of(leaves);
  for (Index n = 0; n < std::ssize(jumped); ++n) {
    const View<const Symbol> change(&changes[n], 1);
    const std::vector<Symbol> parts = graph_.parts_of(change);
    const bool is_constant =
        std::none_of(parts.begin(), parts.end(),
                     [&](Symbol part) {
                       return varies[part] && graph_[part].operation == Operation::kSwitch;
                     }) &&
        differentiate(graph_, change, leaves).empty();
    if (is_constant || !model_.is_continuous) {
      add_rate(jumped[n], {keys[n], graph_.keep(starts(k), changes[n])});
      continue;
    }
    const Index input = plan_.add_loader(jumped[n], k);
    const Symbol excess = graph_.keep(starts(k), graph_.difference(loader(input), changes[n]));
    const Timing timing({}, {}, true, problem_.phase(k));
    lowered_.jumps.emplace_back(
        input,
        add_limit({keys[n], "the jump", 0, 0, 0, timing, {}, kWithInputs, excess}, -1, kWithInputs,
                  [&](const MeshStage& own) { return !own.flows() && own.phase == k ? 0 : -1; }));
  }
}

void ExpressionLowering::add_loaders() {
  const Symbol share =
      series_.during([](const MeshStage& own) { return own.flows() ? own.to - own.from : 1; }, 1);
  for (Index j = 0; problem_.has_linear_hold && j < problem_.nu; ++j) {
    add_rate(problem_.nx + j, {"hold", graph_.product(share, inputs_[j])});
    model_.carried.push_back({problem_.nx + j, j, false});
  }
  for (Index input = problem_.nu; const LoweringPlan::Loader& own : plan_.loaders) {
    add_rate(own.state, {"unknowns", loader(input)});
    if (own.state >= plan_.first_constant()) model_.carried.push_back({own.state, input, true});
    ++input;
  }
}

LoweredExpressions ExpressionLowering::run() {
  Symbol start = graph_.constant(static_cast<double>(problem_.sample) * problem_.phase(0).dt);
  for (Index k = 0; k < problem_.phase_count(); ++k) add_phase(k, start);
  for (Index k = 0; k < problem_.phase_count(); ++k) {
    add_flow(k);
    add_jump(k);
    add_path(k);
    add_ends(k);
    add_costs(k);
  }
  add_loaders();
  loader(plan_.inputs() - 1);
  model_.nx = std::ssize(states_);
  model_.nu = std::ssize(inputs_);
  model_.variables = states_;
  model_.variables.insert(model_.variables.end(), inputs_.begin(), inputs_.end());
  model_.has_free_duration = plan_.free_phase >= 0;
  if (model_.has_free_duration) model_.variables.push_back(free_duration_);
  model_.series.push_back(series_.take());
  return std::move(lowered_);
}

LoweredExpressions lower_expressions(LoweringPlan& plan) { return ExpressionLowering(plan).run(); }

}  // namespace pipg
