#include "nonlinear/integration/saltation.hpp"

namespace pipg {
namespace {

Pack lanes_equal_to(const Pack& values, Index value) {
  Pack marks{};
  for (Index k = 0; k < Pack::kStages; ++k)
    marks.set(k, values[k] == static_cast<double>(value) ? 1 : 0);
  return marks;
}

}  // namespace

Saltation::Saltation(RatePoints& points, Sensitivities& sensitivities, Arena& arena)
    : points_(points),
      sensitivities_(sensitivities),
      switches_(points.equations.switches),
      registers_(points.equations.registers) {
  if (switches_.empty()) return;
  for (Index side = 0; side < 2; ++side) {
    modes_[side] = pack_grid(arena, points.capacity, std::ssize(switches_.all) + 1);
    rates_[side] = arena.array<Pack>(points.outputs);
    jacobians_[side] = arena.array<Pack>(std::ssize(switches_.rates.jacobian));
  }
  events_ = pack_grid(arena, points.capacity, points.nx + 2);
  gains_ = pack_grid(arena, points.capacity, points.width + 2);
  for (View<Pack>* row : {&normal_, &delay_, &chained_}) *row = arena.array<Pack>(points.width + 1);
}

void Saltation::record_modes(Index step) {
  for (Index j = 0; const Switches::Switch& own : switches_.all)
    modes_[0](step, j++) = registers_[own.mode];
  modes_[0](step, std::ssize(switches_.all)) = registers_[switches_.are_held];
}

void Saltation::load_modes(Index step) {
  for (Index j = 0; const Switches::Switch& own : switches_.all)
    registers_[own.mode] = modes_[0](step, j++);
  registers_[switches_.are_held] = modes_[0](step, std::ssize(switches_.all));
}

void Saltation::record_event(Index step, const Pack& position, const Pack& crossed) {
  for (Index j = 0; const Switches::Switch& own : switches_.all)
    modes_[1](step, j++) = registers_[own.mode];
  for (Index i = 0; i < points_.nx; ++i) events_(step, i) = points_.start[i] + points_.change[i];
  events_(step, points_.nx) = position;
  events_(step, points_.nx + 1) = crossed;
}

bool Saltation::analyze(Index step) {
  const Index nx = points_.nx;
  const Pack& crossed = events_(step, nx + 1);
  const Pack has_event = Pack::of(1) - lanes_equal_to(crossed, -1);
  bool has_any = false;
  for (Index k = 0; k < Pack::kStages; ++k) has_any = has_any || has_event[k] != 0;
  if (!has_any) return false;
  for (Index i = 0; i < nx; ++i) points_.state(i) = events_(step, i);
  registers_[points_.equations.position] = events_(step, nx);
  registers_[switches_.are_held] = Pack::of(1);
  for (const Index side : {1, 0}) {
    for (Index j = 0; const Switches::Switch& own : switches_.all)
      registers_[own.mode] = modes_[side](step, j++);
    switches_.rates.find_jacobian.run(registers_);
    const auto value = [&](Symbol term) { return registers_[term].or_zero().kept_if(has_event); };
    for (Index i = 0; const Symbol rate : switches_.rates.outputs) rates_[side][i++] = value(rate);
    for (Index k = 0; const Partial& entry : switches_.rates.jacobian)
      jacobians_[side][k++] = value(entry.term);
  }
  switches_.arguments.find_jacobian.run(registers_);
  clear(normal_);
  for (const Partial& entry : switches_.arguments.jacobian)
    normal_[entry.col] +=
        registers_[entry.term].or_zero().kept_if(lanes_equal_to(crossed, entry.row));
  Pack speed = normal_[points_.width];
  for (Index i = 0; i < nx; ++i) speed += normal_[i] * rates_[0][i];
  inverse_speed_ = (has_event / speed).or_zero();
  return true;
}

// With the weights p before the event and q after it, and the rates f and g on its two sides, the
// gains are p'Df - q'Dg, the second derivative by the instant, and the multiplier of the switch.
void Saltation::step_back(Index step, View<Pack> adjoints) {
  if (!analyze(step)) return;
  const Index nx = points_.nx;
  const Index width = points_.width;
  const View<Pack> gains = gains_.row(step);
  clear(gains);
  Pack& by_instant = gains[width];
  Pack& multiplier = gains[width + 1];
  for (Index i = 0; i < points_.outputs; ++i)
    multiplier += adjoints[i] * (rates_[0][i] - rates_[1][i]) * inverse_speed_;
  for (Index k = 0; const auto& [row, col, term] : switches_.rates.jacobian) {
    const Pack before = row < nx ? adjoints[row] - multiplier * normal_[row] : adjoints[row];
    const Pack after = adjoints[row] * jacobians_[1][k];
    const Pack gain = before * jacobians_[0][k++] - after;
    gains[col] += gain;
    if (col < nx) by_instant += gain * rates_[0][col] - after * (rates_[0][col] - rates_[1][col]);
  }
  for (Index i = 0; i < nx; ++i) adjoints[i] = adjoints[i] - multiplier * normal_[i];
}

void Saltation::chain(View<const Pack> row, View<Pack> result) const {
  for (Index j = 0; j < points_.width; ++j) result[j] = j < points_.nx ? Pack{} : row[j];
  for (Index i = 0; i < points_.nx; ++i) {
    add_multiple(row[i], sensitivities_.of_end.row(i), sensitivities_.pattern_of_variable[i],
                 result);
  }
}

void Saltation::add_curvature(Index step) {
  const Index width = points_.width;
  const GridView<Pack> curvature = sensitivities_.curvature;
  const View<Pack> gains = gains_.row(step);
  chain(gains, chained_);
  for (Index i = 0; i < width; ++i) {
    for (Index j = 0; j <= i; ++j) {
      curvature(i, j) +=
          chained_[i] * delay_[j] + delay_[i] * (chained_[j] + gains[width] * delay_[j]);
    }
  }
  const TapedFunction& arguments = switches_.arguments;
  for (Index j = 0; const Symbol weight : arguments.weights)
    registers_[weight] =
        gains[width + 1].kept_if(lanes_equal_to(events_(step, points_.nx + 1), j++)) * -1;
  arguments.find_hessian.run(registers_);
  // Of a variable at the moving instant.
  const auto derivative = [&](Index of, Index by) {
    if (of == width) return delay_[by];
    if (of >= points_.nx) return Pack::of(of == by ? 1 : 0);
    return sensitivities_.of_end(of, by) + rates_[0][of] * delay_[by];
  };
  for (const auto& [a, b, term] : arguments.hessian) {
    const Pack value = registers_[term].or_zero() * (a == b ? 0.5 : 1);
    for (Index i = 0; i < width; ++i) {
      for (Index j = 0; j <= i; ++j) {
        curvature(i, j) +=
            value * (derivative(a, i) * derivative(b, j) + derivative(b, i) * derivative(a, j));
      }
    }
  }
}

void Saltation::differentiate(Index step, bool has_curvature) {
  if (!analyze(step)) return;
  chain(normal_, delay_);
  for (Index j = 0; j < points_.width; ++j) delay_[j] = delay_[j] * inverse_speed_ * -1;
  if (has_curvature) add_curvature(step);
  for (Index i = 0; i < points_.outputs; ++i) {
    add_multiple(rates_[0][i] - rates_[1][i], delay_, sensitivities_.pattern_of_output[i],
                 sensitivities_.of_end.row(i));
  }
}

}  // namespace pipg
