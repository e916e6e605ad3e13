#include <fmt/format.h>

#include <map>

#include "commands/commands.hpp"
#include "commands/conic_form.hpp"
#include "output/doubled_headings.hpp"
#include "output/messages.hpp"
#include "output/output.hpp"
#include "output/summary.hpp"
#include "pipg/check.hpp"
#include "results/column_names.hpp"

namespace pipg::app {
namespace {

template <typename Blocks>
std::string describe_blocks(const Blocks& blocks) {
  std::map<std::string, Index> entries;
  for (const auto& block : blocks) entries[to_string(block)] += dimension(block);
  std::string text;
  for (const auto& [key, count] : entries)
    text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, key);
  return text.empty() ? "none" : text;
}

}  // namespace

int run_check(formats::ProblemFile& file, const Options& options) {
  ConicProblem storage;
  const ConicProblem& conic = conic_form(file, storage);
  const auto* mpc = std::get_if<MpcProblem>(&file.problem);
  // Only the set-up finds a plant that the estimator cannot detect.
  if (mpc != nullptr && mpc->estimator) const MpcSolver detects_the_plant(*mpc);
  Output output(options.output);
  std::ostream& out = output.stream();
  if (mpc != nullptr) {
    out << fmt::format("kind: mpc\nstates: {}\ninputs: {}\nhorizon: {}\n", mpc->x0.size(),
                       count_inputs(*mpc), mpc->horizon);
    if (is_nonlinear(*mpc)) out << "nonlinear: true\n";
    give_advice(*mpc);
    warn_of_doubled_headings("simulate", formats::loop_headings(*mpc));
  } else {
    out << "kind: conic\n";
    for (const std::string& advice : advise_on_problem(conic)) warn(advice);
  }
  out << fmt::format("variables: {}\nrows: {}\nnonzeros: {} in P, {} in H\nK: {}\nD: {}\n",
                     conic.p.size(), conic.H.rows(), conic.P.nonZeros(), conic.H.nonZeros(),
                     describe_blocks(conic.K), describe_blocks(conic.D));
  output.commit();
  return 0;
}

}  // namespace pipg::app
