#include "targets.hpp"

#include <sstream>

#include "problem_file.hpp"
#include "results/json.hpp"
#include "tables/matrix_market.hpp"
#include "tables/table.hpp"
#include "text/number.hpp"
#include "yaml/conic_writer.hpp"

namespace pipg::fuzz {
namespace {

using formats::Format;
using formats::make_source;

// Whatever is accepted must also transcribe. Large problems would only slow the search.
void read_whole(const std::string& bytes, Format format,
                const std::vector<std::string>& assignments = {}) {
  const formats::ProblemFile file = read_problem(make_source("fuzz", bytes), assignments, format);
  const auto* mpc = std::get_if<MpcProblem>(&file.problem);
  if (mpc != nullptr && (mpc->horizon > 50 || mpc->x0.size() > 20)) return;
  try {
    const ConicProblem conic =
        mpc != nullptr ? transcribe(*mpc) : std::get<ConicProblem>(file.problem);
    std::ostringstream out;
    if (conic.p.size() + conic.g.size() < 1000)
      formats::write_conic(out, conic, file.name, file.settings);
  } catch (const InvalidInput& error) {
    throw file.locate(error);
  }
}

}  // namespace

void text(const std::string& bytes) {
  const formats::Source source = make_source("fuzz", bytes);
  detect_format(source);
  if (!formats::parse_integer(source.text)) formats::explain_not_a_number(source.text);
}

// As a number, and as a constraint that is differentiated twice.
void expression(const std::string& bytes) {
  MpcProblem problem{.horizon = 2, .x0 = Vector::Ones(1), .states = {"x"}, .inputs = {"u"}};
  problem.dynamics.equations = {"u"};
  problem.constraints.path = {{bytes}};
  problem.array_parameters = {{"v", Vector::LinSpaced(4, 1, 4)}, {"M", Matrix::Identity(4, 4)}};
  const Vector grid = Vector::LinSpaced(4, -1, 2);
  problem.tables = {{"T", {grid}, grid, LookupTable::Method::kLinear, LookupTable::Outside::kHold},
                    {"S", {grid, grid}, Matrix::Identity(4, 4)}};
  problem.dynamics.algebraic = {{"z", "z + z^3 == x"}};
  for (const bool is_number : {true, false}) {
    try {
      is_number ? void(evaluate(bytes, {{"x", 2}})) : void(transcribe(problem));
    } catch (const InvalidInput&) {
      continue;
    }
  }
}

void table(const std::string& bytes) {
  const formats::Source source = make_source("fuzz", bytes);
  formats::Warnings warnings;
  const formats::Table table(source, static_cast<formats::DecimalMark>(bytes.size() % 3), warnings);
  if (bytes.size() % 2 == 0) {
    table.vector();
  } else {
    table.series({"a", "b"}, static_cast<formats::Table::Samples>(bytes.size() / 2 % 2));
  }
}

void matrix_market(const std::string& bytes) { read_matrix_market(make_source("fuzz", bytes)); }

// What follows a \1 is an override. Inputs that would open other files are left out.
void yaml(const std::string& bytes) {
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (formats::equal_ignoring_case(std::string_view(bytes).substr(at, 4), "file")) return;
  }
  const std::size_t split = bytes.find('\1');
  if (split == bytes.npos) return read_whole(bytes, Format::kYaml);
  read_whole(bytes.substr(0, split), Format::kYaml, {bytes.substr(split + 1)});
}

void warm_start(const std::string& bytes) { read_warm_start(make_source("fuzz", bytes)); }
void mps(const std::string& bytes) { read_whole(bytes, Format::kMps); }
void cbf(const std::string& bytes) { read_whole(bytes, Format::kCbf); }
void sdpa(const std::string& bytes) { read_whole(bytes, Format::kSdpa); }

}  // namespace pipg::fuzz
