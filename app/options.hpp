#pragma once

#include <optional>
#include <string>
#include <vector>

#include "format.hpp"
#include "pipg/settings.hpp"

namespace pipg::app {

/// What the command line asked for. An empty path means "not given".
struct Options {
  std::string file;
  std::optional<formats::Format> format;
  std::vector<std::string> assignments;
  std::string output;
  bool quiet = false;

  std::optional<Method> method;
  std::optional<double> tol;
  std::optional<Index> max_iterations;
  std::optional<double> time_limit;
  std::optional<Index> threads;

  PublishedSettings published;
  std::optional<Index> restart_every;

  std::string plot;
  std::string path;
  std::optional<Index> seed;

  std::optional<Index> steps;
  std::string plant;
  std::vector<std::string> plant_assignments;
  std::string disturbance;
  std::string noise;
  std::string measurement_noise;

  std::optional<Index> rounds;

  std::string name = "controller";
  bool is_double = false;
  std::vector<std::string> live;

  std::vector<Method> methods;
  std::optional<Index> trials;
  std::optional<Index> iterations;
  std::string reference;

  bool json = false;
  std::string log;
  std::string warm_start;
  std::optional<Index> repeat;
  std::optional<Index> resample;
};

/// A request that cannot be met as it was typed.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace pipg::app
