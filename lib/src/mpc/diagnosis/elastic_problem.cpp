#include "mpc/diagnosis/elastic_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A bound this many reaches away is dropped, since it would only cost the solve its digits.
constexpr double kOutOfSight = 1e6;
// Leaves a widened rate limit some inside, at a tenth of the least excess that is reported.
constexpr double kWideningMargin = 1e-7;

double inverse_or_zero(double size) { return size > 0 ? 1 / size : 0; }

// With a factor of 0 nothing is left to bound.
Range scaled_range(Range range, double reach, double factor) {
  if (factor == 0) return {-kInfinity, kInfinity};
  return {range.lower < -kOutOfSight * reach ? -kInfinity : factor * range.lower,
          range.upper > kOutOfSight * reach ? kInfinity : factor * range.upper};
}

}  // namespace

ElasticProblem::Shape::Shape(const CenteredProblem& source, SetStore& store) {
  for (const RowGroup& group : source.stages.groups()) {
    groups.push_back({group.rows, group.on_inputs, !group.is_lifted(), group.shares_slack,
                      group.has_copy, group.is_lifted()});
  }
  const Index boxes = std::ssize(groups);
  groups.push_back({source.stages.nx, false, true});
  for (const Limit& limit : source.limits()) {
    const bool yields = limit.role != Limit::Role::kBinding;
    const bool is_new = limit.kind != Limit::Kind::kBox && limit.group < 0;
    group_of.push_back(is_new ? std::ssize(groups) : limit.group < 0 ? boxes : limit.group);
    if (limit.kind == Limit::Kind::kPart) {
      groups.push_back({limit.dim, limit.on_inputs, false, false, true, yields});
    } else if (is_new) {
      groups.push_back({limit.rows, limit.on_inputs, yields});
    }
    const RowGroupShape& group = groups[group_of.back()];
    cone_of.push_back(group.has_displacement ? std::ssize(sets) : -1);
    if (!group.has_displacement) continue;
    sets.push_back(
        {store.shared_cone({Cone::Kind::kSoc, 1 + group.rows}), group.copies(), group_of.back()});
  }
  for (Index k = 0; const StageSet& part : source.stages.sets()) {
    const Limit* limit = source.list.limit_of(k++);
    const bool is_kept = limit != nullptr && limit->is_set();
    set_of.push_back(is_kept ? std::ssize(sets) : -1);
    if (is_kept)
      sets.push_back(
          {part.set, part.component - limit->component, group_of[limit - source.limits().data()]});
  }
}

ElasticProblem::ElasticProblem(const CenteredProblem& source, const PlanScales& scales,
                               Workspace& workspace)
    : source_(source),
      scales_(scales),
      shape_(source, store_),
      stages_({.horizon = source.stages.layout.horizon,
               .nx = source.stages.nx,
               .nu = source.stages.nu,
               .has_cross_weight = source.stages.cross_weight().rows() > 0,
               .has_coupling = source.stages.coupling().rows() > 0,
               .has_rate_rows = source.stages.has_rate_rows,
               .groups = shape_.groups,
               .sets = shape_.sets,
               .most_sets = 2 * source.stages.data().most_blocks,
               .sets_move = true},
              workspace),
      normal_(workspace.arena.zeros(source.width)) {
  Index most = std::max(stages_.nx, stages_.nu);
  for (const RowGroupShape& group : shape_.groups) most = std::max(most, group.rows);
  left_.resize(most, stages_.nx);
  right_.resize(most, stages_.nu);
  vectors_ = workspace.arena.zero_grid(2, most);
}

bool ElasticProblem::is_on(const Limit& limit, Index t) const {
  if (limit.kind == Limit::Kind::kRate) return seen_stages_ == 0 && t == 0;
  if (!source_.holds_at(limit, t)) return false;
  if (limit.role == Limit::Role::kBinding) return t == 0 || seen_stages_ > 0;
  return t < seen_stages_ && (!limit.is_set() || scales_.unit(limit, 0) > 0);
}

double ElasticProblem::per_unit(const Limit& limit, Index row) const {
  return inverse_or_zero(scales_.unit(limit, row));
}

void ElasticProblem::write_plant() {
  const StageProblem& given = source_.stages;
  const Index nx = given.nx;
  const ConstSpan sizes = scales_.sizes();
  const auto factor = [&](Index i, Index t) {
    return t < seen_stages_ ? inverse_or_zero(sizes[i]) : 0;
  };
  const auto write_run = [&](Stages run) {
    const ConstGrid plant = given.plant().at(run.begin);
    for (Index i = 0; i < nx; ++i) {
      for (Index j = 0; j < source_.width; ++j)
        (j < nx ? left_(i, j) : right_(i, j - nx)) = factor(i, run.begin) * plant(i, j) * sizes[j];
    }
    stages_.set_dynamics(run, left_.topRows(nx), right_.topRows(nx));
  };
  for_each_run({0, seen_stages_}, given.plant().count(), write_run);
  for_each_run({seen_stages_, given.layout.horizon}, 1, write_run);
  const Span drift = vectors_.row(0).first(nx);
  for (Index t = 0; t < given.layout.horizon; ++t) {
    for (Index i = 0; i < nx; ++i) drift[i] = factor(i, t) * source_.drift(i, t);
    stages_.set_drift(Stages::only(t), drift);
  }
}

// With no input to admit, the first rate limit is left to its soft rows.
void ElasticProblem::write_input_limits(ConstGrid admitted) {
  const StageProblem& given = source_.stages;
  const ConstSpan sizes = scales_.sizes().from(given.nx);
  const Span lower = vectors_.row(0).first(given.nu);
  const Span upper = vectors_.row(1).first(given.nu);
  const auto put = [&](Index j, Range range) {
    const Range scaled = scaled_range(range, sizes[j], inverse_or_zero(sizes[j]));
    lower[j] = scaled.lower;
    upper[j] = scaled.upper;
  };
  for (Index t = 0; t < given.layout.horizon; ++t) {
    for (Index j = 0; j < given.nu; ++j) {
      put(j, source_.bounds(given.nx + j, t));
      if (sizes[j] == 0) lower[j] = upper[j] = 0;
    }
    stages_.set_bounds(given.nx, Stages::only(t), lower, upper);
    if (!given.has_rate_rows) continue;
    for (Index j = 0; j < given.nu; ++j) {
      Range range = admitted.rows() == 0 ? Range{-kInfinity, kInfinity} : source_.rate_bounds(j, t);
      if (t < admitted.rows()) {
        const double change = admitted(t, j) - (t > 0 ? admitted(t - 1, j) : 0);
        const double margin = kWideningMargin * sizes[j];
        if (change < range.lower) range.lower = change - margin;
        if (change > range.upper) range.upper = change + margin;
      }
      put(j, range);
    }
    stages_.set_rate_bounds(Stages::only(t), lower, upper);
  }
}

// A set keeps the user's units, in which its parts were made.
void ElasticProblem::write_rows(const Limit& limit) {
  const Index nx = source_.stages.nx;
  const Index group = shape_.group_of[index_of(limit)];
  const RowGroup& own = stages_.groups()[group];
  const auto read = [&](Index row, Index t) {
    return limit.is_set() ? source_.read_entry(limit, row, t, normal_)
                          : source_.read_row(limit, row, t, normal_);
  };
  auto c = left_.topRows(own.rows);
  auto d = right_.topRows(limit.on_inputs ? own.rows : 0);
  const Span lower = vectors_.row(0).first(own.rows);
  const Span upper = vectors_.row(1).first(own.rows);
  for (Index t = limit.stages.begin; t < limit.stages.end; ++t) {
    for (Index row = 0; row < own.rows; ++row) {
      const double factor = limit.is_set() ? 1 : per_unit(limit, row);
      Range range = read(row, t);
      if (!limit.is_set()) range = scaled_range(range, scales_.reach(limit, row), factor);
      lower[row] = range.lower;
      upper[row] = range.upper;
      for (Index j = 0; j < (limit.on_inputs ? source_.width : nx); ++j)
        (j < nx ? c(row, j) : d(row, j - nx)) = factor * normal_[j] * scales_.sizes()[j];
    }
    const bool is_alone =
        limit.group < 0 && limit.kind != Limit::Kind::kHalfspace && limit.kind != Limit::Kind::kBox;
    stages_.set_rows(group, is_alone ? stages_.layout.all() : Stages{t, limit.stages.end}, c, d);
    if (!is_on(limit, t)) continue;
    stages_.set_row_bounds(group, Stages::only(t), lower, upper);
    if (!own.has_copy) continue;
    for (Index row = 0; row < own.rows; ++row) {
      const Range range = source_.copy_bounds(limit, row, t);
      lower[row] = range.lower;
      upper[row] = range.upper;
    }
    stages_.set_bounds(own.first_extra, Stages::only(t), lower, upper);
  }
}

void ElasticProblem::place_sets() {
  stages_.place_sets([&](Index t, const auto& add) {
    for (const Index part : source_.stages.sets_at(t)) {
      if (shape_.set_of[part] >= 0 && is_on(*source_.list.limit_of(part), t))
        add(shape_.set_of[part]);
    }
    for (const Limit& limit : source_.limits()) {
      if (const Index cone = shape_.cone_of[index_of(limit)]; cone >= 0 && is_on(limit, t))
        add(cone);
    }
  });
}

void ElasticProblem::write_limits(ConstGrid admitted, Index seen_stages) {
  seen_stages_ = seen_stages;
  write_plant();
  for (Index group = 0; group < stages_.groups().size(); ++group)
    stages_.switch_off(group, stages_.layout.all());
  for (const Limit& limit : source_.limits()) write_rows(limit);
  place_sets();
  write_input_limits(admitted);
}

void ElasticProblem::write_weights(Index t, double factor) {
  const StageProblem& given = source_.stages;
  const Index nx = given.nx;
  const Stages stage = Stages::only(t);
  const ConstSpan sizes = scales_.sizes();
  // The weight's rows and columns start at these components, each either 0 or nx.
  const auto scaled = [&](ConstGrid weight, Index row, Index col, bool has_diagonal) {
    auto to = (col == 0 ? left_ : right_).topRows(row == 0 ? nx : given.nu).setZero();
    for (Index i = 0; i < weight.rows(); ++i) {
      for (Index j = 0; j < weight.cols(); ++j) {
        const double entry = has_diagonal && i == j ? source_.curvature(row + i, t) : weight(i, j);
        to(i, j) = factor * entry * (sizes[row + i] * sizes[col + j]);
      }
    }
    return to;
  };
  const bool is_last = t + 1 == given.layout.horizon;
  const ConstGrid q = is_last ? given.terminal_weight().at(0) : given.state_weight().at(t);
  stages_.set_state_weight(stage, scaled(q, 0, 0, true));
  stages_.set_input_weight(stage, scaled(given.input_weight().at(t), nx, nx, true));
  if (given.cross_weight().rows() > 0)
    stages_.set_cross_weight(stage, scaled(given.cross_weight().at(t), nx, 0, false));
  if (given.coupling().rows() > 0)
    stages_.set_coupling(stage, scaled(given.coupling().at(t), nx, nx, false));
  for (Index i = 0; i < source_.width; ++i) normal_[i] = factor * source_.gradient(i, t) * sizes[i];
  stages_.set_linear_cost(0, stage, normal_.first(nx));
  stages_.set_linear_cost(nx, stage, normal_.from(nx));
}

void ElasticProblem::write_excess_cost(const Limit& limit, ConstSpan prices, double factor) {
  if (limit.role == Limit::Role::kBinding) return;
  const Span linear = vectors_.row(0).first(limit.rows);
  const Span quadratic = vectors_.row(1).first(limit.rows);
  for (Index t = limit.stages.begin; t < limit.stages.end; ++t) {
    if (!is_on(limit, t)) continue;
    for (Index row = 0; row < limit.rows; ++row) {
      const double unit = limit.is_set() ? 1 : scales_.unit(limit, row);
      if (limit.role == Limit::Role::kPassable) {
        linear[row] = prices[limit.first_row + row] * (limit.is_set() ? per_unit(limit, row) : 1);
        quadratic[row] = 0;
        continue;
      }
      const Index slack = source_.slack_of(limit, row);
      linear[row] = factor * source_.gradient(slack, t) * unit;
      quadratic[row] = factor * source_.curvature(slack, t) * square(unit);
    }
    stages_.set_slack_cost(shape_.group_of[index_of(limit)], Stages::only(t), linear, quadratic);
  }
}

void ElasticProblem::write_cost(ConstSpan prices, double weight) {
  const double factor = weight * inverse_or_zero(scales_.cost());
  for (Index t = 0; t < stages_.layout.horizon; ++t) write_weights(t, factor);
  for (const Limit& limit : source_.limits()) write_excess_cost(limit, prices, factor);
  const Span start = vectors_.row(0).first(stages_.nx);
  fill(start, 0);
  stages_.set_start(start, {});
}

}  // namespace pipg
