#include "support/loaded_controller.hpp"

#include <dlfcn.h>

#include <stdexcept>

namespace pipg::test {

// Numbers in the controller's precision.
class LoadedController::Reals {
 public:
  Reals(const LoadedController& owner, const Vector& values)
      : is_single_(owner.is_single_), wide_(values), narrow_(values.cast<float>()) {}

  void* data() { return is_single_ ? static_cast<void*>(narrow_.data()) : wide_.data(); }
  Vector values() const { return is_single_ ? narrow_.cast<double>() : wide_; }

 private:
  bool is_single_;
  Vector wide_;
  Eigen::VectorXf narrow_;
};

LoadedController::LoadedController(const MpcProblem& problem, const CodeOptions& options,
                                   const std::string& compiler)
    : code(generate_code(problem, options)),
      input(Vector::Zero(count_inputs(problem))),
      is_single_(options.single_precision),
      nx_(count_states(problem)),
      horizon_(problem.horizon) {
  for (const SourceFile& file : code.files) folder_.write(file.name, file.text);
  folder_.write(
      "size.c",
      "#include \"controller.h\"\n"
      "int controller_size(void* none) { return none ? 0 : sizeof(controller_solver); }\n");
  const Outcome outcome = folder_.run(
      compiler +
      " -std=c99 -pedantic -Wall -Wextra -Wshadow -Wdouble-promotion -Wvla -Werror -shared -fPIC "
      "controller.c size.c -lm -o controller.so");
  if (outcome.code != 0) throw std::runtime_error(outcome.err);
  library_ = dlopen(folder_.path("controller.so").c_str(), RTLD_NOW);
  if (library_ == nullptr) throw std::runtime_error(dlerror());
  solver_.resize(call<int>("size") / sizeof(double) + 1);
  init();
}

LoadedController::~LoadedController() { dlclose(library_); }

// Clang would compare the C function's own parameter types with these.
template <typename Result, typename... Arguments>
#ifdef __clang__
__attribute__((no_sanitize("function")))
#endif
Result
LoadedController::call(const std::string& function, Arguments... arguments) {
  void* address = dlsym(library_, ("controller_" + function).c_str());
  if (address == nullptr) throw std::runtime_error("there is no controller_" + function);
  return reinterpret_cast<Result (*)(void*, Arguments...)>(address)(solver_.data(), arguments...);
}

void LoadedController::init() { call<void>("init"); }
void LoadedController::prepare() { call<void>("prepare"); }
int LoadedController::iterations() { return call<int>("iterations"); }

int LoadedController::step(const Vector& seen) {
  Reals chosen(*this, input);
  const int status = call<int>("step", Reals(*this, seen).data(), chosen.data());
  input = chosen.values();
  return status;
}

Plan LoadedController::plan() {
  Reals states(*this, Vector::Zero(nx_ * (horizon_ + 1)));
  Reals inputs(*this, Vector::Zero(input.size() * horizon_));
  const double duration = is_single_ ? call<float>("plan", states.data(), inputs.data())
                                     : call<double>("plan", states.data(), inputs.data());
  return {states.values().reshaped(nx_, horizon_ + 1),
          inputs.values().reshaped(input.size(), horizon_), duration};
}

Vector LoadedController::estimate() {
  Reals state(*this, Vector::Zero(nx_));
  call<int>("estimate", state.data());
  return state.values();
}

int LoadedController::set(const std::string& name, const Vector& first, const Vector& second) {
  if (second.size() == 0) return call<int>("set_" + name, Reals(*this, first).data());
  return call<int>("set_" + name, Reals(*this, first).data(), Reals(*this, second).data());
}

}  // namespace pipg::test
