#include "command_line.hpp"

#include <CLI/CLI.hpp>

#include "key_names.hpp"
#include "text/file_error.hpp"
#include "text/number.hpp"
#include "text/words.hpp"

namespace pipg::app {
namespace {

// Numbers go through the project's own parser: CLI11's accepts nan, and wraps -1 around.
class Flags {
 public:
  Flags(CLI::App& app, const std::string& name, const std::string& summary,
        const std::string& example, Options& options)
      : command_(*app.add_subcommand(name, summary)), options_(options) {
    command_.footer("Example:\n  " + example);
    command_.add_option("FILE", options.file, "The problem, or - for standard input")
        ->required()
        ->type_name("");
    assignments("--set", options.assignments, "Override a value of the YAML file; may be repeated");
    text("--format", "NAME", "yaml, mps, qps, cbf or sdpa (default: by extension, or by content)",
         [&options](const std::string& given) {
           const Index found = choose("--format", given, formats::kFormatNames);
           options.format = formats::kFormatNames[found] == "qps"
                                ? formats::Format::kMps
                                : static_cast<formats::Format>(found);
         });
    path("-o,--output", options.output, "Write here instead of standard output");
    flag("-q,--quiet", options.quiet, "Print no summary and no warnings");
  }

  Flags& flag(const std::string& name, bool& target, const std::string& help) {
    command_.add_flag(name, target, help);
    return *this;
  }

  Flags& assignments(const std::string& name, std::vector<std::string>& target,
                     const std::string& help) {
    command_.add_option(name, target, help)->type_name("KEY=VALUE")->allow_extra_args(false);
    return *this;
  }

  Flags& path(const std::string& name, std::string& target, const std::string& help,
              const std::string& type = "FILE") {
    return text(name, type, help, [&target, name](const std::string& given) {
      if (given.empty()) throw UsageError(name + ": expected a value, found nothing");
      target = given;
    });
  }

  Flags& number(const std::string& name, std::optional<double>& target, const std::string& help) {
    return text(name, "X", help, [&target, name](const std::string& given) {
      target = formats::parse_number(given);
      if (!target) throw UsageError(name + ": " + formats::explain_not_a_number(given));
      if (*target >= 0 && (*target < kInfinity || name == "--time-limit")) return;
      throw UsageError(name + ": expected a finite number of at least 0, found " +
                       formats::quote(given));
    });
  }

  Flags& integer(const std::string& name, std::optional<Index>& target, Index least, Index most,
                 const std::string& help) {
    return text(name, "N", help, [&target, name, least, most](const std::string& given) {
      target = formats::parse_integer(given);
      if (target && *target >= least && *target <= most) return;
      throw UsageError(name + ": expected a whole number from " + std::to_string(least) + " to " +
                       std::to_string(most) + ", found " + formats::quote(given));
    });
  }

  Flags& solver_settings() {
    method(
        "auto (default); pipg, which never factorises; or, for solve, as published: pipg-constant, "
        "pipg-varying, pipg-restart, pipgeq, pdhg-constant, pdhg-varying, admm");
    number("--tol", options_.tol,
           "Relative tolerance (default 1e-6); with 0, only a limit stops the run");
    integer("--max-iterations", options_.max_iterations, 0, kHuge, "Stop there (default 1000000)");
    number("--time-limit", options_.time_limit, "Stop after this many seconds");
    return integer("--threads", options_.threads, 0, 1024,
                   "Threads for large problems (default 0: every core that it may use)");
  }

  Flags& published_settings() {
    PublishedSettings& published = options_.published;
    number("--mu", published.mu, "Published methods: the strong convexity of f");
    number("--lambda", published.lambda, "Published methods: the smoothness of f");
    number("--sigma", published.sigma, "Published methods: at least the squared norm of H");
    number("--beta", published.beta,
           "Published methods: the constant dual step, or ADMM's penalty");
    integer("--restart-every", options_.restart_every, 1, kHuge,
            "The period of pipg-restart (default 200)");
    return flag("--average", published.average,
                "Published methods: use the theorems' weighted averages");
  }

  Flags& method_list() {
    return text("--methods", "A,B,...", "Published methods (default: all that apply)",
                [&options = options_](const std::string& given) {
                  for (const std::string& name : split_names("--methods", given))
                    options.methods.push_back(parse_method("--methods", name));
                });
  }

  Flags& code_settings() {
    command_.get_option("--output")
        ->type_name("FOLDER")
        ->description("Write the files here; required");
    path("--name", options_.name,
         "Of the two files, and the start of each identifier (default controller)", "NAME");
    text(
        "--precision", "NAME", "single (default) or double",
        [&options = options_](const std::string& given) {
          options.is_double = choose("--precision", given, formats::Words{"single", "double"}) == 1;
        });
    method("auto (default): the active set, or PIPG for balls and cones; or pipg");
    text("--live", "NAME,...", "These parameters stay changeable on the board",
         [&options = options_](const std::string& given) {
           options.live = split_names("--live", given);
         });
    integer("--rounds", options_.rounds, 1, 1'000'000,
            "Nonlinear: the linearisations of a step (default 1, or until solved if the duration "
            "is free)");
    return integer("--max-iterations", options_.max_iterations, 1, 1'000'000'000,
                   "The cap for a step (default: by the problem)");
  }

  Flags& rounds() {
    return integer("--rounds", options_.rounds, 1, 1'000'000,
                   "Nonlinear: the most linearisations for a sample (default: until solved)");
  }

  Flags& plot() { return path("--plot", options_.plot, "Draw the result as SVG"); }

  Flags& trajectory_plot() {
    return plot().path("--path", options_.path,
                       "In the plot, draw these two states against each other", "A,B");
  }

  static constexpr Index kHuge = 1'000'000'000'000'000;

 private:
  static Index choose(const std::string& flag, std::string_view given,
                      std::span<const std::string_view> choices) {
    const Index found = formats::find_word(given, choices);
    if (found < 0)
      throw UsageError(flag + ": found " + formats::quote(given) + "; " +
                       formats::suggest(given, choices));
    return found;
  }

  static std::vector<std::string> split_names(const std::string& flag, std::string given) {
    std::replace(given.begin(), given.end(), ',', ' ');
    formats::Words names;
    formats::split_words(given, names);
    if (names.empty()) throw UsageError(flag + ": expected names with commas between, found none");
    return {names.begin(), names.end()};
  }

  static Method parse_method(const std::string& flag, std::string_view given) {
    return static_cast<Method>(choose(flag, given, formats::method_names()));
  }

  void method(const std::string& help) {
    text("--method", "NAME", help, [&options = options_](const std::string& given) {
      options.method = parse_method("--method", given);
    });
  }

  Flags& text(const std::string& name, const std::string& type, const std::string& help,
              const std::function<void(const std::string&)>& store) {
    command_.add_option_function<std::string>(name, store, help)
        ->type_name(type)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    return *this;
  }

  CLI::App& command_;
  Options& options_;
};

void add_commands(CLI::App& app, Options& options) {
  Flags(app, "solve", "Solve a problem, and write the solution as CSV",
        "pipg solve examples/quadrotor.yaml --set horizon=50 -o path.csv", options)
      .solver_settings()
      .published_settings()
      .trajectory_plot()
      .flag("--json", options.json, "Write one JSON object instead")
      .integer("--resample", options.resample, 1, 1'000'000,
               "Write N rows for each interval, along the true path")
      .path("--log", options.log, "Write each iteration as CSV")
      .path("--warm-start", options.warm_start, "Start from an earlier --json result")
      .integer("--repeat", options.repeat, 1, 1'000'000,
               "Set up and solve N times; report the median times");
  Flags(app, "simulate", "Run the controller against its plant, and write the closed loop as CSV",
        "pipg simulate examples/masses.yaml --steps 60 --noise 0.01 --plot loop.svg -o loop.csv",
        options)
      .integer("--steps", options.steps, 1, 100'000'000, "Samples to run (default: the horizon)")
      .path("--plant", options.plant, "Take the true plant from this file's dynamics")
      .assignments("--plant-set", options.plant_assignments,
                   "Change the true plant but not the model; may be repeated")
      .path("--disturbance", options.disturbance, "CSV: row k is added to the state after step k")
      .path("--noise", options.noise,
            "Add normal noise to the state: one deviation, or one for each state", "X,...")
      .path("--measurement-noise", options.measurement_noise,
            "The same, to what the controller sees", "X,...")
      .integer("--seed", options.seed, 0, Flags::kHuge, "Of the noise (default 1)")
      .solver_settings()
      .rounds()
      .trajectory_plot();
  Flags(app, "stream", "For each state on standard input, write the input to apply and the status",
        "echo 0,0,0,0,0,0,0,0 | pipg stream examples/masses.yaml", options)
      .solver_settings()
      .rounds();
  Flags(app, "generate", "Write the controller in plain C, into the folder that -o names",
        "pipg generate examples/masses.yaml -o firmware", options)
      .code_settings();
  Flags(app, "compare", "Run the paper's experiment, and write each method's errors as CSV",
        "pipg compare examples/masses.yaml --trials 5 --iterations 200 --plot errors.svg -o "
        "errors.csv",
        options)
      .method_list()
      .integer("--trials", options.trials, 1, 1'000'000, "Random starts (default 100)")
      .integer("--iterations", options.iterations, 1, 10'000'000, "Of each run (default 1000)")
      .integer("--seed", options.seed, 0, Flags::kHuge, "Of the starts (default 1)")
      .integer("--threads", options.threads, 0, 1024, "Default 0: every core that it may use")
      .path("--reference", options.reference,
            "The optimum, as JSON or CSV (default: solve to 1e-10)")
      .published_settings()
      .plot();
  Flags(app, "transcribe", "Write the same problem as a conic YAML file",
        "pipg transcribe examples/quadrotor.yaml -o conic.yaml", options);
  Flags(app, "check", "Show a problem's sizes and warnings, without solving it",
        "pipg check examples/quadrotor.yaml", options);
}

// Since 2.5, CLI11 wraps a footer, which would break an example's command in two.
void keep_footers_whole(auto& formatter) {
  if constexpr (requires { formatter.enable_footer_formatting(false); }) {
    formatter.enable_footer_formatting(false);
  } else if constexpr (requires { formatter.footer_paragraph_width(0); }) {
    formatter.footer_paragraph_width(1000);
  }
}

void require_known_command(const CLI::App& app, std::string_view word) {
  if (word.starts_with('-')) return;
  formats::Words names;
  for (const CLI::App* command : app.get_subcommands({})) names.emplace_back(command->get_name());
  if (std::find(names.begin(), names.end(), word) != names.end()) return;
  throw UsageError("unknown command " + formats::quote(word) + "; " +
                   formats::suggest(word, names));
}

}  // namespace

Request parse_command_line(int argc, const char* const* argv) {
  Request request;
  CLI::App app("Solves conic programs and model predictive control problems.", "pipg");
  keep_footers_whole(*app.get_formatter());
  app.footer("Example:\n  pipg solve examples/quadrotor.yaml\n\nEach command has its own --help.");
  app.set_version_flag("--version",
                       std::string("pipg ") + version() + " (" + instruction_set() + ")");
  app.require_subcommand(1);
  add_commands(app, request.options);
  if (argc > 1) require_known_command(app, argv[1]);
  try {
    app.parse(argc, argv);
    request.command = app.get_subcommands().front()->get_name();
  } catch (const CLI::CallForHelp&) {
    request.text = app.help();
  } catch (const CLI::CallForVersion&) {
    request.text = app.version() + "\n";
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + "; see pipg --help");
  }
  return request;
}

}  // namespace pipg::app
