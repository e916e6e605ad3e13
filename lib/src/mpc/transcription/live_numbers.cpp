#include "mpc/transcription/live_numbers.hpp"

#include "linear_algebra/dense.hpp"
#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/formulas.hpp"
#include "problem/convexity.hpp"

namespace pipg {
namespace {

constexpr LiveNumbers::Effects kOnScaling{.on_scaling = true};
constexpr LiveNumbers::Effects kOnPlant{.on_scaling = true, .on_plant = true};
// What making a weight symmetric may have changed.
constexpr double kFormulaRounding = 1e-6;

void require_signs(const Where& where, const Staged<Vector>& given) {
  for (const Vector& entry : given.entries) require_nonnegative(where, entry.minCoeff());
}

void require_set_again(const Where& where, const SetTrack& track) {
  for (const SetTrack::Entry& entry : track.entries())
    validate(where, *entry.given, entry.lower.size());
}

// An interior-point method has chosen at set-up whether the sets have an inside.
void require_inside(const std::string& key, double value) {
  const bool is_angle = key.ends_with(".half_angle_deg");
  if (!is_angle && !key.ends_with(".ball.radius") && !key.ends_with(".cone_ball.radius")) return;
  if (value == 0 || (is_angle && value == 90))
    Where(key.c_str()).fail("this would be another kind of set, which needs set_problem");
}

}  // namespace

LiveNumbers::LiveNumbers(MpcWindow& window, std::vector<Obstacle> obstacles_apart)
    : window_(window), problem_(window.own_problem_), schedule_(window.schedule) {
  apart_.constraints.obstacles = std::move(obstacles_apart);
  for (MpcProblem* owner : {&problem_, &apart_}) {
    for_each_array(*owner, [&](const std::string& key, const Eigen::Map<Matrix>& numbers) {
      arrays_.emplace(key, numbers);
    });
  }
  scratch_ = arena_.uninitialized(
      convexity_scratch_size(std::max({schedule_.nx, schedule_.nu, schedule_.q.rows()})));
  add_plant();
  add_cost();
  add_limits();
}

void LiveNumbers::add_plant() {
  Schedule& now = schedule_;
  Dynamics& given = problem_.dynamics;
  keys_["x0"] = keys_["u_previous"] = {};
  keys_["d"] = {{&now.d}};
  Key& plant = keys_["dynamics"] = {{&now.a, &now.b, &now.h, &now.e}, kOnPlant};
  if (has_transfer(problem_)) {
    realization_.emplace(given.transfer, problem_.dt);
    plant.derive = [&] {
      realization_->write(given.transfer, given.A.entries[0], given.B.entries[0]);
    };
    return;
  }
  if (!given.continuous) {
    keys_["dt"].derive = [this] { require_positive("dt", problem_.dt); };
    return;
  }
  hold_.emplace(now.nx, now.nu, arena_);
  if (!given.E.empty()) hold_of_e_.emplace(now.nx, now.e.cols(), arena_);
  plant.derive = [this] { discretize_again(); };
  keys_["dt"] = plant;
}

void LiveNumbers::discretize_again() {
  require_positive("dt", problem_.dt);
  const Dynamics& given = problem_.dynamics;
  Dynamics& held = window_.discretized_;
  for (Index k = 0; k < held.A.size(); ++k) {
    hold_->compute(given.A.at(k), given.B.at(k), given.h.empty() ? ConstSpan() : given.h.at(k),
                   problem_.dt);
    held.A.entries[k] = hold_->a();
    held.B.entries[k] = hold_->b();
    held.h.entries[k] = as_vector(hold_->h());
  }
  for (Index k = 0; k < held.E.size(); ++k) {
    hold_of_e_->compute(given.A.at(k), given.E.at(k), {}, problem_.dt);
    held.E.entries[k] = hold_of_e_->b();
  }
}

void LiveNumbers::require_weight(const Where& where, Matrix& weight) const {
  require_convex(where, weight, scratch_);
  symmetrize({weight, weight.rows(), weight.rows()});
}

void LiveNumbers::add_cost() {
  Schedule& now = schedule_;
  MpcCost& cost = problem_.cost;
  const auto add_weights = [&](const char* name, Staged<Matrix>& given, Track& track) {
    keys_[name] = {{&track}, kOnScaling, [this, name, &given] {
                     for (Matrix& weight : given.entries) require_weight(name, weight);
                   }};
  };
  add_weights("cost.Q", cost.Q, now.q);
  add_weights("cost.R", cost.R, now.r);
  add_weights("cost.input_rate", cost.input_rate, now.rate_weight);
  keys_["cost.terminal"] = {{},
                            kOnScaling,
                            [&] { require_weight("cost.terminal", cost.terminal); },
                            [&] { window_.cost.set_terminal_weight(cost.terminal); }};
  // The steady state at the reference is found again only for a new plant.
  keys_["cost.C"] = {{&now.q, &now.a}, kOnScaling};
  keys_["cost.x_ref"] = {{&now.x_ref}, {}, [this] { require_way_past_obstacles(); }};
  keys_["cost.u_ref"] = {{&now.u_ref}};
  keys_["cost.y_ref"] = {{&now.y_ref}};
  keys_["cost.linear.x"] = {{&now.state_price}, kOnScaling};
  keys_["cost.linear.u"] = {{&now.input_price}, kOnScaling};
  keys_["cost.linear.terminal"] = {
      {}, kOnScaling, {}, [&] { now.terminal_price.assign(cost.linear.terminal); }};
}

void LiveNumbers::require_way_past_obstacles() const {
  const std::vector<Obstacle>& obstacles = problem_.constraints.obstacles;
  if (obstacles.empty()) return;
  const Schedule& now = schedule_;
  const Index count = cycle_with_centers(now.x_ref.cycle(), obstacles, now.age).count();
  for (Index k = 0; k < count; ++k)
    require_linearizable(obstacles, now.age + k, now.x_ref.at(k), k + 1);
}

void LiveNumbers::add_limits() {
  Schedule& now = schedule_;
  MpcConstraints& limits = problem_.constraints;
  for (const PlacedSets::Which which :
       {PlacedSets::kStates, PlacedSets::kTerminal, PlacedSets::kInputs}) {
    const SetTrack& track = window_.sets[which];
    const char* name = PlacedSets::kKeys[which];
    keys_[name] = {{},
                   {},
                   [name, &track] { require_set_again(name, track); },
                   [this, which] { window_.sets.follow(which); }};
  }
  keys_["constraints.input_rate"] = {{&now.rate_lower, &now.rate_upper}, {}, [&] {
                                       require_signs("constraints.input_rate", limits.input_rate);
                                       if (limits.input_rate_lower.empty()) return;
                                       require_staged_bounds("constraints.input_rate",
                                                             limits.input_rate_lower,
                                                             limits.input_rate_upper, now.nu);
                                     }};
  keys_["constraints.obstacles"] = {
      {&now.x_ref}, {}, [&] {
        const auto& obstacles = limits.obstacles.empty() ? obstacles_apart() : limits.obstacles;
        for (Index k = 0; const Obstacle& obstacle : obstacles)
          require_positive(Where("constraints.obstacles")[k++] / "radius", obstacle.radius);
        require_way_past_obstacles();
      }};
  Index row = 0;
  for_each_row_key(problem_, [&](auto& given, Index k) {
    const std::string name = key_of(given, k);
    keys_[name + ".C"] = keys_[name + ".D"] = {{&now.rows[row].c, &now.rows[row].d}, kOnScaling};
    keys_[name + ".offset"] = {{&now.rows[row].offset}};
    add_rows(name, given, row++);
  });
}

void LiveNumbers::add_rows(const std::string& name, LinearConstraint& given, Index row) {
  RowTracks& tracks = schedule_.rows[row];
  keys_[name] = {{&tracks.lower, &tracks.upper}, {}, [name, &given] {
                   require_staged_bounds(name.c_str(), given.lower, given.upper, row_count(given));
                 }};
  keys_[name + ".soft"] = {
      {&tracks.linear_price, &tracks.quadratic_price}, kOnScaling, [name, &given] {
        require_signs(Where(name.c_str()) / "soft.linear", given.soft->linear);
        require_signs(Where(name.c_str()) / "soft.quadratic", given.soft->quadratic);
      }};
}

void LiveNumbers::add_rows(const std::string& name, SetConstraint& given, Index row) {
  const SetTrack& track = window_.sets.of_rows(row);
  keys_[name + ".set"] = {{},
                          {},
                          [name, &track] { require_set_again(Where(name.c_str()) / "set", track); },
                          [this, row] { window_.sets.follow_rows(row); }};
  if (!given.soft) return;
  add_price(name + ".soft.linear", given.soft->linear, schedule_.rows[row].linear_price);
  add_price(name + ".soft.quadratic", given.soft->quadratic, schedule_.rows[row].quadratic_price);
}

void LiveNumbers::add_rows(const std::string& name, NormCost& given, Index row) {
  add_price(name + ".weight", given.weight, schedule_.rows[row].linear_price);
}

void LiveNumbers::add_price(const std::string& name, const Staged<double>& given, Track& track) {
  keys_[name] = {{&track},
                 kOnScaling,
                 [name, &given] {
                   for (const double price : given.entries)
                     require_nonnegative(name.c_str(), price);
                 },
                 [&] { track.spread(given); }};
}

LiveNumbers::Key* LiveNumbers::key_of_array(std::string name) {
  if (name.ends_with(".power")) return nullptr;  // Equal cones are shared.
  for (std::size_t end = name.size(); end != std::string::npos; end = name.find_last_of(".[")) {
    name.resize(end);
    if (const auto found = keys_.find(name); found != keys_.end()) return &found->second;
  }
  return nullptr;
}

bool LiveNumbers::add(const Formula& formula, const Matrix& values) {
  const auto array = arrays_.find(formula.key);
  Key* key = array != arrays_.end() ? key_of_array(formula.key) : nullptr;
  if (key == nullptr) return false;
  auto& [name, numbers] = *array;
  if (std::min(formula.row, formula.col) < 0 || formula.row > numbers.rows() - values.rows() ||
      formula.col > numbers.cols() - values.cols())
    return false;
  auto held = numbers.block(formula.row, formula.col, values.rows(), values.cols());
  const auto is_near = [](double a, double b) {
    return a == b || std::abs(a - b) < kFormulaRounding * std::abs(a);
  };
  if (!held.binaryExpr(values, is_near).all()) return false;
  // A side that is infinite has no row, but for those of the boxes of the states and inputs.
  const bool is_bound = name.find(".lower") != name.npos || name.find(".upper") != name.npos ||
                        name.starts_with("constraints.input_rate");
  const bool needs_no_row = is_bound && name.find("_set") != name.npos;
  const bool may_vanish = is_bound || name.ends_with(".radius");
  for (double& number : held.reshaped()) {
    const bool is_finite = !may_vanish || std::isfinite(as_bound(number));
    entries_.push_back({&number, &name, key, is_finite || needs_no_row, is_bound || !is_finite});
  }
  if (std::find(keys_in_use_.begin(), keys_in_use_.end(), key) == keys_in_use_.end())
    keys_in_use_.push_back(key);
  return true;
}

void LiveNumbers::derive_all() {
  bool reaches_terminal = false;
  const Schedule& now = schedule_;
  for (const Key* key : keys_in_use_) {
    if (!key->has_changed) continue;
    if (key->derive) key->derive();
    for (const Cursor* track : key->tracks)
      reaches_terminal = reaches_terminal || track == &now.a || track == &now.q || track == &now.r;
  }
  if (!reaches_terminal) return;
  const Index last = std::max<Index>(now.live() - 1, 0);
  window_.cost.require_terminal(now.a.matrix(last), now.b.matrix(last), now.q.matrix(last),
                                now.r.matrix(last));
}

LiveNumbers::Effects LiveNumbers::assign(ConstSpan values) {
  for (Key* key : keys_in_use_) key->has_changed = false;
  for (Index k = 0; Entry & entry : entries_) {
    const double value = values[k++];
    entry.before = *entry.place;
    if (value == entry.before) continue;
    const Where where(entry.array->c_str());
    if (std::isnan(value) || !entry.may_be_infinite) require_finite(where, value);
    if (!entry.may_be_finite && std::isfinite(as_bound(value)))
      where.fail("expected an infinite limit, as at set-up; a finite one needs set_problem");
    require_inside(*entry.array, value);
    entry.key->has_changed = true;
  }
  for (Index k = 0; const Entry& entry : entries_) *entry.place = values[k++];
  try {
    derive_all();
  } catch (const InvalidInput&) {
    for (const Entry& entry : entries_) *entry.place = entry.before;
    derive_all();
    throw;
  }
  Effects effects;
  for (const Key* key : keys_in_use_) {
    if (!key->has_changed) continue;
    for (Cursor* track : key->tracks) track->touch();
    if (key->commit) key->commit();
    effects = {effects.on_scaling || key->effects.on_scaling,
               effects.on_plant || key->effects.on_plant};
  }
  return effects;
}

}  // namespace pipg
