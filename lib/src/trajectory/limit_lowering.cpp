// The relations and the costs of an ExpressionLowering.
#include "mpc/problem/validate.hpp"
#include "trajectory/expression_lowering.hpp"
#include "trajectory/obstacle_lowering.hpp"

namespace pipg {

// Equal limits of several phases share their rows.
Index ExpressionLowering::add_limit(NonlinearLimit limit, Index k, Site site,
                                    const std::function<Index(const MeshStage&)>& entry_at) {
  const Index horizon = plan_.horizon();
  const std::optional<SoftDistance> soft = std::exchange(limit.soft, std::nullopt);
  if (soft) limit.soft.emplace();
  limit.is_off.assign(horizon, true);
  for (Index j = 0; j < horizon; ++j) {
    const Index entry = entry_at(plan_.mesh[j]);
    limit.is_off[j] = entry < 0;
    if (!soft) continue;
    limit.soft->linear.entries.push_back(soft->linear.at(entry));
    limit.soft->quadratic.entries.push_back(soft->quadratic.at(entry));
  }
  const Index lead = site == kWithInputs ? 0 : 1;
  limit.site = site;
  limit.timing.lead = lead;
  limit.timing.counts_samples = false;
  limit.timing.range = {site == kAtEnd ? horizon : lead, horizon - 1 + lead};
  if (soft && site == kAtEnd) limit.soft = soft;
  for (Index n = 0; k > 0 && !soft && n < std::ssize(model_.limits); ++n) {
    NonlinearLimit& other = model_.limits[n];
    if (std::tie(other.excess, other.lower, other.upper, other.site) !=
            std::tie(limit.excess, limit.lower, limit.upper, limit.site) ||
        other.soft)
      continue;
    for (Index j = 0; j < horizon; ++j) other.is_off[j] = other.is_off[j] && limit.is_off[j];
    return n;
  }
  model_.limits.push_back(std::move(limit));
  return std::ssize(model_.limits) - 1;
}

void ExpressionLowering::add_path(Index k) {
  const MpcProblem& phase = problem_.phase(k);
  const auto add = [&](const NonlinearLimit& limit, bool has_own_range, bool can_move) {
    const Coverage coverage(
        problem_, k, limit.timing,
        {limit.site == kWithInputs, has_own_range, can_move && phase.constraints.between_samples},
        problem_.sample);
    const Index n = add_limit(limit, k, coverage.is_on_inputs() ? kWithInputs : kOnStates,
                              [&](const MeshStage& own) { return coverage.entry_at(own); });
    return WatchedRelation{n, k, coverage};
  };
  std::vector<Symbol> moving(states_.begin(), states_.begin() + plan_.first_constant());
  moving.push_back(model_.position);
  for (Index n = 0; const Relation& relation : phase.constraints.path) {
    const std::vector<NonlinearLimit> entries = scopes_[k].lower_relation("path", n++, relation);
    const std::vector<bool> moves = graph_.dependents_of(moving);
    for (const NonlinearLimit& limit : entries) {
      // An equation cannot hold at every instant with finitely many inputs.
      const bool can_move = moves[limit.excess] && !limit.soft && limit.lower < limit.upper;
      const WatchedRelation added = add(limit, relation.stages || relation.steps, can_move);
      if (can_move) lowered_.watched.push_back(added);
    }
    require_size_within_limit(phase, std::ssize(model_.limits));
  }
  for (Index n = 0; const Obstacle& obstacle : phase.constraints.obstacles) {
    std::vector<Symbol> place;
    for (Index i = 0; i < std::ssize(obstacle.states); ++i) {
      const auto center = [&](const MeshStage& own) {
        return obstacle_at(obstacle, own.step, own.to).center[i];
      };
      place.push_back(series_.after(center, center(plan_.mesh[0])));
    }
    place.push_back(graph_.constant(obstacle.radius));
    add(scopes_[k].lower_obstacle(n++, place), false, true);
  }
}

void ExpressionLowering::add_ends(Index k) {
  const MpcProblem& phase = problem_.phase(k);
  for (Index n = 0; const Relation& relation : phase.constraints.initial) {
    for (const NonlinearLimit& limit : scopes_[k].lower_relation("initial", n++, relation)) {
      const bool on_inputs = !problem_.has_linear_hold && scopes_[k].uses_input({&limit.excess, 1});
      add_limit(limit, -1, on_inputs ? kWithInputs : kOnStates, [&](const MeshStage& own) {
        const bool is_start = on_inputs ? own.is_first && own.step == 0 : !own.flows();
        return own.phase == k && is_start ? 0 : -1;
      });
    }
  }
  const Site site = k + 1 == problem_.phase_count() ? kAtEnd : kOnStates;
  for (Index n = 0; const Relation& relation : phase.constraints.final) {
    std::vector<NonlinearLimit> entries;
    look_back(k,
              [&](ProblemScope& names) { entries = names.lower_relation("final", n, relation); });
    for (const NonlinearLimit& limit : entries) {
      if (!problem_.has_linear_hold) scopes_[k].require_no_input(limit.key, limit.excess);
      add_limit(limit, -1, site, [&](const MeshStage& own) {
        return own.phase == k && own.sample_at_end() == phase.horizon ? problem_.sample : -1;
      });
    }
    ++n;
  }
}

void ExpressionLowering::add_node_cost(Site site, const KeyedTerm& cost, Symbol counts) {
  KeyedTerm& sum = model_.node_costs[site];
  sum = {cost.key, graph_.sum(sum.term, graph_.keep(counts, cost.term))};
}

void ExpressionLowering::add_costs(Index k) {
  const MpcProblem& phase = problem_.phase(k);
  const MpcCost& given = phase.cost;
  if (!given.integral.empty()) {
    const auto [key, rate] = scopes_[k].lower_number("cost.integral", given.integral);
    const Symbol change = graph_.product(rate, graph_.product(durations_[k], length_));
    model_.running_cost = {key,
                           graph_.sum(model_.running_cost.term, graph_.keep(flows_in(k), change))};
  }
  if (!given.sum.empty()) {
    const KeyedTerm cost = scopes_[k].lower_number("cost.sum", given.sum);
    const bool uses_input = scopes_[k].uses_input({&cost.term, 1});
    const Coverage coverage(problem_, k, Timing({}, {}, uses_input, phase),
                            {uses_input, false, false});
    const auto counts = [&](const MeshStage& own) { return coverage.entry_at(own) >= 0; };
    add_node_cost(coverage.is_on_inputs() ? kWithInputs : kOnStates, cost,
                  coverage.is_on_inputs() ? series_.during(counts) : series_.after(counts));
  }
  if (given.final.empty()) return;
  KeyedTerm cost;
  look_back(k, [&](ProblemScope& names) { cost = names.lower_number("cost.final", given.final); });
  if (!problem_.has_linear_hold) scopes_[k].require_no_input(cost.key, cost.term);
  if (k + 1 == problem_.phase_count()) return add_node_cost(kAtEnd, cost, Graph::kOne);
  add_node_cost(kOnStates, cost, series_.after([&](const MeshStage& own) {
    return own.phase == k && own.sample_at_end() == phase.horizon;
  }));
}

Symbol ExpressionLowering::add_state(Index copied_state, const KeyedTerm& rate) {
  const auto [entry, is_new] = added_states_.try_emplace(rate.term);
  if (!is_new) return entry->second;
  plan_.copied_states.push_back(copied_state);
  model_.rates.push_back(rate);
  return states_.emplace_back(entry->second = graph_.variable());
}

// What is given at the start is a number, and what is free there is copied to a state that stays.
Symbol ExpressionLowering::at_start(Symbol term) {
  const std::vector<Symbol> parts = graph_.parts_of({&term, 1});
  const auto is_used = [&](Symbol leaf) {
    return std::binary_search(parts.begin(), parts.end(), leaf);
  };
  std::vector<Symbol> leaves{first_fraction_, length_};
  std::vector<Symbol> values(2, Graph::kZero);
  const auto replace = [&](Symbol leaf, const auto& value) {
    if (!is_used(leaf) || graph_.is_constant(leaf)) return;
    leaves.push_back(leaf);
    values.push_back(value());
  };
  const auto copy_of = [&](Index state, Symbol when, Symbol change) {
    return add_state(state, {"cost.final", graph_.keep(when, change)});
  };
  const std::vector<Index>& free = problem_.free_x0;
  for (Index i = 0; i < problem_.nx; ++i) {
    replace(states_[i], [&] {
      if (std::count(free.begin(), free.end(), i) == 0) return graph_.constant(problem_.x0[i]);
      return copy_of(i, starts(0), loader(plan_.loader_of(i)));
    });
  }
  for (Index j = 0; j < problem_.nu; ++j) {
    replace(problem_.has_linear_hold ? states_[problem_.nx + j] : inputs_[j], [&] {
      if (problem_.has_linear_hold) return copy_of(problem_.nx + j, starts(0), inputs_[j]);
      return copy_of(
          -1, series_.during([](const MeshStage& own) { return own.is_first && own.row == 0; }),
          inputs_[j]);
    });
  }
  for (Index j = 0; j < std::ssize(disturbances_); ++j)
    replace(disturbances_[j], [&] { return graph_.constant(problem_.phase(0).d.at(0)[j]); });
  graph_.substitute({&term, 1}, leaves, values);
  return term;
}

// An earlier phase has its own parameters and definitions, so the text is lowered there too. Where
// that fails, as for a name that only this phase has, this phase's terms serve.
void ExpressionLowering::look_back(Index k, const std::function<void(ProblemScope&)>& lower) {
  const auto lower_with = [&](Index phase, const std::function<Symbol(Symbol, bool)>& function) {
    auto& operators = scopes_[phase].scope.operators;
    operators["initial"] = [&](Symbol term) { return function(term, false); };
    operators["integral"] = [&](Symbol term) { return function(term, true); };
    lower(scopes_[phase]);
    operators.clear();
  };
  std::vector<std::vector<Symbol>> arguments(k + 1);
  for (Index phase = k; phase >= 0; --phase) {
    try {
      lower_with(phase, [&](Symbol term, bool /*integrates*/) {
        return arguments[phase].emplace_back(term);
      });
    } catch (const InvalidInput&) {
      if (phase == k) throw;
      scopes_[phase].scope.operators.clear();
    }
    if (arguments[k].empty()) return;
    if (arguments[phase].size() != arguments[k].size()) arguments[phase] = arguments[k];
  }
  std::vector<Symbol> results;
  lower_with(k, [&](Symbol term, bool integrates) {
    const std::size_t call = results.size();
    if (term != arguments[k][call]) throw ShapeFault{"initial() and integral() cannot be nested"};
    if (!integrates) return results.emplace_back(at_start(arguments[0][call]));
    Symbol rate = Graph::kZero;
    for (Index phase = 0; phase <= k; ++phase) {
      const Symbol time = graph_.product(durations_[phase], length_);
      rate = graph_.sum(rate,
                        graph_.keep(flows_in(phase), graph_.product(arguments[phase][call], time)));
    }
    return results.emplace_back(add_state(-1, {problem_.prefix(k) + "constraints.final", rate}));
  });
}

}  // namespace pipg
