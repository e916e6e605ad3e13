#include "sets/description.hpp"

#include "support/limits.hpp"
#include "support/numeric.hpp"
#include "support/overloaded.hpp"

namespace pipg {
namespace {

void require_direction(const Where& where, const Vector& direction) {
  require_vector(where, direction, direction.size());
  if (direction.isZero(0)) where.fail("expected a direction, found only zeros");
}

void validate_block(const Where& where, const SetBlock& block) {
  std::visit(
      Overloaded{
          [](const Free&) {},
          [&](const Box& box) { require_bounds(where, box.lower, box.upper, box.lower.size()); },
          [&](const Point& point) { require_vector(where, point.value, point.value.size()); },
          [&](const Ball& ball) {
            require_vector(where / "center", ball.center, ball.center.size());
            require_nonnegative(where / "radius", ball.radius);
          },
          [&](const L1Ball& ball) { require_nonnegative(where / "radius", ball.radius); },
          [&](const Simplex& simplex) {
            require_finite(where / "sum", simplex.sum);
            require_nonnegative(where / "sum", simplex.sum);
          },
          [&](const Halfspace& halfspace) {
            require_direction(where / "normal", halfspace.normal);
            require_bounds(where, halfspace.lower, halfspace.upper);
          },
          [&](const ConeBall& cone) {
            require_direction(where / "axis", cone.axis);
            require_nonnegative(where / "radius", cone.radius);
            if (cone.half_angle_deg >= 0 && cone.half_angle_deg <= 90) return;
            (where / "half_angle_deg")
                .fail("expected 0 to 90 degrees, found " + to_text(cone.half_angle_deg));
          },
          [&](const Cone& cone) {
            const Index least = cone.kind == Cone::Kind::kRotatedSoc ? 2 : 0;
            require_between(where, cone.size, least, limits::kDimension);
            if (cone.kind != Cone::Kind::kPower || (cone.exponent > 0 && cone.exponent < 1)) return;
            where.fail("expected an exponent between 0 and 1, found " + to_text(cone.exponent));
          },
      },
      block);
  const bool may_be_empty = !std::holds_alternative<Simplex>(block);
  require_between(where / "dim", dimension(block), may_be_empty ? 0 : 1, limits::kDimension);
}

template <typename Blocks>
void validate_cover(const Where& where, const Blocks& blocks, Index dim) {
  Index covered = 0;
  for (Index i = 0; i < std::ssize(blocks); ++i) {
    const SetBlock& block = blocks[i];
    validate_block(where[i] / to_string(block), block);
    covered += dimension(block);
  }
  if (covered == dim) return;
  where.fail("expected blocks that cover " + std::to_string(dim) + " entries, found " +
             std::to_string(covered));
}

bool is_box(const Cone& cone) {
  return cone.kind == Cone::Kind::kZero || cone.kind == Cone::Kind::kNonnegative ||
         dimension(cone) == 1;
}

SetPointer make_cone(const Cone& cone) {
  switch (cone.kind) {
    case Cone::Kind::kRotatedSoc:
      return make_rotated_soc(cone.size);
    case Cone::Kind::kPsd:
      return make_psd(cone.size);
    case Cone::Kind::kExp:
      return make_exp_cone();
    case Cone::Kind::kPower:
      return make_power_cone(cone.exponent);
    default:
      return make_soc(cone.size);
  }
}

}  // namespace

Index dimension(const SetBlock& block) {
  return std::visit(Overloaded{
                        [](const Box& box) { return box.lower.size(); },
                        [](const Point& point) { return point.value.size(); },
                        [](const Ball& ball) { return ball.center.size(); },
                        [](const Halfspace& halfspace) { return halfspace.normal.size(); },
                        [](const ConeBall& cone) { return cone.axis.size(); },
                        [](const Cone& cone) {
                          if (cone.kind == Cone::Kind::kPsd) return packed_size(cone.size);
                          return cone.kind >= Cone::Kind::kExp ? 3 * cone.size : cone.size;
                        },
                        [](const auto& sized) { return sized.dim; },
                    },
                    block);
}

const char* to_string(const SetBlock& block) {
  const auto* cone = std::get_if<Cone>(&block);
  return cone != nullptr ? kConeKeys[static_cast<int>(cone->kind)] : kSetKeys[block.index()];
}

void validate(const Where& where, const Set& set, Index dim) {
  if (!set.empty()) validate_cover(where, set, dim);
}

void validate(const Where& where, const std::vector<Cone>& cones, Index dim) {
  validate_cover(where, cones, dim);
}

const ConvexSet* SetStore::shared_cone(const Cone& cone) {
  SetPointer& shared = cones_[{cone.kind, cone.size, cone.exponent}];
  if (!shared) shared = make_cone(cone);
  return shared.get();
}

void write_bounds(const SetBlock& block, Index start, Span lower, Span upper) {
  const Index dim = dimension(block);
  Eigen::Map<Vector> low(lower.part(start, dim).data(), dim);
  Eigen::Map<Vector> high(upper.part(start, dim).data(), dim);
  low.setConstant(-kInfinity);
  high.setConstant(kInfinity);
  if (const auto* box = std::get_if<Box>(&block)) {
    low = box->lower.unaryExpr(&as_bound);
    high = box->upper.unaryExpr(&as_bound);
  } else if (const auto* point = std::get_if<Point>(&block)) {
    low = high = point->value;
  } else if (const auto* cone = std::get_if<Cone>(&block); cone != nullptr && is_box(*cone)) {
    low.setZero();
    if (cone->kind == Cone::Kind::kZero) high.setZero();
  }
}

void SetStore::place(const SetBlock& block, Index start, Span lower, Span upper,
                     std::vector<PlacedSet>& placed) {
  const Index dim = dimension(block);
  if (dim == 0) return;
  write_bounds(block, start, lower, upper);
  const auto add = [&](SetPointer set) {
    placed.push_back({set.get(), start});
    sets_[placed.back().set] = std::move(set);
  };
  std::visit(Overloaded{
                 [](const Free&) {},
                 [](const Box&) {},
                 [](const Point&) {},
                 [&](const Ball& ball) {
                   if (as_bound(ball.radius) == kInfinity) return;
                   add(make_ball(ball.center, ball.radius));
                 },
                 [&](const L1Ball& ball) {
                   if (as_bound(ball.radius) < kInfinity) add(make_l1_ball(dim, ball.radius));
                 },
                 [&](const Simplex& simplex) { add(make_simplex(dim, simplex.sum)); },
                 [&](const Halfspace& half) {
                   add(make_halfspace(half.normal, as_bound(half.lower), as_bound(half.upper)));
                 },
                 [&](const ConeBall& cone) {
                   add(make_cone_ball(cone.axis, cone.half_angle_deg, as_bound(cone.radius)));
                 },
                 [&](const Cone& cone) {
                   if (is_box(cone)) return;
                   const ConvexSet* set = shared_cone(cone);
                   for (Index at = 0; at < dim; at += set->dim())
                     placed.push_back({set, start + at});
                 },
             },
             block);
}

void SetStore::follow(const ConvexSet& set, const SetBlock& block) {
  if (const auto own = sets_.find(&set); own != sets_.end()) own->second->follow(block);
}

std::vector<PlacedSet> SetStore::place(const Set& set, Span lower, Span upper) {
  assert(lower.size() == upper.size());
  std::vector<PlacedSet> placed;
  if (set.empty()) place(Free{lower.size()}, 0, lower, upper, placed);
  Index start = 0;
  for (const SetBlock& block : set) {
    place(block, start, lower, upper, placed);
    start += dimension(block);
  }
  return placed;
}

Projector::Projector(const Set& set, Index dim) : lower(dim), upper(dim) {
  parts = store_.place(set, lower, upper);
}

Vector Projector::operator()(Vector x) const {
  x = x.cwiseMax(lower).cwiseMin(upper);
  for (const PlacedSet& part : parts) part.set->project(Span(x).part(part.start, part.set->dim()));
  return x;
}

}  // namespace pipg
