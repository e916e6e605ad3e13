#include <array>
#include <charconv>

#include "codegen/c_text.hpp"

namespace pipg::codegen {
namespace {

constexpr std::size_t kLineWidth = 100;

#define FIELD(owner, name) std::pair(#name, &owner::name)
constexpr std::array kModelInts{FIELD(model, nx),
                                FIELD(model, nu),
                                FIELD(model, ny),
                                FIELD(model, nd),
                                FIELD(model, horizon),
                                FIELD(model, carried),
                                FIELD(model, stride),
                                FIELD(model, group_count),
                                FIELD(model, shrinks),
                                FIELD(model, uses_pipg),
                                FIELD(model, active_set_iterations),
                                FIELD(model, most_iterations),
                                FIELD(model, policy),
                                FIELD(model, sample_limit),
                                FIELD(model, sample_period),
                                FIELD(model, data_vary),
                                FIELD(model, rows_vary),
                                FIELD(model, has_soft_groups),
                                FIELD(model, is_proximal),
                                FIELD(model, capacity),
                                FIELD(model, conversion),
                                FIELD(model, previous),
                                FIELD(model, weights_are_diagonal),
                                FIELD(model, terminal_price),
                                FIELD(model, terminal_weighs_outputs),
                                FIELD(model, terminal_rests),
                                FIELD(model, gains),
                                FIELD(model, holds),
                                FIELD(model, row_weights),
                                FIELD(model, steps),
                                FIELD(model, responses),
                                FIELD(model, response_columns),
                                FIELD(model, response_places),
                                FIELD(model, target_map),
                                FIELD(model, nullity),
                                FIELD(model, null_space),
                                FIELD(model, measurements),
                                FIELD(model, estimated),
                                FIELD(model, estimated_count),
                                FIELD(model, measured),
                                FIELD(model, filter_gain),
                                FIELD(model, state_offset),
                                FIELD(model, first_estimate),
                                FIELD(model, live),
                                FIELD(model, sample_time)};
constexpr std::array kModelTables{FIELD(model, plant),
                                  FIELD(model, increment),
                                  FIELD(model, drift),
                                  FIELD(model, disturbance),
                                  FIELD(model, state_weight),
                                  FIELD(model, output_weight),
                                  FIELD(model, input_weight),
                                  FIELD(model, rate_weight),
                                  FIELD(model, phases),
                                  FIELD(model, parameters),
                                  FIELD(model, continuous_plant),
                                  FIELD(model, continuous_drift),
                                  FIELD(model, continuous_disturbance)};
constexpr std::array kMemoryInts{
    FIELD(memory, values),       FIELD(memory, work),        FIELD(memory, lower),
    FIELD(memory, upper),        FIELD(memory, multipliers), FIELD(memory, reduced),
    FIELD(memory, minus_linear), FIELD(memory, drifts),      FIELD(memory, plan),
    FIELD(memory, own_bounds),   FIELD(memory, estimate),    FIELD(memory, target),
    FIELD(memory, soft_price),   FIELD(memory, scratch),     FIELD(memory, factor),
    FIELD(memory, working_set),  FIELD(memory, responses),   FIELD(memory, numbers),
    FIELD(memory, squares),      FIELD(memory, penalties),   FIELD(memory, estimates),
    FIELD(memory, gaps),         FIELD(memory, remainders),  FIELD(memory, own_gains),
    FIELD(memory, riccati)};
constexpr std::array kGroupInts{FIELD(group, first),          FIELD(group, size),
                                FIELD(group, role),           FIELD(group, on_inputs),
                                FIELD(group, begin),          FIELD(group, end),
                                FIELD(group, counts_samples), FIELD(group, is_limited)};
constexpr std::array kGroupTables{FIELD(group, matrix), FIELD(group, bounds), FIELD(group, prices),
                                  FIELD(group, shapes)};
#undef FIELD
static_assert(sizeof(model) == (kModelInts.size() + kMemoryInts.size()) * sizeof(int) +
                                   kModelTables.size() * sizeof(table) +
                                   SERIES_COUNT * sizeof(series));
static_assert(sizeof(group) ==
              kGroupInts.size() * sizeof(int) + kGroupTables.size() * sizeof(table));

// The entries of an initialiser, broken into lines.
class Entries {
 public:
  void add(const std::string& entry) {
    if (text_.size() - line_start_ + entry.size() + 2 > kLineWidth) break_line();
    text_.append(text_.size() == line_start_ ? "  " : " ").append(entry).append(",");
  }
  void break_line() {
    if (text_.size() > line_start_) text_ += '\n';
    line_start_ = text_.size();
  }
  void add_comment(const std::string& comment) {
    break_line();
    text_.append("  /* ").append(comment).append(" */");
    break_line();
  }
  std::string declared_as(const std::string& declaration) {
    break_line();
    return "static const " + declaration + " = {\n" + text_ + "};\n\n";
  }

 private:
  std::string text_;
  std::size_t line_start_ = 0;
};

std::string text_of(int value) { return std::to_string(value); }

std::string text_of(const table& own) {
  return '{' + text_of(own.start) + ", " + text_of(own.size) + ", " + text_of(own.count) + ", " +
         text_of(own.period) + '}';
}

template <typename Real>
std::string literal(Real value) {
  std::array<char, 40> digits{};
  if (!std::isnormal(value)) return "0";
  std::string text(digits.data(),
                   std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
  if (text.find_first_of(".e") == std::string::npos) text += ".0";
  return sizeof(Real) == sizeof(float) ? text + 'F' : text;
}

template <typename Owner, typename Members>
void add_members(const std::string& path, const Owner& owner, const Members& members,
                 Entries& entries) {
  for (const auto& [name, member] : members)
    entries.add(std::string(path).append(name).append(" = ").append(text_of(owner.*member)));
  entries.break_line();
}

bool has_short_indices(const Design& design) { return std::ranges::max(design.indices) <= 0xFFFF; }

}  // namespace

std::string constant_text(double value) {
  return "(real)" + literal(std::clamp(value, -Design::kEndless, Design::kEndless));
}

std::string data_text(const Design& design) {
  Entries numbers;
  auto label = design.labels.begin();
  for (Index k = 0; k < std::ssize(design.numbers); ++k) {
    if (label != design.labels.end() && label->start == k)
      numbers.add_comment(std::to_string(k).append(": ").append(label++->text));
    const double value = design.numbers[k];
    numbers.add(design.is_single ? literal(static_cast<float>(value)) : literal(value));
  }
  Entries indices;
  for (const int index : design.indices) indices.add(text_of(index));
  Entries groups;
  for (int g = 0; const group& own : design.groups) {
    const std::string path = std::string("[").append(text_of(g++)).append("].");
    add_members(path, own, kGroupInts, groups);
    add_members(path, own, kGroupTables, groups);
  }
  Entries members;
  add_members(".", design.model, kModelInts, members);
  add_members(".", design.model, kModelTables, members);
  for (int k = 0; const auto& [given, conversion, copy, converted] : design.model.series) {
    members.add(std::string(".series[")
                    .append(text_of(k++))
                    .append("] = {")
                    .append(text_of(given))
                    .append(", ")
                    .append(text_of(conversion))
                    .append(", ")
                    .append(text_of(copy))
                    .append(", ")
                    .append(text_of(converted))
                    .append("}"));
  }
  members.break_line();
  add_members(".at.", design.model.at, kMemoryInts, members);
  return numbers.declared_as("real number_data[]") +
         indices.declared_as(has_short_indices(design) ? "unsigned short index_data[]"
                                                       : "int index_data[]") +
         groups.declared_as("struct group group_data[]") +
         members.declared_as("struct model model_data");
}

Index data_bytes(const Design& design) {
  return static_cast<Index>(design.numbers.size() * (design.is_single ? 4 : 8) +
                            design.indices.size() * (has_short_indices(design) ? 2 : 4) +
                            design.groups.size() * sizeof(group) + sizeof(model));
}

}  // namespace pipg::codegen
