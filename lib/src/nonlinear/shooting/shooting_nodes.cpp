// The expressions of a ShootingProblem that are taken at the nodes: its limits and its costs.
#include "nonlinear/shooting/shooting_problem.hpp"
#include "support/numeric.hpp"

namespace pipg {

Stages ShootingProblem::nodes_of(Site site) const {
  if (equations.at_site[site].size() == 0) return {};
  if (site == kWithInputs) return {0, live()};
  return {site == kAtEnd ? live() : 1, live() + 1};
}

void ShootingProblem::weigh_outputs(Site site, ConstSpan multipliers, Index first) {
  const ConstGrid of_rows = sub.by_stage(multipliers);
  const TapedFunction& function = equations.at_site[site];
  for (Index output = 0; output < function.size(); ++output) {
    const Index k = limit_of_output_[site][output];
    Pack& weight = equations.registers[function.weights[output]] = Pack::of(k < 0 ? 1 : 0);
    for (Index lane = 0; k >= 0 && lane < Pack::kStages; ++lane) {
      const Index t = first + lane - equations.limits[k].timing.lead;
      if (!holds(k, t)) continue;
      const RowGroup& group = group_of(k);
      weight.set(lane,
                 of_rows(rows_[k], t) + (group.is_soft ? of_rows(rows_[k] + group.rows, t) : 0));
    }
  }
}

void ShootingProblem::take_site_slopes(Site site, Index node, Index lane, Order order) {
  const TapedFunction& function = equations.at_site[site];
  const auto value_of = [&](const Partial& entry) {
    const double value = equations.registers[entry.term][lane];
    return std::isfinite(value) ? value : 0;
  };
  for (const Index k : limit_of_output_[site]) {
    if (k >= 0) fill(sub.draft.row(rows_[k]), 0);
  }
  for (const Partial& entry : function.jacobian) {
    if (!std::isfinite(equations.registers[entry.term][lane])) note_lack_of_slope(entry.col, node);
    if (const Index k = limit_of_output_[site][entry.row]; k >= 0) {
      sub.draft(rows_[k], column(entry.col, node)) = value_of(entry);
    } else {
      add_slope(entry.col, node, value_of(entry));
    }
  }
  // A final row that is the same at all stages is stored once.
  const Stages stages =
      site == kAtEnd ? sub.stages.layout.all() : Stages::only(site == kOnStates ? node - 1 : node);
  for (const Index k : limit_of_output_[site]) {
    if (k < 0 || rows_[k] != group_of(k).first_row) continue;
    const RowGroup& group = group_of(k);
    sub.stages.set_rows(groups_[k], stages,
                        sub.draft.block(group.first_row, 0, group.rows, group.matrices.cols()));
  }
  if (order != Order::kSecond) return;
  for (const Partial& entry : function.hessian)
    add_curvature(entry.row, entry.col, node, value_of(entry));
}

void ShootingProblem::find_site(Site site, ConstStacked point, Index first, Order order,
                                Evaluation& at) {
  const TapedFunction& function = equations.at_site[site];
  const Index end = std::min(first + Pack::kStages, nodes_of(site).end);
  const Grid rows = sub.by_stage(at.rows);
  load(point, first, end - 1);
  (order == Order::kValues ? function.find_outputs : function.find_jacobian)
      .run(equations.registers);
  if (order == Order::kSecond) {
    weigh_outputs(site, point.rows(), first);
    function.find_hessian.run(equations.registers);
  }
  for (Index output = 0; output < function.size(); ++output) {
    const Pack& values = equations.registers[function.outputs[output]];
    const Index k = limit_of_output_[site][output];
    if (k < 0) {
      for (Index node = first; node < end; ++node) at.cost += values[node - first];
      continue;
    }
    const RowGroup& group = group_of(k);
    for (Index node = first; node < end; ++node) {
      const Index t = node - equations.limits[k].timing.lead;
      const double value = holds(k, t) ? values[node - first] : 0;
      const Index slack = group.first_extra + rows_[k] - group.first_row;
      const double give = group.is_soft ? sub.by_stage(point.variables())(slack, t) : 0;
      rows(rows_[k], t) = value + give;
      if (group.is_soft) rows(rows_[k] + group.rows, t) = value - give;
    }
  }
  for (Index node = first; order != Order::kValues && node < end; ++node)
    take_site_slopes(site, node, node - first, order);
}

// By the trapezoid rule, which needs no sensitivities. It errs towards more curvature, and so
// towards shorter steps.
void ShootingProblem::add_gauss_newton_hessian(ConstSpan z) {
  const auto add = [&](const Equations::Squares& squares, Stages nodes, double last_weight) {
    for (Index first = nodes.begin; !squares.hessian.empty() && first < nodes.end;
         first += Pack::kStages) {
      load(z, first, live());
      squares.find_hessian.run(equations.registers);
      for (const Partial& entry : squares.hessian) {
        const Pack values = equations.registers[entry.term].or_zero();
        for (Index node = first; node < std::min(first + Pack::kStages, nodes.end); ++node) {
          if (node == live() && entry.row >= equations.nx) continue;
          add_curvature(entry.row, entry.col, node,
                        (node < live() ? 1 : last_weight) * values[node - first]);
        }
      }
    }
  };
  for (const Site site : kSites) add((*equations.least_squares)[site], nodes_of(site), 1);
  add(equations.least_squares->back(), {0, live() + 1}, 0.5);
}

void ShootingProblem::round_corners(ConstSpan z, ConstSpan units, double share, double finest) {
  const Corners& corners = equations.corners;
  if (corners.empty()) return;
  Registers& registers = equations.registers;
  registers[corners.are_rounded] = registers[corners.relief] = Pack{};
  if (share == 0) return;
  for (const Symbol width : corners.widths) registers[width] = Pack{};
  for (Index first = 0; first <= live(); first += Pack::kStages) {
    load(z, first, live());
    corners.arguments.find_jacobian.run(registers);
    for (const Partial& entry : corners.arguments.jacobian) {
      const Pack move = registers[entry.term].or_zero().size() * units[column(entry.col, 1)];
      Pack& width = registers[corners.widths[entry.row]];
      for (Index k = 0; k < Pack::kStages; ++k)
        width = Pack::of(std::max(width[0], share * move[k]));
    }
  }
  for (const Symbol width : corners.widths) {
    if (registers[width][0] == 0) registers[width] = Pack::of(kEpsilon * share);
  }
  registers[corners.are_rounded] = Pack::of(1);
  registers[corners.relief] = Pack::of(std::max(1 - finest / share, 0.0));
}

bool ShootingProblem::find_last_state() {
  const Index last = live() - 1;
  for (Index i = 0; i < equations.nx; ++i) {
    const double lower = sub.by_stage(lower_)(i, last);
    next_state_[i] = lower == sub.by_stage(upper_)(i, last) ? lower : kNaN;
  }
  const TapedFunction& function = equations.at_site[kAtEnd];
  if (!equations.goals.empty()) {
    load(lower_, live(), live());
    for (Index i = 0; i < equations.nx; ++i) equations.registers[equations.variables[i]] = Pack{};
    function.find_jacobian.run(equations.registers);
  }
  for (const Equations::Goal& goal : equations.goals) {
    const NonlinearLimit& limit = equations.limits[goal.limit];
    if (goal.only_slope < 0 || limit.lower != limit.upper || !holds(goal.limit, last)) continue;
    next_state_[goal.state] =
        (limit.lower - equations.registers[function.outputs[limit.output]][0]) /
        equations.registers[goal.only_slope][0];
  }
  return std::any_of(next_state_.begin(), next_state_.end(),
                     [](double x) { return std::isfinite(x); });
}

// A limit that the last state just meets leaves no interior there, and at a cone's apex it has no
// derivative either.
void ShootingProblem::drop_settled_limits() {
  std::fill(is_settled_.begin(), is_settled_.end(), 0);
  const TapedFunction& function = equations.at_site[kOnStates];
  if (function.size() == 0 || !find_last_state()) return;
  load(lower_, live(), live());
  for (Index i = 0; i < equations.nx; ++i)
    equations.registers[equations.variables[i]] = Pack::of(next_state_[i]);
  function.find_outputs.run(equations.registers);
  for (Index output = 0; const Index k : limit_of_output_[kOnStates]) {
    const double value = equations.registers[function.outputs[output++]][0];
    if (k >= 0)
      is_settled_[k] = static_cast<char>(value >= equations.limits[k].lower &&
                                         value <= equations.limits[k].upper);
  }
  for (const Partial& entry : function.jacobian) {
    const Index k = limit_of_output_[kOnStates][entry.row];
    if (k >= 0 && (entry.col >= equations.nx || std::isnan(next_state_[entry.col])))
      is_settled_[k] = 0;
  }
}

void ShootingProblem::require_defined(ConstSpan z) {
  for (Index node = 0; node <= live(); ++node) {
    for (const Site site : kSites) {
      if (!nodes_of(site).holds(node)) continue;
      const TapedFunction& function = equations.at_site[site];
      load(z, node, node);
      function.find_outputs.run(equations.registers);
      for (Index output = 0; const Index k : limit_of_output_[site]) {
        const double value = equations.registers[function.outputs[output]][0];
        const bool counts = k < 0 || holds(k, node - equations.limits[k].timing.lead);
        if (counts && !std::isfinite(value)) equations.fail_at(function, output, value, node);
        ++output;
      }
    }
    if (node == live() || !equations.moves_states()) continue;
    load(z, node, node);
    if (const auto [output, value] = shooting_.find_undefined(0); output >= 0)
      equations.fail_at(equations.rates, output, value, node);
  }
}

}  // namespace pipg
