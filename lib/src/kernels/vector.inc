// Short names for Highway's operations on up to kPad doubles.
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kPad>;
using Vec = hn::Vec<Tag>;
constexpr Index kVectorWidth = hn::MaxLanes(Tag());

#ifdef NDEBUG
constexpr bool kUnrollsSmallPlants = kVectorWidth > 1;
#else
constexpr bool kUnrollsSmallPlants = false;  // It would double a checked build's time.
#endif

#define PIPG_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_INLINE Vec load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Vec value, double* to) { hn::StoreU(value, Tag(), to); }
HWY_INLINE Vec splat(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Vec zero() { return hn::Zero(Tag()); }
HWY_INLINE double sum_of(Vec value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }
HWY_INLINE double max_of(Vec value) { return hn::GetLane(hn::MaxOfLanes(Tag(), value)); }
HWY_INLINE Vec clamp(Vec value, Vec lower, Vec upper) {
  return hn::Min(upper, hn::Max(lower, value));
}
