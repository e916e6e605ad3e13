#include "linear_algebra/transpose.hpp"

#include <array>
#include <cstring>

#include "support/vectorized.hpp"

namespace pipg {
namespace {

using TileRow = double __attribute__((vector_size(32)));
constexpr Index kTile = 4;

template <typename From, typename To>
void transpose_one_tile(const From& from, double factor, const To& to) {
  TileRow in[kTile];
  for (Index k = 0; k < kTile; ++k) std::memcpy(&in[k], from(k), sizeof(TileRow));
  const TileRow even[] = {__builtin_shufflevector(in[0], in[1], 0, 4, 2, 6),
                          __builtin_shufflevector(in[2], in[3], 0, 4, 2, 6)};
  const TileRow odd[] = {__builtin_shufflevector(in[0], in[1], 1, 5, 3, 7),
                         __builtin_shufflevector(in[2], in[3], 1, 5, 3, 7)};
  const TileRow out[] = {factor * __builtin_shufflevector(even[0], even[1], 0, 1, 4, 5),
                         factor * __builtin_shufflevector(odd[0], odd[1], 0, 1, 4, 5),
                         factor * __builtin_shufflevector(even[0], even[1], 2, 3, 6, 7),
                         factor * __builtin_shufflevector(odd[0], odd[1], 2, 3, 6, 7)};
  for (Index k = 0; k < kTile; ++k) std::memcpy(to(k), &out[k], sizeof(TileRow));
}

// The last tile overlaps the one before it.
template <typename Tile, typename Entry>
void for_each_tile(Index stages, const Tile& tile, const Entry& entry) {
  if (stages >= kTile) {
    for (Index t = 0; t + kTile < stages; t += kTile) tile(t);
    return tile(stages - kTile);
  }
  for (Index t = 0; t < stages; ++t) {
    for (Index k = 0; k < kTile; ++k) entry(t, k);
  }
}

}  // namespace

PIPG_VECTORIZED void gather_by_stage(View<const double* const> series, Grid by_stage) {
  for (Index j = 0; j < series.size(); j += kTile) {
    const std::array own{series[j], series[j + 1], series[j + 2], series[j + 3]};
    for_each_tile(
        by_stage.rows(),
        [&](Index t) {
          transpose_one_tile([&](Index k) { return own[k] + t; }, 1,
                             [&](Index k) { return &by_stage(t + k, j); });
        },
        [&](Index t, Index k) { by_stage(t, j + k) = own[k][t]; });
  }
}

PIPG_VECTORIZED void scatter_from_stages(ConstGrid by_stage, double factor,
                                         View<double* const> series) {
  for (Index j = 0; j < series.size(); j += kTile) {
    const std::array own{series[j], series[j + 1], series[j + 2], series[j + 3]};
    for_each_tile(
        by_stage.rows(),
        [&](Index t) {
          transpose_one_tile([&](Index k) { return &by_stage(t + k, j); }, factor,
                             [&](Index k) { return own[k] + t; });
        },
        [&](Index t, Index k) { own[k][t] = factor * by_stage(t, j + k); });
  }
}

}  // namespace pipg
