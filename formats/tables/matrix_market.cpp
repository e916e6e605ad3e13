#include "tables/matrix_market.hpp"

#include "pipg/limits.hpp"
#include "tables/triplets.hpp"
#include "text/word_reader.hpp"

namespace pipg::formats {
namespace {

constexpr std::string_view kBanner = "%%MatrixMarket";

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(const Source& source) : reader_(source, "%") {
    WordReader banner(source, "");
    banner.expect(5, "'%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
    const auto choose = [&](int position, const Words& choices) {
      const std::string_view word = banner.words()[position];
      const Index found = find_word(word, choices);
      if (found < 0) banner.fail(quote(word) + " is not supported; " + suggest(word, choices));
      return found;
    };
    choose(1, {"matrix"});
    is_array_ = choose(2, {"coordinate", "array"}) == 1;
    is_pattern_ = choose(3, {"real", "double", "integer", "pattern"}) == 3;
    mirror_ = static_cast<double>(choose(4, {"skew-symmetric", "general", "symmetric"}) - 1);
    if (is_array_ && is_pattern_) banner.fail("an array cannot be a pattern");
  }

  SparseMatrix read() {
    reader_.expect(is_array_ ? 2 : 3, is_array_ ? "'ROWS COLUMNS'" : "'ROWS COLUMNS ENTRIES'");
    rows_ = reader_.integer(reader_.words()[0], 0, limits::kDimension, "a row count");
    cols_ = reader_.integer(reader_.words()[1], 0, limits::kDimension, "a column count");
    if (mirror_ != 0 && rows_ != cols_)
      reader_.fail("expected a square matrix, as it is symmetric");
    is_array_ ? read_array() : read_coordinates();
    if (reader_.next()) reader_.fail("found more entries than the size line announces");
    return assemble(rows_, cols_, triplets_);
  }

 private:
  void add(Index i, Index j, double value) {
    if (value == 0) return;
    triplets_.emplace_back(i, j, value);
    if (mirror_ != 0 && i != j) triplets_.emplace_back(j, i, mirror_ * value);
  }

  void read_array() {
    for (Index j = 0; j < cols_; ++j) {
      const Index first = mirror_ == 0 ? 0 : j + static_cast<Index>(mirror_ < 0);
      for (Index i = first; i < rows_; ++i) {
        reader_.expect(1, "one value");
        add(i, j, reader_.number(reader_.words()[0]));
      }
    }
  }

  void read_coordinates() {
    const Index count = reader_.count(reader_.words()[2], "an entry count");
    triplets_.reserve(count);
    bool has_lower = false;
    bool has_upper = false;
    for (Index k = 0; k < count; ++k) {
      reader_.expect(is_pattern_ ? 2 : 3, is_pattern_ ? "'ROW COLUMN'" : "'ROW COLUMN VALUE'");
      const Index i = reader_.integer(reader_.words()[0], 1, rows_, "a row") - 1;
      const Index j = reader_.integer(reader_.words()[1], 1, cols_, "a column") - 1;
      has_lower = has_lower || i > j;
      has_upper = has_upper || i < j;
      if (mirror_ != 0 && has_lower && has_upper) {
        reader_.fail("expected one triangle in a symmetric file, found entries in both");
      }
      if (mirror_ < 0 && i == j) reader_.fail("expected no diagonal in a skew-symmetric file");
      add(i, j, is_pattern_ ? 1 : reader_.number(reader_.words()[2]));
    }
  }

  WordReader reader_;
  bool is_array_;
  bool is_pattern_;
  double mirror_;
  Index rows_ = 0;
  Index cols_ = 0;
  Triplets triplets_;
};

}  // namespace

bool is_matrix_market(const Source& source) {
  const std::string_view text = source.text;
  const std::size_t start = std::min(text.find_first_not_of(" \t\n"), text.size());
  return equal_ignoring_case(text.substr(start, kBanner.size()), kBanner);
}

SparseMatrix read_matrix_market(const Source& source) {
  if (!is_matrix_market(source)) {
    throw FileError(source.name, 1, "expected a first line that starts with %%MatrixMarket");
  }
  return MatrixMarketReader(source).read();
}

}  // namespace pipg::formats
