#include "mpc/linear_systems/realization.hpp"

#include <array>

#include "pipg/limits.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

// Beyond this, a polynomial's coefficients no longer fix its roots.
constexpr Index kMostTransferOrder = 30;
// A delay this near to a whole number of samples is one, as 0.3 is for a dt of 0.1.
constexpr double kDelayRounding = 1e-9;
constexpr double kCoefficientRounding = 1e-12;

template <typename Use>
void at_transfer_entry(Index output, Index input, const Use& use) {
  use(Where("dynamics.transfer")[output][input]);
}

void refuse_other_states(Index output, Index input) {
  Where("dynamics.transfer")[output][input].fail(
      "a running problem cannot take a longer delay, another order or other poles that do not "
      "decay, since these need other states");
}

}  // namespace

// With the lowest power first, and time in samples.
struct Realization::Polynomial {
  std::array<double, kMostTransferOrder + 2> of{};
  Index degree = -1;

  Polynomial() = default;
  Polynomial(const Where& where, const Vector& given, double dt) {
    require_vector(where, given, given.size());
    for (Index k = 0; k < given.size(); ++k) {
      const double coefficient = given[given.size() - 1 - k];
      if (coefficient == 0) continue;
      if (k > kMostTransferOrder) {
        where.fail("expected a degree of at most " + std::to_string(kMostTransferOrder) +
                   ", found more");
      }
      of[k] = coefficient / std::pow(dt, k);
      if (!std::isnormal(of[k])) where.fail("its time constants are too far from dt");
      degree = k;
    }
  }

  void divide_by_s() {
    std::shift_left(of.begin(), of.end(), 1);
    degree = std::max<Index>(degree - 1, -1);
  }
  void subtract(double factor, const Polynomial& other) {
    for (Index k = 0; k <= other.degree; ++k) of[k] -= factor * other.of[k];
  }
  void divide(double divisor) {
    for (double& coefficient : of) coefficient /= divisor;
  }

  bool equals(const Polynomial& other) const {
    return std::equal(of.begin(), of.end(), other.of.begin(), [](double a, double b) {
      return std::abs(a - b) <= kCoefficientRounding * std::abs(a);
    });
  }

  // Routh's test, for a positive leading coefficient.
  bool is_hurwitz() const {
    auto rest = of;
    for (Index n = degree; n > 0; --n) {
      if (!(rest[n - 1] > 0)) return false;
      const double ratio = rest[n] / rest[n - 1];
      for (Index k = n - 2; k > 0; k -= 2) rest[k] -= ratio * rest[k - 1];
    }
    return true;
  }

  // The size of a coefficient on the Newton polygon, which is not 0 even where the coefficient is.
  double envelope(Index k) const {
    double size = std::abs(of[k]);
    for (Index low = 0; low < k; ++low) {
      for (Index high = k + 1; high <= degree; ++high) {
        const double share = static_cast<double>(k - low) / static_cast<double>(high - low);
        size = std::max(
            size, std::pow(std::abs(of[low]), 1 - share) * std::pow(std::abs(of[high]), share));
      }
    }
    return size;
  }
};

// An entry, as residues[k] / s^(k+1) + numerator / denominator + feedthrough.
struct Realization::Fractions {
  Fractions(const TransferMatrix& transfer, Index output, Index input, double dt) {
    const TransferFunction& given = transfer[output][input];
    if (given.numerator.size() == 0) return;
    at_transfer_entry(output, input, [&](const Where& where) {
      numerator = {where / "numerator", given.numerator, dt};
      denominator = {where / "denominator", given.denominator, dt};
      if (denominator.degree < 0) (where / "denominator").fail("expected one that is not 0");
      if (numerator.degree > denominator.degree)
        where.fail("the numerator's degree is above the denominator's, so a step has no response");
      if (numerator.degree == denominator.degree && given.delay == 0) {
        where.fail(
            "this entry answers at once, so the output that is measured would depend on the input "
            "still to be chosen; give it a delay or a lag");
      }
      split_delay(where / "delay", given.delay, dt);
    });
    expand();
  }

  void split_delay(const Where& where, double delay, double dt) {
    require_finite(where, delay);
    require_nonnegative(where, delay);
    double samples = delay / dt;
    if (samples > limits::kStageDimension) {
      where.fail("expected at most " + std::to_string(limits::kStageDimension) +
                 " samples, since each takes a state, found " + to_text(samples, 6) +
                 "; take a longer dt");
    }
    if (std::abs(samples - std::round(samples)) < kDelayRounding * std::round(samples))
      samples = std::round(samples);
    whole = static_cast<Index>(samples);
    fraction = samples - std::floor(samples);
  }

  void expand() {
    for (; denominator.of[0] == 0; denominator.divide_by_s()) {
      if (numerator.degree > 0 && numerator.of[0] == 0) {
        numerator.divide_by_s();
      } else {
        ++integrators;
      }
    }
    numerator.divide(denominator.of[order()]);
    denominator.divide(denominator.of[order()]);
    for (Index k = integrators - 1; k >= 0; --k) {
      residues.of[k] = numerator.of[0] / denominator.of[0];
      numerator.subtract(residues.of[k], denominator);
      numerator.divide_by_s();
    }
    feedthrough = numerator.of[order()];
    numerator.subtract(feedthrough, denominator);
  }

  Index order() const { return std::max<Index>(denominator.degree, 0); }
  Index samples() const { return whole + (fraction > 0 ? 1 : 0); }
  Block::Kind kind() const {
    return denominator.is_hurwitz() ? Block::Kind::kDecaying : Block::Kind::kUndamped;
  }

  Index integrators = 0;
  Polynomial residues;
  Polynomial numerator;
  Polynomial denominator;  ///< Its highest coefficient is 1.
  double feedthrough = 0;
  Index whole = 0;
  double fraction = 0;
};

Realization::Realization(const TransferMatrix& transfer, double dt)
    : dt_(dt), states_(std::ssize(transfer)), longest_delays_(transfer.size()) {
  const Where where("dynamics.transfer");
  const Index outputs = std::ssize(transfer);
  require_between(where, outputs, 1, limits::kStageDimension);
  const Index inputs = std::ssize(transfer[0]);
  require_between(where[0], inputs, 1, limits::kStageDimension);
  const auto require_room = [&](Index count) {
    if (count <= limits::kStageDimension) return;
    where.fail("the lags and delays need more than " + std::to_string(limits::kStageDimension) +
               " states, with one for each sample of an input's longest delay; take a longer dt");
  };
  first_past_.resize(inputs + 1);
  Index order = 1;
  for (Index i = 0; i < outputs; ++i) {
    require_size(where[i], std::ssize(transfer[i]), inputs);
    add_blocks(transfer, i);
    require_room(states_);
    for (const Block& block : blocks_[i]) order = std::max(order, std::ssize(block.states));
  }
  // Until here, first_past_ has held the lengths.
  for (Index& first : first_past_) states_ += std::exchange(first, states_);
  require_room(states_);
  hold_.emplace(order, 1, arena_);
  generator_.resize(order, order);
  feed_.resize(order);
  early_feed_.resize(order);
  readout_.resize(states_);
}

void Realization::add_blocks(const TransferMatrix& transfer, Index output) {
  std::vector<Fractions> entries;
  Index integrators = 0;
  for (Index j = 0; j < std::ssize(transfer[output]); ++j) {
    const Fractions& entry = entries.emplace_back(transfer, output, j, dt_);
    integrators = std::max(integrators, entry.integrators);
    first_past_[j] = std::max(first_past_[j], entry.samples());
    longest_delays_[output] = std::max(longest_delays_[output], entry.samples());
  }
  std::vector<Block>& blocks = blocks_.emplace_back();
  const auto add = [&](Block::Kind kind, Index input, Index order) {
    std::vector<Index> states(order);
    for (Index k = 0; k < order; ++k) states[k] = k == 0 && blocks.empty() ? output : states_++;
    blocks.push_back({kind, input, std::move(states)});
  };
  if (integrators > 0) add(Block::Kind::kIntegrators, 0, integrators);
  const Index first = std::ssize(block_of_entry_);
  block_of_entry_.resize(first + entries.size(), -1);
  for (const Block::Kind kind : {Block::Kind::kUndamped, Block::Kind::kDecaying}) {
    for (Index j = 0; j < std::ssize(entries); ++j) {
      if (entries[j].order() == 0 || entries[j].kind() != kind) continue;
      const auto shared = std::find_if(blocks.begin(), blocks.end(), [&](const Block& block) {
        return kind == Block::Kind::kUndamped && block.kind == kind &&
               entries[block.input].denominator.equals(entries[j].denominator);
      });
      block_of_entry_[first + j] = shared - blocks.begin();
      if (shared == blocks.end()) add(kind, j, entries[j].order());
    }
  }
}

// A sample feels the older of two inputs for the delay's fraction, and then the newer one.
void Realization::write_block(const Block& block, Index input, const Fractions& entry, Matrix& a,
                              Matrix& b) {
  const Index n = std::ssize(block.states);
  generator_.setZero();
  feed_.setZero();
  double unit = 1;
  for (Index k = 0; k < n; ++k) {
    const bool integrates = block.kind == Block::Kind::kIntegrators;
    // At rest, state k + 1 of the observer form is a coefficient times the output.
    const double next_unit = integrates ? 1 : entry.denominator.envelope(n - 1 - k);
    if (!integrates) generator_(k, 0) = -entry.denominator.of[n - 1 - k] / unit;
    if (k + 1 < n) generator_(k, k + 1) = next_unit / unit;
    feed_[k] = integrates ? entry.residues.of[k] : entry.numerator.of[n - 1 - k] / unit;
    unit = next_unit;
  }
  const auto add_feed = [&](Index samples, const auto& column) {
    for (Index k = 0; k < n; ++k)
      (samples == 0 ? b(block.states[k], input) : a(block.states[k], past(input, samples))) +=
          column(k, 0);
  };
  if (entry.fraction > 0) {
    hold_->compute(generator_, feed_, {}, entry.fraction);
    early_feed_ = hold_->b();
    hold_->compute(generator_, feed_, {}, 1 - entry.fraction);
    add_feed(entry.whole + 1, hold_->a().lazyProduct(early_feed_));
    add_feed(entry.whole, hold_->b());
  }
  hold_->compute(generator_, feed_, {}, 1);
  if (entry.fraction == 0) add_feed(entry.whole, hold_->b());
  for (Index k = 0; k < n; ++k) {
    for (Index l = 0; l < n; ++l) a(block.states[k], block.states[l]) = hold_->a()(k, l);
  }
}

void Realization::write_output(const TransferMatrix& transfer, Index output, Matrix& a, Matrix& b) {
  const std::vector<Block>& blocks = blocks_[output];
  const bool integrates = !blocks.empty() && blocks[0].kind == Block::Kind::kIntegrators;
  readout_.setZero();
  for (Index j = 0; j < b.cols(); ++j) {
    const Fractions entry(transfer, output, j, dt_);
    const Index place = block_of_entry_[output * b.cols() + j];
    const Block* own = place < 0 ? nullptr : &blocks[place];
    const bool fits_own = own == nullptr ? entry.order() == 0
                                         : entry.order() == std::ssize(own->states) &&
                                               entry.kind() == own->kind &&
                                               Fractions(transfer, output, own->input, dt_)
                                                   .denominator.equals(entry.denominator);
    if (!fits_own || entry.integrators > (integrates ? std::ssize(blocks[0].states) : 0) ||
        past(j, entry.samples()) >= first_past_[j + 1])
      refuse_other_states(output, j);
    try {
      if (integrates) write_block(blocks[0], j, entry, a, b);
      if (own != nullptr) write_block(*own, j, entry, a, b);
    } catch (const InvalidInput&) {
      Where("dynamics.transfer")[output][j].fail("its response overflows within one sample");
    }
    if (entry.feedthrough != 0) readout_[past(j, entry.samples())] = entry.feedthrough;
  }
  for (const Block& block : blocks) readout_[block.states[0]] = 1;
  readout_[output] = 0;
  // The change of coordinates, from the first state to the output.
  for (Index k = 0; k < states_; ++k) {
    if (readout_[k] == 0) continue;
    a.row(output) += readout_[k] * a.row(k);
    b.row(output) += readout_[k] * b.row(k);
  }
  for (Index k = 0; k < states_; ++k) {
    if (readout_[k] != 0) a.col(k) -= readout_[k] * a.col(output);
  }
}

Vector Realization::carry_over(const Realization& other, const Vector& state,
                               ConstSpan last_input) const {
  if (blocks_ != other.blocks_)
    Where("dynamics.transfer").fail("the orders of a running problem's entries cannot change");
  Vector carried(states_);
  carried.head(first_past_[0]) = state.head(first_past_[0]);
  for (Index j = 0; j + 1 < std::ssize(first_past_); ++j) {
    const Index known = other.first_past_[j + 1] - other.first_past_[j];
    const double last = last_input.empty() ? 0 : last_input[j];
    for (Index k = 1; past(j, k) < first_past_[j + 1]; ++k)
      carried[past(j, k)] = known > 0 ? state[other.past(j, std::min(k, known))] : last;
  }
  return carried;
}

void Realization::write(const TransferMatrix& transfer, Matrix& a, Matrix& b) {
  a.setZero(states_, states_);
  b.setZero(states_, std::ssize(first_past_) - 1);
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index k = first_past_[j]; k < first_past_[j + 1]; ++k)
      (k == first_past_[j] ? b(k, j) : a(k, k - 1)) = 1;
  }
  for (Index i = 0; i < std::ssize(transfer); ++i) write_output(transfer, i, a, b);
  if (!a.allFinite() || !b.allFinite())
    Where("dynamics.transfer").fail("a response overflows within one sample");
}

}  // namespace pipg
