#pragma once

#include "options.hpp"
#include "problem_file.hpp"

namespace pipg::app {

/// Runs on a problem that has been read, with the flags laid over its settings. Returns the exit
/// code, or throws.
using Command = int (*)(formats::ProblemFile& file, const Options& options);

int run_solve(formats::ProblemFile& file, const Options& options);
int run_transcribe(formats::ProblemFile& file, const Options& options);
int run_simulate(formats::ProblemFile& file, const Options& options);
int run_stream(formats::ProblemFile& file, const Options& options);
int run_compare(formats::ProblemFile& file, const Options& options);
int run_generate(formats::ProblemFile& file, const Options& options);
int run_check(formats::ProblemFile& file, const Options& options);

}  // namespace pipg::app
