#pragma once

#include "pipg/generate.hpp"
#include "support/files.hpp"

namespace pipg::test {

/// A generated controller, compiled with every warning as an error and loaded into this process.
class LoadedController {
 public:
  /// Throws std::runtime_error with the compiler's message.
  LoadedController(const MpcProblem& problem, const CodeOptions& options,
                   const std::string& compiler = "cc -O1");
  LoadedController(const LoadedController&) = delete;
  LoadedController& operator=(const LoadedController&) = delete;
  ~LoadedController();

  void init();
  void prepare();
  /// Returns the status, and leaves `input`.
  int step(const Vector& seen);
  int iterations();
  Plan plan();
  Vector estimate();
  /// Calls controller_set_NAME with one vector, or with two.
  int set(const std::string& name, const Vector& first, const Vector& second = {});

  GeneratedCode code;
  Vector input;

 private:
  class Reals;

  template <typename Result, typename... Arguments>
  Result call(const std::string& function, Arguments... arguments);

  Folder folder_;
  bool is_single_;
  Index nx_;
  Index horizon_;
  std::vector<double> solver_;
  void* library_ = nullptr;
};

}  // namespace pipg::test
