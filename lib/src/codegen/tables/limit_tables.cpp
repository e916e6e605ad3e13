#include "codegen/tables/limit_tables.hpp"

#include <array>

#include "linear_algebra/dense.hpp"
#include "mpc/problem/obstacles.hpp"

namespace pipg::codegen {
namespace {

// A range of steps that ends later than this never ends.
constexpr Index kLastCountedSample = 1'000'000'000;
// A state that lies this many ranges from 0 gets an origin of its own.
constexpr double kFarRanges = 4;

// A power of two, so that scaling rounds nothing.
double factor_for(double range) { return range > 0 ? std::ldexp(1.0, -std::ilogb(range)) : 1; }

double float_inside(double bound, double inward) {
  const auto nearest = static_cast<float>(std::clamp(bound, -Design::kEndless, Design::kEndless));
  const bool is_outside = (nearest - bound) * inward < 0 && std::abs(bound) < Design::kEndless;
  return is_outside ? std::nextafter(nearest, static_cast<float>(inward * kInfinity)) : nearest;
}

}  // namespace

LimitTables::LimitTables(const MpcWindow& window, const Vector& ranges, Design& design,
                         Scaling& scaling)
    : window_(window),
      design_(design),
      scaling_(scaling),
      nx_(window.stages.nx),
      nu_(window.stages.nu) {
  lay_out();
  find_ties();
  if (scaling.factor.size() == 0) find_scales(ranges);
  for (Index g = GROUP_ROWS; g < std::ssize(design_.groups); ++g)
    scaling_.origin.segment(design_.groups[g].first, design_.groups[g].size) = origin_of(g, 0);
  is_limited_.assign(design.model.stride, false);
  for (Index g = 0; g < std::ssize(design.groups); ++g) {
    if (design.groups[g].size > 0) add_tables(g);
  }
  const Index horizon = window.problem.horizon;
  design.model.holds = -1;
  if (window.problem.shrinking_horizon)
    design.samples.lead = std::max(design.samples.lead, horizon);
  if (window.plan.held_from >= horizon && window.problem.input_blocks.empty()) return;
  if (!window.plan.has_rate_rows()) return;
  design.model.holds = 0;
  for (Index t = 0; t < horizon; ++t) design.indices.push_back(window.plan.is_held(t) ? 1 : 0);
  std::fill_n(is_limited_.begin() + nx_ + nu_, nu_, true);
  design.groups[GROUP_RATES].is_limited = 1;
}

void LimitTables::lay_out() {
  const auto horizon = static_cast<int>(window_.problem.horizon);
  const auto nx = static_cast<int>(nx_);
  const auto nu = static_cast<int>(nu_);
  const auto running = static_cast<int>(window_.sets.stages_of(PlacedSets::kStates).end);
  int next = nx + nu + (window_.plan.has_rate_rows() ? nu : 0);
  std::vector<group>& groups = design_.groups;
  groups = {{0, nx, ROLE_PASSABLE, 0, 0, running},
            {0, running < horizon ? nx : 0, ROLE_PASSABLE, 0, running, horizon},
            {nx, nu, ROLE_BINDING, 1, 0, horizon},
            {nx + nu, next - nx - nu, ROLE_BINDING, 1, 0, horizon}};
  for (group& own : groups) own.counts_samples = window_.problem.shrinking_horizon ? 1 : 0;
  const auto add = [&](Index rows, group rest) {
    rest.size = static_cast<int>(rows);
    rest.first = std::exchange(next, next + rest.size);
    groups.push_back(rest);
  };
  for (const PlacedRows& placed : window_.plan.rows) {
    const RowGroupShape& shape = placed.shape;
    const Timing& timing = placed.timing;
    const Index end = timing.range.last + 1 - timing.lead;
    add(shape.rows,
        {.role = shape.has_displacement ? ROLE_SOFT_DISTANCE
                 : shape.shares_slack   ? ROLE_SOFT_LARGEST
                 : shape.is_soft        ? ROLE_SOFT_ROWS
                                        : ROLE_PASSABLE,
         .on_inputs = shape.on_inputs ? 1 : 0,
         .begin = static_cast<int>(std::min(timing.start(), kLastCountedSample)),
         .end = static_cast<int>(end < kLastCountedSample ? end : 2 * kLastCountedSample),
         .counts_samples = timing.counts_samples ? 1 : 0});
  }
  if (const Index count = std::ssize(window_.problem.constraints.obstacles); count > 0)
    add(count, {.role = ROLE_PASSABLE, .end = horizon});
  design_.model.stride = next;
  design_.model.group_count = static_cast<int>(groups.size());
}

const SetTrack* LimitTables::set_of(Index g) const {
  if (g < GROUP_RATES) return &window_.sets[static_cast<PlacedSets::Which>(g)];
  if (g == GROUP_RATES || is_obstacles(g)) return nullptr;
  const SetTrack& set = window_.sets.of_rows(g - GROUP_ROWS);
  return set.is_given() ? &set : nullptr;
}

View<const SetTrack::Entry> LimitTables::entries_of(Index g) const {
  return set_of(g) != nullptr ? set_of(g)->entries() : View<const SetTrack::Entry>();
}

TiedRange LimitTables::outputs_of(Index g, Index part) const {
  const StageSet& placed = window_.sets.parts()[part];
  return {placed.component + (g >= GROUP_ROWS ? design_.groups[g].first : 0), placed.set->dim()};
}

void LimitTables::find_ties() {
  for (Index g = 0; g < std::ssize(design_.groups); ++g) {
    const group& own = design_.groups[g];
    if (own.role >= ROLE_SOFT_DISTANCE) ties_.push_back({own.first, own.size});
    for (const SetTrack::Entry& entry : entries_of(g)) {
      for (Index p = entry.first_part; p < entry.end_part; ++p) ties_.push_back(outputs_of(g, p));
    }
  }
}

void LimitTables::tie(Vector& values) const {
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const auto [start, count] : ties_) {
      auto tied = values.segment(start, count);
      has_changed = has_changed || tied.minCoeff() < tied.maxCoeff();
      tied.setConstant(tied.maxCoeff());
    }
  }
}

void LimitTables::find_scales(const Vector& ranges) {
  Vector all = Vector::Zero(design_.model.stride);
  all.head(nx_ + nu_) = ranges;
  if (window_.plan.has_rate_rows()) all.segment(nx_ + nu_, nu_) = ranges.tail(nu_);
  for (Index g = GROUP_ROWS; g < std::ssize(design_.groups); ++g) {
    auto own = all.segment(design_.groups[g].first, design_.groups[g].size);
    for (Index k = 0; k < cycle_of(g).count(); ++k) {
      const Matrix rows = rows_of(g, k);
      own = own.cwiseMax(times(rows.cwiseAbs(), ranges.head(rows.cols())).col(0));
    }
  }
  tie(all);
  if (window_.plan.has_rate_rows()) all.segment(nx_ + nu_, nu_) = all.segment(nx_, nu_);
  scaling_.factor = all.unaryExpr(&factor_for);
  scaling_.origin = Vector::Zero(all.size());
  for (Index i = 0; i < nx_; ++i) {
    const double start = window_.problem.x0[i];
    if (std::abs(start) > kFarRanges * all[i]) scaling_.origin[i] = float_inside(start, 0);
  }
  const Matrix& outputs = window_.problem.cost.C;
  if (outputs.size() > 0)
    scaling_.output_factor =
        times(outputs.cwiseAbs(), ranges.head(nx_)).col(0).unaryExpr(&factor_for);
}

// Each row is a unit normal, and then its level.
Matrix LimitTables::obstacle_planes(Index k) const {
  const std::vector<Obstacle>& obstacles = window_.problem.constraints.obstacles;
  Matrix planes(obstacles.size(), nx_ + 1);
  Vector point = as_vector(window_.schedule.x_ref.at(k));
  push_outside(obstacles, k, point);
  for (Index i = 0; i < planes.rows(); ++i) {
    Vector plane = Vector::Zero(nx_ + 1);
    plane[nx_] = find_tangent(obstacles[i], k, point, Span(plane).first(nx_));
    planes.row(i) = plane / plane.head(nx_).norm();
  }
  return planes;
}

Matrix LimitTables::rows_of(Index g, Index k) const {
  if (is_obstacles(g)) return obstacle_planes(k).leftCols(nx_);
  const RowTracks& tracks = tracks_of(g);
  Matrix rows = Matrix::Zero(design_.groups[g].size, tracks.d.is_given() ? nx_ + nu_ : nx_);
  if (tracks.c.is_given()) rows.leftCols(nx_) = tracks.c.matrix(k + first_entry(g));
  if (tracks.d.is_given()) rows.rightCols(nu_) = tracks.d.matrix(k + first_entry(g));
  return rows;
}

Matrix LimitTables::bounds_of(Index g, Index k) const {
  const Schedule& now = window_.schedule;
  Matrix bounds(2, design_.groups[g].size);
  bounds.row(0).setConstant(-kInfinity);
  bounds.row(1).setConstant(kInfinity);
  const auto take = [&](ConstSpan lower, ConstSpan upper) {
    bounds.row(0) = as_vector(lower).unaryExpr(&as_bound);
    bounds.row(1) = as_vector(upper).unaryExpr(&as_bound);
  };
  if (is_obstacles(g)) {
    bounds.row(0) = obstacle_planes(k).col(nx_);
    return bounds;
  }
  k += first_entry(g);
  if (const SetTrack* set = set_of(g)) {
    take(set->at(k).lower, set->at(k).upper);
  } else if (is_norm(g)) {
    bounds.setZero();
  } else if (g >= GROUP_ROWS) {
    take(tracks_of(g).lower.at(k), tracks_of(g).upper.at(k));
  } else if (now.rate_upper.is_given()) {
    take(now.rate_lower.at(k), now.rate_upper.at(k));
    if (!now.rate_lower.is_given()) bounds.row(0) = -bounds.row(1);
  }
  return bounds;
}

Cycle LimitTables::cycle_of(Index g) const {
  const Schedule& now = window_.schedule;
  if (is_obstacles(g))
    return cycle_with_centers(now.x_ref.cycle(), window_.problem.constraints.obstacles);
  const Cycle of_set = set_of(g) != nullptr ? set_of(g)->cycle() : Cycle();
  if (g < GROUP_RATES) return of_set;
  if (g == GROUP_RATES)
    return Cycle::of("constraints.input_rate", {now.rate_lower.cycle(), now.rate_upper.cycle()});
  const RowTracks& own = tracks_of(g);
  return Cycle::of("constraints", {of_set, own.c.cycle(), own.d.cycle(), own.lower.cycle(),
                                   own.upper.cycle(), own.offset.cycle()});
}

// What the user's value is where the runtime's is 0.
Vector LimitTables::origin_of(Index g, Index k) const {
  const group& own = design_.groups[g];
  if (g < GROUP_ROWS) return scaling_.origin.segment(own.first, own.size);
  Vector origin = times(rows_of(g, k).leftCols(nx_), scaling_.origin.head(nx_));
  if (set_of(g) != nullptr || is_norm(g))
    origin += as_vector(tracks_of(g).offset.at(k + first_entry(g)));
  return origin;
}

Matrix LimitTables::scaled_bounds(Index g, Index k) {
  const group& own = design_.groups[g];
  const Vector origin = origin_of(g, k);
  Matrix bounds = bounds_of(g, k);
  for (Index i = 0; i < own.size; ++i) {
    if (std::isfinite(bounds(0, i)) || std::isfinite(bounds(1, i)))
      is_limited_[own.first + i] = true;
    bounds.col(i) = (bounds.col(i).array() - origin[i]) * scaling_.factor[own.first + i];
    const std::array inside{float_inside(bounds(0, i), 1), float_inside(bounds(1, i), -1)};
    if (g == GROUP_INPUTS && design_.is_single && inside[0] <= inside[1])
      bounds.col(i) << inside[0], inside[1];
  }
  return bounds;
}

Matrix LimitTables::scaled_shapes(Index g, Index k, Index size) const {
  const Vector origin = origin_of(g, k);
  const SetTrack::Entry& entry = set_of(g)->at(k + first_entry(g));
  Vector shapes = Vector::Zero(size);
  for (Index p = entry.first_part, at = 0; p < entry.end_part; ++p) {
    const auto [start, dim] = outputs_of(g, p);
    const Index first = start - design_.groups[g].first;
    const double factor = scaling_.factor[start];
    auto shape =
        shapes.segment(std::exchange(at, at + SHAPE_CENTER + 2 * dim), SHAPE_CENTER + 2 * dim);
    shape[SHAPE_SIZE] = static_cast<double>(dim);
    shape[SHAPE_FIRST] = static_cast<double>(first);
    shape.segment(SHAPE_CENTER, dim) = -factor * origin.segment(first, dim);
    const Geometry geometry = window_.sets.parts()[p].set->geometry();
    if (const auto* ball = std::get_if<BallGeometry>(&geometry)) {
      shape[SHAPE_RADIUS] = factor * ball->radius;
      if (!ball->center.empty())
        shape.segment(SHAPE_CENTER, dim) += factor * as_vector(ball->center);
      continue;
    }
    const auto& cone = std::get<RoundConeGeometry>(geometry);
    shape.segment(SHAPE_RADIUS, 4) << factor * cone.radius, 1, cone.cosine, cone.sine;
    shape.tail(dim) = as_vector(cone.unit_axis);
  }
  return shapes;
}

void LimitTables::add_tables(Index g) {
  static constexpr std::array kNames{"state", "terminal", "input", "rate"};
  group& own = design_.groups[g];
  const std::string name = g < GROUP_ROWS ? kNames.at(g) : "group " + std::to_string(g);
  const Cycle cycle = cycle_of(g);
  own.bounds =
      design_.add_table(name + " bounds", cycle, [&](Index k) { return scaled_bounds(g, k); });
  const Index last_change =
      own.counts_samples != 0 && own.end < kLastCountedSample ? own.end : own.begin;
  design_.samples.lead =
      std::max({design_.samples.lead, own.begin + cycle.lead, own.counts_samples * last_change});
  design_.model.data_vary |= own.counts_samples;
  if (g >= GROUP_ROWS) {
    const Cycle of_rows =
        is_obstacles(g)
            ? cycle
            : Cycle::of("constraints", {tracks_of(g).c.cycle(), tracks_of(g).d.cycle()});
    own.matrix = design_.add_table(name + " rows", of_rows, [&](Index k) {
      const Matrix rows = rows_of(g, k);
      return rescaled(scaling_.factor.segment(own.first, own.size), rows,
                      scaling_.factor.head(rows.cols()).cwiseInverse());
    });
    design_.model.rows_vary |= own.matrix.count > 1 ? 1 : 0;
  }
  Index size = 0;
  for (const SetTrack::Entry& entry : entries_of(g)) {
    Index needed = 0;
    for (Index p = entry.first_part; p < entry.end_part; ++p) {
      const auto [start, dim] = outputs_of(g, p);
      needed += SHAPE_CENTER + 2 * dim;
      std::fill_n(is_limited_.begin() + start, dim, true);
    }
    size = std::max(size, needed);
  }
  const auto first = is_limited_.begin() + own.first;
  own.is_limited = std::find(first, first + own.size, true) != first + own.size ? 1 : 0;
  if (size > 0)
    own.shapes = design_.add_table(name + " balls and cones", cycle,
                                   [&](Index k) { return scaled_shapes(g, k, size + 1); });
}

void LimitTables::add_prices() const {
  for (Index g = GROUP_ROWS; g < std::ssize(design_.groups); ++g) {
    group& own = design_.groups[g];
    if (own.role < ROLE_SOFT_ROWS) continue;
    const RowTracks& tracks = tracks_of(g);
    const Cycle cycle =
        Cycle::of("constraints", {tracks.linear_price.cycle(), tracks.quadratic_price.cycle()});
    own.prices = design_.add_table("group " + std::to_string(g) + " prices", cycle, [&](Index k) {
      Matrix prices(2, tracks.linear_price.rows());
      for (Index i = 0; i < prices.cols(); ++i) {
        const double unit = 1 / scaling_.factor[own.first + i];
        prices(0, i) = scaling_.cost * tracks.linear_price.at(k + first_entry(g))[i] * unit;
        prices(1, i) =
            is_norm(g)
                ? 0
                : scaling_.cost * tracks.quadratic_price.at(k + first_entry(g))[i] * square(unit);
      }
      return prices;
    });
    design_.samples.lead = std::max(design_.samples.lead, own.begin + cycle.lead);
    design_.model.has_soft_groups = 1;
  }
}

}  // namespace pipg::codegen
