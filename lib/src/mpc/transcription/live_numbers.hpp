#pragma once

#include <functional>
#include <map>

#include "mpc/linear_systems/realization.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg {

/// Changes numbers of a window's problem in place, and refreshes what they reach. A list that a
/// setter has replaced no longer reads the problem, and so stays as it is.
class LiveNumbers {
 public:
  struct Effects {
    bool on_scaling = false;
    bool on_plant = false;
  };

  /// The window must outlive this. That of a nonlinear problem lacks the obstacles, which are then
  /// kept here.
  LiveNumbers(MpcWindow& window, std::vector<Obstacle> obstacles_apart);

  const std::vector<Obstacle>& obstacles_apart() const { return apart_.constraints.obstacles; }

  /// For set-up. Adds the entries from the formula's place on, by columns, if they hold these
  /// values and can change in place. Returns whether it did.
  bool add(const Formula& formula, const Matrix& values);

  /// Takes a value for each entry that was added. Throws InvalidInput, and then changes nothing.
  /// Allocates nothing.
  Effects assign(ConstSpan values);

 private:
  /// What follows when the numbers of one key have changed.
  struct Key {
    std::vector<Cursor*> tracks;
    Effects effects{};
    /// Checks them, and finds what derives from them. It is run again to undo a change.
    std::function<void()> derive{};
    std::function<void()> commit{};
    bool has_changed = false;
  };
  struct Entry {
    double* place;
    const std::string* array;  ///< Its key.
    Key* key;
    bool may_be_finite;
    bool may_be_infinite;
    double before = 0;
  };

  void add_plant();
  void add_cost();
  void add_limits();
  void add_rows(const std::string& name, LinearConstraint& given, Index row);
  void add_rows(const std::string& name, SetConstraint& given, Index row);
  void add_rows(const std::string& name, NormCost& given, Index row);
  void add_price(const std::string& name, const Staged<double>& given, Track& track);
  Key* key_of_array(std::string name);
  void discretize_again();
  void require_weight(const Where& where, Matrix& weight) const;
  void require_way_past_obstacles() const;
  void derive_all();

  MpcWindow& window_;
  MpcProblem& problem_;
  Schedule& schedule_;
  MpcProblem apart_;
  std::map<std::string, Eigen::Map<Matrix>> arrays_;
  std::map<std::string, Key> keys_;
  std::vector<Entry> entries_;
  std::vector<Key*> keys_in_use_;
  Arena arena_;
  std::optional<ZeroOrderHold> hold_;
  std::optional<ZeroOrderHold> hold_of_e_;
  std::optional<Realization> realization_;
  Span scratch_;
};

}  // namespace pipg
