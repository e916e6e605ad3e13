#include "yaml/sets.hpp"

#include "pipg/limits.hpp"
#include "yaml/arrays.hpp"

namespace pipg::formats {
namespace {

// Reads one block's vectors and settles its dimension before any of them is written out.
class BlockReader {
 public:
  BlockReader(const Value& value, Words keys, std::optional<Index> fallback_dim, Index room)
      : value_(value), fields_(value, std::move(keys)), fallback_dim_(fallback_dim), room_(room) {}

  const Fields& fields() const { return fields_; }

  std::optional<VectorValue> vector(std::string_view key, const EntryNames& names = {}) const {
    const auto value = fields_.find(key);
    return value ? std::optional(VectorValue(*value, names)) : std::nullopt;
  }

  Index dim(std::initializer_list<std::optional<VectorValue>*> vectors = {}) const {
    if (const auto given = fields_.find("dim")) return given->integer(0, room_);
    std::optional<Index> size;
    for (std::optional<VectorValue>* given : vectors) {
      if (!size && *given) size = (*given)->size();
    }
    size = first_known({size, fallback_dim_});
    for (std::optional<VectorValue>* given : vectors) {
      if (!size && *given) size = (*given)->settle();
    }
    if (!size) value_.fail("expected dim, since no list gives the block's size");
    return *size;
  }

  Vector required_vector(std::string_view key) const {
    std::optional<VectorValue> given(fields_.at(key));
    return given->take(dim({&given}));
  }

 private:
  Value value_;
  Fields fields_;
  std::optional<Index> fallback_dim_;
  Index room_;
};

Vector take_or(std::optional<VectorValue>& given, Index dim, double fallback) {
  return given ? given->take(dim) : Vector::Constant(dim, fallback);
}

Cone read_cone(Index kind, const Value& value) {
  if (static_cast<Cone::Kind>(kind) == Cone::Kind::kPower)
    return {Cone::Kind::kPower, 1, value.number()};
  return {static_cast<Cone::Kind>(kind), value.integer(0, limits::kDimension)};
}

// `names` start at the box's first entry. One that is by name alone covers all of them.
Box read_box(const Value& value, std::optional<Index> dim, Index room,
             std::vector<std::string> names) {
  const Words keys{"dim", "lower", "upper"};
  for (const std::string_view key : value.keys()) {
    if (find_word(key, keys) >= 0 || !find_named(key, names)) continue;
    value.fail("names go under the bounds, as in {lower: {" + std::string(key) + ": 0}}");
  }
  const BlockReader box(value, keys, dim, room);
  const Fields& fields = box.fields();
  const auto stated =
      fields.find("dim")
          ? box.dim()
          : first_known({listed_size(fields.find("lower")), listed_size(fields.find("upper"))});
  if (stated && *stated < std::ssize(names)) names.resize(*stated);
  auto lower = box.vector("lower", EntryNames::for_maps(names, -kInfinity));
  auto upper = box.vector("upper", EntryNames::for_maps(names, kInfinity));
  const Index size = box.dim({&lower, &upper});
  return {take_or(lower, size, -kInfinity), take_or(upper, size, kInfinity)};
}

SetBlock read_block(std::string_view key, const Value& value, std::optional<Index> dim, Index room,
                    std::span<const std::string> names) {
  if (key == "free") return Free{value.integer(0, room)};
  if (key == "point") {
    VectorValue point(value);
    return Point{point.take(first_known({point.settle(dim), dim}).value_or(1))};
  }
  if (key == "box") return read_box(value, dim, room, {names.begin(), names.end()});
  if (key == "ball") {
    const BlockReader ball(value, {"dim", "radius", "center"}, dim, room);
    auto center = ball.vector("center");
    return Ball{take_or(center, ball.dim({&center}), 0), ball.fields().at("radius").number()};
  }
  if (key == "l1_ball") {
    const BlockReader ball(value, {"dim", "radius"}, dim, room);
    return L1Ball{ball.dim(), ball.fields().at("radius").number()};
  }
  if (key == "simplex") {
    const BlockReader simplex(value, {"dim", "sum"}, dim, room);
    return Simplex{simplex.dim(), simplex.fields().number_or("sum", 1)};
  }
  if (key == "halfspace") {
    const BlockReader half(value, {"normal", "lower", "upper", "dim"}, dim, room);
    return Halfspace{half.required_vector("normal"), half.fields().number_or("lower", -kInfinity),
                     half.fields().number_or("upper", kInfinity)};
  }
  const BlockReader cone(value, {"axis", "half_angle_deg", "radius", "dim"}, dim, room);
  return ConeBall{cone.required_vector("axis"), cone.fields().at("half_angle_deg").number(),
                  cone.fields().number_or("radius", kInfinity)};
}

Words cone_keys() {
  Words keys;
  for (int k = 0; k <= static_cast<int>(Cone::Kind::kPower); ++k)
    keys.emplace_back(to_string(Cone{static_cast<Cone::Kind>(k)}));
  return keys;
}

Words set_keys() {
  Words keys{to_string(Free{}),      to_string(Box{}),     to_string(Point{}),
             to_string(Ball{}),      to_string(L1Ball{}),  to_string(Simplex{}),
             to_string(Halfspace{}), to_string(ConeBall{})};
  for (const std::string_view key : cone_keys()) keys.push_back(key);
  return keys;
}

std::optional<Index> stated_block_size(std::string_view key, const Value& body) {
  if (const Index cone = find_word(key, cone_keys()); cone >= 0)
    return dimension(read_cone(cone, body));
  if (key == "free") return body.integer(0, limits::kDimension);
  if (const auto dim = body.peek("dim")) return dim->integer(0, limits::kDimension);
  std::optional<Index> size = listed_size(body);
  for (const char* member : {"lower", "upper", "center", "normal", "axis"})
    size = first_known({size, listed_size(body.peek(member))});
  return size;
}

// A single block may stand without a list around it.
template <typename Read>
void for_each_block(const Value& value, const Words& keys, Read read) {
  Index covered = 0;
  for (Index k = 0; k < (value.is_map() ? 1 : value.size()); ++k) {
    const auto [kind, body] = Fields(value.is_map() ? value : value[k], keys).only();
    covered += read(kind, body, limits::kDimension - covered);
    if (covered > limits::kDimension) {
      body.fail("the blocks are too large: the limit is " + std::to_string(limits::kDimension) +
                " entries");
    }
  }
}

}  // namespace

std::optional<Index> stated_dimension(const Value& value) {
  const Words keys = set_keys();
  std::optional<Index> total = 0;
  for_each_block(value, keys, [&](Index kind, const Value& body, Index) {
    const auto size = stated_block_size(keys[kind], body);
    total = total && size ? std::optional(*total + *size) : std::nullopt;
    return size.value_or(0);
  });
  return total == 0 ? std::nullopt : total;
}

Set read_set(const Value& value, std::optional<Index> total,
             const std::vector<std::string>& names) {
  stated_dimension(value);  // Refuses blocks past the limit before the first is written out.
  const Words keys = set_keys();
  const Index first_cone = std::ssize(keys) - std::ssize(cone_keys());
  if (!value.is_map() && value.size() > 1) total.reset();
  Set set;
  for_each_block(value, keys, [&](Index kind, const Value& body, Index room) {
    const Index cone = kind - first_cone;
    const auto rest =
        std::span(names).subspan(std::min(limits::kDimension - room, std::ssize(names)));
    set.push_back(cone >= 0 ? read_cone(cone, body)
                            : read_block(keys[kind], body, total, room, rest));
    return dimension(set.back());
  });
  return set;
}

std::vector<Cone> read_cones(const Value& value) {
  std::vector<Cone> cones;
  for_each_block(value, cone_keys(), [&](Index kind, const Value& body, Index) {
    return dimension(cones.emplace_back(read_cone(kind, body)));
  });
  return cones;
}

}  // namespace pipg::formats
