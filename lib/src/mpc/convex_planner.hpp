#pragma once

#include "mpc/diagnosis/least_violation.hpp"
#include "mpc/planner.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg {

/// An engine on the window's own stage problem, and the least-violating plan where that fails.
class ConvexPlanner final : public Planner {
 public:
  /// The window must outlive this.
  ConvexPlanner(MpcWindow& window, const Settings& settings);

  const Settings& settings() const override { return engine_.settings(); }
  void set_settings(const Settings& settings) override { engine_.set_settings(settings); }
  void reserve_result(Index size) override { engine_.reserve_result(size); }
  void add_setup_time(double seconds) override { engine_.add_setup_time(seconds); }

  void set_start(const VectorView& z, const VectorView& w) override { engine_.set_start(z, w); }
  void take_start(Planner& other) override;
  void shift() override;
  void forget_scaling() override { engine_.forget_scaling(); }

  void begin_loop() override { engine_.populate_memory(); }
  void refresh() override;
  void prepare() override { refresh(); }
  const Result& solve(std::int64_t most_rounds) override;
  bool write_inputs(Grid inputs) const override;

  Plan least_violating_plan() override;
  std::vector<Conflict> conflicts() override;

 private:
  /// Whether the last solve was infeasible, and a least-violating plan is found.
  bool explain();

  MpcWindow& window_;
  Engine engine_;
  FailedSample failed_;
  std::unique_ptr<LeastViolation> least_violation_;  ///< Made when first needed, unless it softens.
  bool is_explained_ = false;
};

}  // namespace pipg
