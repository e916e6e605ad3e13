#include <array>
#include <charconv>

#include "codegen/c_text.hpp"

namespace pipg::codegen {
namespace {

constexpr std::size_t kLineWidth = 100;

constexpr std::array kModelInts{
    std::pair("nx", &model::nx),
    std::pair("nu", &model::nu),
    std::pair("ny", &model::ny),
    std::pair("nd", &model::nd),
    std::pair("horizon", &model::horizon),
    std::pair("carried", &model::carried),
    std::pair("stride", &model::stride),
    std::pair("group_count", &model::group_count),
    std::pair("uses_pipg", &model::uses_pipg),
    std::pair("most_iterations", &model::most_iterations),
    std::pair("policy", &model::policy),
    std::pair("sample_limit", &model::sample_limit),
    std::pair("sample_period", &model::sample_period),
    std::pair("data_vary", &model::data_vary),
    std::pair("rows_vary", &model::rows_vary),
    std::pair("has_soft_groups", &model::has_soft_groups),
    std::pair("is_proximal", &model::is_proximal),
    std::pair("capacity", &model::capacity),
    std::pair("conversion", &model::conversion),
    std::pair("previous", &model::previous),
    std::pair("weights_are_diagonal", &model::weights_are_diagonal),
    std::pair("terminal_price", &model::terminal_price),
    std::pair("terminal_weighs_outputs", &model::terminal_weighs_outputs),
    std::pair("terminal_rests", &model::terminal_rests),
    std::pair("gains", &model::gains),
    std::pair("holds", &model::holds),
    std::pair("row_weights", &model::row_weights),
    std::pair("steps", &model::steps),
    std::pair("target_map", &model::target_map),
    std::pair("freedom_count", &model::freedom_count),
    std::pair("freedoms", &model::freedoms),
    std::pair("measurements", &model::measurements),
    std::pair("bias", &model::bias),
    std::pair("biases", &model::biases),
    std::pair("measured", &model::measured),
    std::pair("filter_gain", &model::filter_gain),
    std::pair("state_bias", &model::state_bias),
    std::pair("first_estimate", &model::first_estimate)};
constexpr std::array kModelTables{std::pair("plant", &model::plant),
                                  std::pair("plant_rest", &model::plant_rest),
                                  std::pair("drift", &model::drift),
                                  std::pair("disturbance", &model::disturbance),
                                  std::pair("state_weight", &model::state_weight),
                                  std::pair("output_weight", &model::output_weight),
                                  std::pair("input_weight", &model::input_weight),
                                  std::pair("rate_weight", &model::rate_weight),
                                  std::pair("phases", &model::phases)};
constexpr std::array kMemoryInts{std::pair("values", &memory::values),
                                 std::pair("work", &memory::work),
                                 std::pair("lower", &memory::lower),
                                 std::pair("upper", &memory::upper),
                                 std::pair("multipliers", &memory::multipliers),
                                 std::pair("pushes", &memory::pushes),
                                 std::pair("pulls", &memory::pulls),
                                 std::pair("drifts", &memory::drifts),
                                 std::pair("plan", &memory::plan),
                                 std::pair("own_bounds", &memory::own_bounds),
                                 std::pair("estimate", &memory::estimate),
                                 std::pair("target", &memory::target),
                                 std::pair("soft_price", &memory::soft_price),
                                 std::pair("scratch", &memory::scratch),
                                 std::pair("factor", &memory::factor),
                                 std::pair("members", &memory::members)};
constexpr std::array kGroupInts{std::pair("first", &group::first),
                                std::pair("size", &group::size),
                                std::pair("role", &group::role),
                                std::pair("on_inputs", &group::on_inputs),
                                std::pair("begin", &group::begin),
                                std::pair("end", &group::end),
                                std::pair("counts_samples", &group::counts_samples)};
constexpr std::array kGroupTables{
    std::pair("matrix", &group::matrix), std::pair("bounds", &group::bounds),
    std::pair("prices", &group::prices), std::pair("shapes", &group::shapes)};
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
