#include "termination/local_length.hpp"

namespace pipg::termination {
namespace {

// A limit this many times farther off than the origin says nothing of the size around a point. A
// range about the origin spans twice the move, and this leaves as much again.
constexpr double kIdleLimit = 4;

}  // namespace

double finest_length(const DataScale& scale, ConstSpan z) {
  double size = std::min(1.0, scale.extent);
  for (Index j = 0; j < z.size(); ++j)
    size = std::max(size, std::abs(z[j]) * scale.inverse_units[j]);
  return kResolution * size;
}

std::optional<double> find_local_length(const StandardForm& form, const DataScale& scale,
                                        ConstStacked point, const KktVectors& room, double ratio) {
  const ConstStacked inverse = scale.inverse_units;
  const ConstSpan curvature = diagonal_curvature(form);
  double move = 0;
  for (Index j = 0; j < form.n; ++j)
    move = std::max(move, std::abs(point[j] - scale.origin[j]) * inverse[j]);
  double longest = finest_length(scale, point.variables());
  const auto note = [&](double distance, Index i) {
    const double length = std::abs(distance) * inverse[i];
    if (length <= kIdleLimit * move) longest = std::max(longest, length);
  };
  // A point can run away from a one-sided limit, so that distance is left out where the objective
  // has lengths of its own, unless the point has outgrown the data.
  bool pull_suffices = longest < scale.length;
  for (Index j = 0; j < form.n && ratio * longest < move; ++j) {
    note(room.objective_gradient[j] / curvature[j], j);
    pull_suffices = pull_suffices && (curvature[j] > 0 || form.lower[j] == form.upper[j]);
  }
  for (Index i = 0; i < form.size() && ratio * longest < move; ++i) {
    if (pull_suffices && form.upper[i] - form.lower[i] == kInfinity) continue;
    const double value = i < form.n ? point[i] : room.values[i];
    note(value - form.lower[i], i);
    note(value - form.upper[i], i);
  }
  for (const Block& block : form.blocks) {
    if (ratio * longest >= move) break;
    if (pull_suffices && block.set->radius() == kInfinity) continue;
    const ConstStacked values = block.start < form.n ? point : ConstStacked(room.values);
    const ConstSpan own = form.gather_less_offset(block, values, room.block.row(0));
    note(block.set->length_near(own), block.start);
    // These cones bend over the length of such an entry, however far off their apex is.
    const Geometry geometry = block.set->geometry();
    if (std::holds_alternative<ExpGeometry>(geometry)) note(own[1], block.start);
    if (std::holds_alternative<PowerGeometry>(geometry))
      note(std::min(own[0], own[1]), block.start);
  }
  return longest > 0 && ratio * longest < move ? std::optional(longest) : std::nullopt;
}

}  // namespace pipg::termination
