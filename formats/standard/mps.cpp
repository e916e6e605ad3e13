#include "pipg/limits.hpp"
#include "standard/entries.hpp"
#include "standard/linear_program.hpp"
#include "standard/mps_dialect.hpp"
#include "standard/name_table.hpp"
#include "standard/readers.hpp"
#include "text/word_reader.hpp"

namespace pipg::formats {
namespace {

constexpr double kNotGiven = std::numeric_limits<double>::quiet_NaN();

double widen_to_infinity(double bound) {
  return std::abs(bound) >= limits::kBound ? std::copysign(kInfinity, bound) : bound;
}

enum class Section {
  kName,
  kSense,
  kObjectiveName,
  kRows,
  kColumns,
  kRhs,
  kRanges,
  kBounds,
  kTriangle,
  kMatrix,
  kNamedTriangle,
  kEnd,
  kNone
};
constexpr std::array<std::string_view, 12> kSections{"NAME",    "OBJSENSE", "OBJNAME",  "ROWS",
                                                     "COLUMNS", "RHS",      "RANGES",   "BOUNDS",
                                                     "QUADOBJ", "QMATRIX",  "QSECTION", "ENDATA"};
// A guess at a quadratic section could turn a constraint into a cost, so those are only listed.
std::string suggest_section(std::string_view word) {
  std::string advice = suggest(word, kSections);
  return advice.starts_with("did you mean 'Q") ? suggest("", kSections) : advice;
}

// Returns false if the line has text between the six fields of the fixed format. A dollar sign
// that starts the third or fifth starts a comment, unless the field is a name.
template <typename IsName>
bool split_fixed_fields(std::string_view line, Words& words, IsName is_name) {
  constexpr std::array<std::pair<std::size_t, std::size_t>, 6> kFields{
      {{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}};
  std::size_t byte = 0;
  std::size_t column = 0;
  const auto take_until = [&](std::size_t end) {
    const std::size_t start = byte;
    for (; column < end && byte < line.size(); ++column) {
      while (++byte < line.size() && (static_cast<unsigned char>(line[byte]) & 0xC0U) == 0x80) {
      }
    }
    return trim(line.substr(start, byte - start));
  };
  words.clear();
  for (const auto& [start, end] : kFields) {
    if (!take_until(start).empty()) return false;
    const std::string_view field = take_until(end);
    if ((start == 14 || start == 39) && field.starts_with('$') && !is_name(field))
      return !words.empty();
    if (!field.empty()) words.push_back(field);
  }
  return take_until(72).empty() && !words.empty();
}

class MpsReader {
 public:
  MpsReader(const Source& source, bool is_fixed, NamedProblem& result)
      : source_(source), in_(source, "*"), is_fixed_(is_fixed), result_(result) {}

  Index line_number() const { return in_.line_number(); }

  void read() {
    entries_.reserve(std::ssize(source_.text) / 32);
    sense_in_comment_ = maximizes_by_comment(source_.text);
    result_.problem.maximize = sense_in_comment_.value_or(false);
    const bool has_dollars = source_.text.find('$') != std::string::npos;
    const auto is_known = [this](std::string_view word) { return is_name(word); };
    while (in_.next()) {
      if (has_dollars && !is_fixed_) drop_dollar_comment();
      if (in_.words().empty()) continue;
      if (section_ == Section::kEnd)
        in_.fail("expected nothing after ENDATA, found " + quote(in_.line()));
      if (!is_blank(in_.line()[0]) && start_section()) continue;
      if (is_fixed_ && section_ >= Section::kRows &&
          !split_fixed_fields(in_.line(), in_.words(), is_known)) {
        in_.fail("expected fields in the fixed columns, since a name holds a space");
      }
      read_data();
    }
    if (section_ != Section::kEnd)
      in_.fail("expected ENDATA, found the end of the file; is it cut short?");
    finish();
  }

 private:
  struct Row {
    char type;
    double rhs = kNotGiven;
    double range = kNotGiven;
  };

  struct Column {
    double cost = kNotGiven;
    double lower = kNotGiven;
    double upper = kInfinity;
  };

  void warn(const std::string& text) {
    result_.warnings.push_back(at_line(source_.name, in_.line_number(), text));
  }

  bool is_name(std::string_view word) const {
    return row_names_.find(word) >= 0 || column_names_.find(word) >= 0;
  }

  // Names may start with a dollar sign too, and one that is misspelt must stay an error.
  void drop_dollar_comment() {
    Words& words = in_.words();
    const bool starts_with_type = section_ == Section::kRows || section_ == Section::kBounds;
    for (std::size_t k = 0; k < words.size(); ++k) {
      if (!words[k].starts_with('$') || is_name(words[k])) continue;
      const std::string_view next = k + 1 < words.size() ? words[k + 1] : "";
      const bool is_attached = words[k].size() > 1;
      const bool is_new_name = k == 0 ? is_attached || is_name(next) : k == 1 && starts_with_type;
      if (!is_new_name && !(is_attached && parse_number(next))) return words.resize(k);
    }
  }

  // A column or a set may be called NAME or SOS, and need not be indented.
  bool has_shape_of_data() const {
    const Words& words = in_.words();
    if (section_ < Section::kColumns || section_ >= Section::kEnd || words.size() < 2) return false;
    if (words.size() % 2 == 1) return parse_number(words[2]) && parse_number(words.back());
    return row_names_.find(words[0]) >= 0 && parse_number(words[1]);
  }

  // Returns false for a line of data that is merely not indented.
  bool start_section() {
    if (has_shape_of_data()) return false;
    const Words& words = in_.words();
    const Index found = find_word(words[0], kSections);
    const auto section = static_cast<Section>(found);
    const bool takes_text = section < Section::kRows || section == Section::kNamedTriangle;
    if (found < 0 || (words.size() > 1 && !takes_text)) {
      const bool is_sense = section_ == Section::kSense || section_ == Section::kObjectiveName;
      const std::string_view contents = explain_unsupported_section(words[0]);
      if ((words.size() > 1 || is_sense) && contents.empty()) return false;
      in_.fail("the section " + quote(words[0]) + " is not supported" +
               (contents.empty() ? "; " + suggest_section(words[0])
                                 : ": it holds " + std::string(contents)));
    }
    section_ = section;
    set_name_.reset();
    has_warned_of_sets_ = false;
    const std::string_view rest = trim(in_.line().substr(words[0].size()));
    if (section == Section::kName) result_.name = rest;
    if (section == Section::kSense && !rest.empty()) read_sense(rest);
    if (section == Section::kObjectiveName) objective_name_ = rest;
    if (section == Section::kNamedTriangle && !rest.empty() && row_of(rest) != objective_) {
      in_.fail("the section 'QSECTION' is not supported for the row " + quote(rest) +
               ": it holds " + std::string(explain_unsupported_section("QCMATRIX")));
    }
    return true;
  }

  void read_data() {
    switch (section_) {
      case Section::kSense:
        return read_sense(trim(in_.line()));
      case Section::kObjectiveName:
        objective_name_ = trim(in_.line());
        return;
      case Section::kRows:
        return read_row();
      case Section::kColumns:
        return read_column();
      case Section::kRhs:
      case Section::kRanges:
        return read_row_values();
      case Section::kBounds:
        return read_bound();
      case Section::kTriangle:
      case Section::kMatrix:
      case Section::kNamedTriangle:
        return read_quadratic();
      default:
        in_.fail("expected a section such as ROWS at the start of the line, found " +
                 quote(trim(in_.line())));
    }
  }

  void read_sense(std::string_view word) {
    const Index found = find_word(word, Words{"MIN", "MAX", "MINIMIZE", "MAXIMIZE"});
    if (found < 0) in_.fail("expected MIN or MAX, found " + quote(word));
    result_.problem.maximize = found % 2 == 1;
    if (sense_in_comment_ == !result_.problem.maximize)
      warn("OBJSENSE is used, and not the *SENSE comment, which says the opposite");
  }

  void read_row() {
    in_.require_words(2, "a row's type and name");
    const std::string_view name = in_.words()[1];
    const Index type = find_word(in_.words()[0], Words{"N", "E", "L", "G"});
    if (type < 0) in_.fail("expected the row type N, E, L or G, found " + quote(in_.words()[0]));
    if (row_names_.add(name) < std::ssize(rows_))
      in_.fail("the row " + quote(name) + " is repeated");
    if (type == 0 && objective_ < 0 && (objective_name_.empty() || name == objective_name_)) {
      objective_ = std::ssize(rows_);
    } else if (type == 0 && !std::exchange(has_warned_of_free_rows_, true)) {
      warn("N rows other than the objective, such as " + quote(name) +
           ", constrain nothing and are dropped");
    }
    rows_.push_back({"NELG"[type]});
  }

  Index row_of(std::string_view name) const {
    const Index row = row_names_.find(name);
    if (row < 0) in_.fail("the row " + quote(name) + " is not in ROWS");
    return row;
  }

  Index column_of(std::string_view name) const {
    const Index column = column_names_.find(name);
    if (column < 0) in_.fail("the column " + quote(name) + " is not in COLUMNS");
    return column;
  }

  void set_once(double& place, double value, std::string_view name) const {
    if (!std::isnan(place)) in_.fail("the value for " + quote(name) + " is repeated");
    place = value;
  }

  void read_column() {
    const Words& words = in_.words();
    if (words.size() > 1 &&
        (words[1] == "'MARKER'" || (words[1] == "MARKER" && row_names_.find(words[1]) < 0))) {
      in_.fail("integer variables (" + quote(words.back()) +
               ") are not supported; remove the markers to solve the relaxation");
    }
    const bool is_empty_column =
        words.size() == 1 && words[0] != trim(in_.line());  // Before a comment.
    if (words.size() != 5 && !is_empty_column)
      in_.require_words(3, "a column, and one or two pairs of a row and a value");
    if (column_ < 0 || words[0] != column_names_[column_]) column_ = column_names_.add(words[0]);
    columns_.resize(column_names_.size());
    for (std::size_t k = 1; k < words.size(); k += 2) {
      const Index row = row_of(words[k]);
      const double value = in_.finite(words[k + 1]);
      if (row == objective_) {
        set_once(columns_[column_].cost, value, words[0]);
      } else {
        entries_.add(row, column_, value, in_.line_number());
      }
    }
  }

  bool is_in_first_set(std::string_view name) {
    if (!set_name_) set_name_ = name;
    if (name == *set_name_ || name.empty() || set_name_->empty()) return true;
    if (!std::exchange(has_warned_of_sets_, true))
      warn("only the first set, " + quote(*set_name_) + ", is used, and not " + quote(name));
    return false;
  }

  void read_row_values() {
    const Words& words = in_.words();
    if (words.size() < 2 || words.size() > 5)
      in_.require_words(3, "one or two pairs of a row and a value");
    const std::size_t first = words.size() % 2;
    for (std::size_t k = first; k < words.size(); k += 2) {
      Row& row = rows_[row_of(words[k])];
      const double value = in_.number(words[k + 1]);
      if (!is_in_first_set(first == 1 ? words[0] : "")) continue;
      set_once(section_ == Section::kRhs ? row.rhs : row.range, value, words[k]);
      const bool frees_row = (row.type == 'L' && value > 0) || (row.type == 'G' && value < 0);
      if (section_ == Section::kRhs && !frees_row) in_.finite(words[k + 1]);
      if (section_ == Section::kRanges && row.type == 'N')
        warn("a range on the N row " + quote(words[k]) + " has no effect");
    }
  }

  void read_bound() {
    enum Type { kLower, kUpper, kFixed, kFree, kMinus, kPlus, kBinary };
    static constexpr std::array<std::string_view, 11> kTypes{"LO", "UP", "FX", "FR", "MI", "PL",
                                                             "BV", "LI", "UI", "SC", "SI"};
    const Words& words = in_.words();
    const Index type = find_word(words[0], kTypes);
    if (type < 0)
      in_.fail("expected the bound type LO, UP, FX, FR, MI or PL, found " + quote(words[0]));
    if (type >= kBinary)
      in_.fail("integer and semi-continuous variables (" + quote(words[0]) + ") are not supported");
    const std::size_t least = type <= kFixed ? 3 : 2;
    if (words.size() < least || words.size() > 4)
      in_.require_words(4, "a bound's type, set, column and value");
    const bool has_set =
        words.size() == 4 || (words.size() > least && column_names_.find(words[2]) >= 0);
    const std::string_view name = words[has_set ? 2 : 1];
    Column& column = columns_[column_of(name)];
    const double value =
        words.size() > (has_set ? 3U : 2U) ? widen_to_infinity(in_.number(words.back())) : 0;
    if (!is_in_first_set(has_set ? words[1] : "")) return;
    if (type == kLower || type == kFixed) column.lower = value;
    if (type == kUpper || type == kFixed) column.upper = value;
    if (type == kFree || type == kMinus) column.lower = -kInfinity;
    if (type == kFree || type == kPlus) column.upper = kInfinity;
    if (column.lower == kInfinity || column.upper == -kInfinity)
      in_.fail("expected a bound that some number meets, found " + quote(words.back()));
    if (type == kUpper && value < 0 && std::isnan(column.lower))
      negative_uppers_.emplace_back(column_of(name), in_.line_number());
  }

  void read_quadratic() {
    const Words& words = in_.words();
    if (words.size() != 5) in_.require_words(3, "two columns and a value");
    const Index i = column_of(words[0]);
    for (std::size_t k = 1; k < words.size(); k += 2) {
      const Index j = column_of(words[k]);
      const double value = in_.finite(words[k + 1]);
      quadratic_.add(i, j, value, in_.line_number());
      if (i != j && section_ != Section::kMatrix) quadratic_.add(j, i, value, in_.line_number());
    }
  }

  static std::pair<double, double> sides_of(const Row& row) {
    const double rhs = std::isnan(row.rhs) ? 0 : row.rhs;
    const double width = std::isnan(row.range) ? (row.type == 'E' ? 0 : kInfinity)
                                               : widen_to_infinity(std::abs(row.range));
    if (row.type == 'N' ||
        (row.type != 'E' && widen_to_infinity(rhs) == (row.type == 'L' ? kInfinity : -kInfinity)))
      return {-kInfinity, kInfinity};
    const bool rhs_is_upper = row.type == 'L' || (row.type == 'E' && row.range < 0);
    return rhs_is_upper ? std::pair(rhs - width, rhs) : std::pair(rhs, rhs + width);
  }

  void free_negative_uppers() {
    Index count = 0;
    for (const auto& [j, line] : negative_uppers_) {
      if (!std::isnan(columns_[j].lower)) continue;
      columns_[j].lower = -kInfinity;
      if (++count > 5) continue;
      result_.warnings.push_back(at_line(source_.name, line,
                                         quote(column_names_[j]) +
                                             " has a negative upper bound and no lower one, so its "
                                             "lower bound is -inf and not 0"));
    }
    if (count > 5)
      result_.warnings.push_back(at_line(
          source_.name, 0, "the same holds for " + std::to_string(count - 5) + " more columns"));
  }

  void finish() {
    if (!objective_name_.empty() && objective_ < 0)
      in_.fail("OBJNAME " + quote(objective_name_) + " is not an N row");
    if (columns_.empty()) in_.fail("expected at least one column");
    free_negative_uppers();
    ConicProblem& problem = result_.problem;
    const Index n = std::ssize(columns_);
    TwoSidedRows rows{
        entries_.take(std::ssize(rows_), n, source_.name), {}, {}, {Vector(n), Vector(n)}};
    problem.p.resize(n);
    problem.variables.reserve(n);
    for (Index j = 0; j < n; ++j) {
      problem.p[j] = std::isnan(columns_[j].cost) ? 0 : columns_[j].cost;
      rows.bounds.lower[j] = std::isnan(columns_[j].lower) ? 0 : columns_[j].lower;
      rows.bounds.upper[j] = columns_[j].upper;
      problem.variables.emplace_back(column_names_[j]);
    }
    for (const Row& row : rows_) {
      const auto [lower, upper] = sides_of(row);
      rows.lower.push_back(lower);
      rows.upper.push_back(upper);
    }
    if (objective_ >= 0 && !std::isnan(rows_[objective_].rhs))
      problem.constant = -rows_[objective_].rhs;
    problem.P = quadratic_.take(n, n, source_.name);
    to_conic_rows(rows, problem);
  }

  const Source& source_;
  WordReader in_;
  bool is_fixed_;
  NamedProblem& result_;
  Section section_ = Section::kNone;
  NameTable row_names_;
  NameTable column_names_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  UniqueEntries entries_;
  UniqueEntries quadratic_;
  std::vector<std::pair<Index, Index>> negative_uppers_;  ///< Columns, and their lines.
  std::string_view objective_name_;
  std::optional<std::string_view> set_name_;
  std::optional<bool> sense_in_comment_;
  Index objective_ = -1;
  Index column_ = -1;
  bool has_warned_of_sets_ = false;
  bool has_warned_of_free_rows_ = false;
};

}  // namespace

// Only names with spaces need the fixed columns, and they always make the free reading fail. If
// both fail, the one that got farther knows the cause.
void read_mps(const Source& source, NamedProblem& result) {
  MpsReader free_form(source, false, result);
  try {
    free_form.read();
  } catch (const FileError& free_error) {
    result.problem = {};
    result.name.clear();
    result.warnings.clear();
    MpsReader fixed_form(source, true, result);
    try {
      fixed_form.read();
    } catch (const FileError&) {
      if (fixed_form.line_number() > free_form.line_number()) throw;
      throw free_error;
    }
  }
}

}  // namespace pipg::formats
