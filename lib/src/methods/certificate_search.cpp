#include "methods/certificate_search.hpp"

#include <array>

namespace pipg {
namespace {

using termination::CertificateCheck;
using termination::Finding;

// Entries below each of these shares of the largest are dropped in turn.
constexpr std::array kDropTolerances{1e-14, 1e-10, 1e-7, 1e-4, 1e-2, 0.3};
// An entry below this share may be noise, and so may all that a projection leaves below it.
constexpr double kLargestNoise = 1e-4;
// Dropping noise leaves other noise uncancelled, which is then dropped too, so many times over.
constexpr int kMostDrops = 12;

}  // namespace

CertificateSearch::CertificateSearch(const StandardForm& original,
                                     const termination::DataScale& scale)
    : form_(original),
      scale_(scale),
      memory_(original),
      candidate_(memory_.stacked()),
      room_(original, memory_) {}

// Copies the range with its largest equilibrated entry scaled to 1. False if nothing is left.
bool CertificateSearch::load(ConstStacked direction, Range range, double noise) {
  double largest = 0;
  for (Index i = range.begin; i < range.end; ++i)
    largest = std::max(largest, size_of(i, direction[i]));
  if (!(largest > 1e-300 && largest < kInfinity)) return false;
  fill(candidate_, 0);
  for (Index i = range.begin; i < range.end; ++i) {
    if (size_of(i, direction[i]) > noise * largest) candidate_[i] = direction[i] / largest;
  }
  return true;
}

// Also clears the rounding that a projection leaves in entries that were 0.
bool CertificateSearch::survives_projection(Range range) {
  if (range.begin == 0) {
    termination::project_ray_candidate(form_, candidate_.variables(), room_);
  } else {
    form_.project_multipliers(candidate_);
  }
  double largest = 0;
  for (Index i = range.begin; i < range.end; ++i) {
    const double size = size_of(i, candidate_[i]);
    if (size < 4 * kEpsilon) candidate_[i] = 0;
    largest = std::max(largest, size);
  }
  return largest >= kLargestNoise;
}

// Drops the range's small entries that feed a marked sum. Returns whether there were any.
bool CertificateSearch::drop_uncancelled_entries(Range range) {
  const Stacked marks = room_.sums;
  const Stacked feeds = room_.terms;
  if (range.begin == 0) {
    form_.multiply_magnitudes(Product::kTransposed, marks.rows(), feeds.variables());
    add_scaled(1, marks.variables(), feeds.variables());
  } else {
    form_.multiply_magnitudes(Product::kRows, marks.variables(), feeds.rows());
  }
  bool has_dropped = false;
  for (Index i = range.begin; i < range.end; ++i) {
    if (feeds[i] == 0 || candidate_[i] == 0 || size_of(i, candidate_[i]) > kLargestNoise) continue;
    candidate_[i] = 0;
    has_dropped = true;
  }
  return has_dropped;
}

template <typename Check>
bool CertificateSearch::try_drop_tolerances(ConstStacked direction, Range range,
                                            const Check& check) {
  const auto attempt = [&] { return survives_projection(range) ? check() : CertificateCheck{}; };
  memory_.clear_once();
  for (const double noise : kDropTolerances) {
    if (!load(direction, range, noise)) return false;
    CertificateCheck found = attempt();
    if (found.finding == Finding::kNothing) return false;
    for (int drops = 0; found.finding == Finding::kUncancelled && drops < kMostDrops; ++drops) {
      if (!drop_uncancelled_entries(range)) break;
      found = attempt();
    }
    if (found.finding != Finding::kProof) continue;
    scale(1 / max_abs(candidate_), candidate_);
    cancellation_ = found.cancellation;
    return true;
  }
  return false;
}

bool CertificateSearch::finds_farkas(ConstStacked direction) {
  return try_drop_tolerances(direction, {form_.n, form_.size()}, [&] {
    return termination::check_farkas(form_, scale_, candidate_, room_);
  });
}

bool CertificateSearch::finds_ray(ConstStacked direction, ConstStacked point) {
  return try_drop_tolerances(direction, {0, form_.n}, [&] {
    return termination::check_ray(form_, candidate_.variables(), point, room_);
  });
}

}  // namespace pipg
