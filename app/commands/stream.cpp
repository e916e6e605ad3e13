#include <cstdio>

#include "commands/closed_loop.hpp"
#include "commands/commands.hpp"
#include "interrupt.hpp"
#include "output/file_clashes.hpp"
#include "output/output.hpp"
#include "pipg/check.hpp"
#include "results/column_names.hpp"
#include "running_file.hpp"
#include "tables/cells.hpp"
#include "text/encoding.hpp"
#include "text/number.hpp"

namespace pipg::app {
namespace {

constexpr std::size_t kLongestLine = 1'000'000;

// Returns false at the end of the input. What passes the limit is read, and dropped.
bool read_line(std::string& line) {
  line.clear();
  int c = 0;
  while ((c = std::getchar()) != EOF && c != '\n') {
    if (line.size() <= kLongestLine) line += static_cast<char>(c);
  }
  return c != EOF || (!line.empty() && std::ferror(stdin) == 0);
}

struct StreamLine {
  Vector numbers;
  std::vector<std::string> assignments;
};

// Blanks inside brackets or quotes do not end a word.
std::vector<std::string> split_assignments(std::string_view text) {
  std::vector<std::string> words(1);
  int depth = 0;
  char open_quote = 0;
  for (const char c : text) {
    if (c == '"' || c == '\'')
      open_quote = open_quote == 0 ? c : open_quote == c ? '\0' : open_quote;
    if (open_quote == 0 && (c == '[' || c == '{' || c == '(')) ++depth;
    if (open_quote == 0 && (c == ']' || c == '}' || c == ')')) --depth;
    if (!formats::is_blank(c) || depth > 0 || open_quote != 0) {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

StreamLine parse_line(std::string line, Index count) {
  if (line.size() > kLongestLine) throw std::invalid_argument("the line is too long");
  if (line.ends_with('\r')) line.pop_back();
  const std::string text = formats::decode_text(std::move(line), "the text");
  const std::size_t equals = text.find('=');
  const std::size_t words =
      equals == std::string::npos ? text.size() : text.find_last_of(" \t", equals) + 1;
  StreamLine parsed{formats::parse_numbers(std::string_view(text).substr(0, words)),
                    split_assignments(std::string_view(text).substr(words))};
  if (parsed.numbers.size() == count) return parsed;
  throw std::invalid_argument("expected " + std::to_string(count) + " numbers, found " +
                              std::to_string(parsed.numbers.size()));
}

}  // namespace

int run_stream(formats::ProblemFile& file, const Options& options) {
  const MpcProblem& problem = require_mpc(file);
  check_closed_loop(problem);
  const std::atomic<bool>& interrupted = catch_interrupts();
  file.settings.interrupt = &interrupted;
  MpcSolver solver(problem, file.settings);
  require_no_clash(outputs_of(options), {{"the states", "-"}});
  formats::RunningFile running(file, [&](const std::vector<std::string>& data_files) {
    require_no_clash(outputs_of(options), inputs_of(options, data_files));
  });
  Output output(options.output);
  give_loop_advice(problem);
  std::ostream& out = output.stream();
  Fallbacks fallbacks(problem, file.settings);
  const Index count = std::ssize(formats::measurement_names(problem));
  Index malformed = 0;
  std::string line;
  for (Index number = 1; out && !interrupted && !solver.has_ended() && read_line(line); ++number) {
    std::optional<Vector> seen;
    try {
      StreamLine parsed = parse_line(line, count);
      if (!parsed.assignments.empty())
        running.assign(parsed.assignments, number - 1 - malformed, solver);
      fallbacks.policy = running.on_infeasible();
      seen = std::move(parsed.numbers);
    } catch (const UsageError&) {
      throw;  // To go on would replace the file that the line has named.
    } catch (const std::exception& error) {
      out << "error: line " << number << ": " << error.what() << '\n';
      ++malformed;
    }
    if (seen) {
      const Status status = solver.step(*seen).status;
      for (const double entry : solver.input()) out << formats::Exact{entry} << ',';
      out << to_string(status) << '\n';
      fallbacks.add(status);
    }
    output.flush();
    // After the flush, so that the input is not kept waiting.
    if (seen && fallbacks.wants_explanation()) fallbacks.explain(solver.conflicts());
  }
  output.commit();
  if (!output.reader_has_left()) fallbacks.report();
  if (interrupted) return exit_code(Status::kInterrupted);
  if (malformed == 0) return fallbacks.code();
  report_error(std::to_string(malformed) + (malformed == 1 ? " line was" : " lines were") +
               " not a state, or had a bad word");
  return fallbacks.code() != 0 ? fallbacks.code() : kExitBadInput;
}

}  // namespace pipg::app
