#pragma once

#include <optional>

#include "mpc/linear_systems/discretize.hpp"

namespace pipg {

using TransferMatrix = std::vector<std::vector<TransferFunction>>;

/// The exact discrete state-space form of transfer functions with dead time, for held inputs
/// (Astrom and Wittenmark, Computer-Controlled Systems, on sampling a system with a delay).
///
/// The states are the outputs, then the rest of the entries' own, each in its output's unit, and
/// then each input's past values, which all the entries of its column share. Allocates only when
/// constructed.
class Realization {
 public:
  /// States of one output, in the observer form of one denominator. The entries of a row share
  /// those that do not decay, since the output could not tell two copies apart.
  struct Block {
    enum class Kind { kIntegrators, kUndamped, kDecaying };

    Kind kind;
    Index input;  ///< Of its first entry.
    std::vector<Index> states;

    bool operator==(const Block& other) const { return states == other.states; }
  };

  /// Throws InvalidInput.
  Realization(const TransferMatrix& transfer, double dt);

  Index states() const { return states_; }
  /// In the order of their kinds. The output stands in for the first state of the first.
  const std::vector<Block>& blocks_of(Index output) const { return blocks_[output]; }
  /// In whole samples, of the entries of this output.
  Index longest_delay(Index output) const { return longest_delays_[output]; }

  /// Takes the transfer functions of the set-up, or others that fit the same states. Throws
  /// InvalidInput, and then leaves both matrices undefined.
  void write(const TransferMatrix& transfer, Matrix& a, Matrix& b);

  /// A state of another realisation of as many outputs and inputs, whose delays may differ. The
  /// oldest input that it knows, or else `last_input`, stands for those before. Throws InvalidInput
  /// unless the orders are the same.
  Vector carry_over(const Realization& other, const Vector& state, ConstSpan last_input) const;

 private:
  struct Polynomial;
  struct Fractions;

  void add_blocks(const TransferMatrix& transfer, Index output);
  void write_output(const TransferMatrix& transfer, Index output, Matrix& a, Matrix& b);
  void write_block(const Block& block, Index input, const Fractions& entry, Matrix& a, Matrix& b);
  /// The state that holds the input of so many samples ago, from 1 on.
  Index past(Index input, Index samples) const { return first_past_[input] + samples - 1; }

  double dt_;
  Index states_ = 0;
  std::vector<std::vector<Block>> blocks_;
  std::vector<Index> block_of_entry_;  ///< By rows, among its output's; -1 for none.
  std::vector<Index> longest_delays_;
  std::vector<Index> first_past_;  ///< For each input, and then the end.
  Arena arena_;
  std::optional<ZeroOrderHold> hold_;
  // Of one block, padded with zeros to the largest order.
  Matrix generator_;
  Vector feed_;
  Vector early_feed_;
  Vector readout_;  ///< One output, over the states before it stands in for one of them.
};

}  // namespace pipg
