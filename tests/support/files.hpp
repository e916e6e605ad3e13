#pragma once

#include <string>

#include "pipg/solver.hpp"
#include "problem_file.hpp"

namespace pipg::test {

formats::ProblemFile parse(const std::string& text,
                           const std::vector<std::string>& assignments = {});
ConicProblem conic_from(const std::string& text);
MpcProblem mpc_from(const std::string& text);
MpcProblem example(const std::string& name);
Result solve_text(const std::string& text, const Settings& settings = {});

/// The message with which reading and setting up the problem fails; empty if it does not.
std::string error_of(const std::string& text);

bool contains(const std::string& text, const std::string& piece);

struct Outcome {
  int code;
  std::string out;
  std::string err;
};

/// A temporary folder that holds a link to examples/.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  std::string path(const std::string& name) const { return path_ + "/" + name; }
  void write(const std::string& name, const std::string& bytes) const;
  std::string read(const std::string& name) const;
  /// Runs bash there, with the program that was built first on PATH.
  Outcome run(const std::string& script) const;

 private:
  std::string path_;
};

/// A number of the JSON object that `solve --json` prints.
double json_number(const std::string& json, const std::string& key);
/// The cells of simple CSV, by line.
std::vector<std::vector<std::string>> csv_rows(const std::string& text);

}  // namespace pipg::test

// The text is copied, since it may be part of a temporary.
#define CHECK_CONTAINS(text, piece)                          \
  do {                                                       \
    std::string whole_text;                                  \
    whole_text += (text);                                    \
    std::string wanted_piece;                                \
    wanted_piece += (piece);                                 \
    INFO(whole_text << " should contain " << wanted_piece);  \
    CHECK(::pipg::test::contains(whole_text, wanted_piece)); \
  } while (false)
