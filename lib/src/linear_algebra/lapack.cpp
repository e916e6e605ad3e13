#include "linear_algebra/lapack.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/mman.h>

#include <atomic>
#include <mutex>

#include "support/numeric.hpp"

// Fortran passes the length of each character argument after the others.
extern "C" {
using Flag = const char*;
using Int = const int*;
void dgemm_(Flag, Flag, Int, Int, Int, const double*, const double*, Int, const double*, Int,
            const double*, double*, Int, size_t, size_t);
void dtrsm_(Flag, Flag, Flag, Flag, Int, Int, const double*, const double*, Int, double*, Int,
            size_t, size_t, size_t, size_t);
void dpotrf_(Flag, Int, double*, Int, int*, size_t);
void dsyevd_(Flag, Flag, Int, double*, Int, double*, double*, Int, int*, Int, int*, size_t, size_t);
void dsytrf_(Flag, Int, double*, Int, int*, double*, Int, int*, size_t);
void dsytrs_(Flag, Int, Int, const double*, Int, Int, double*, Int, int*, size_t);
// Null with any other BLAS. Returns 0 for a serial build.
#ifdef __ELF__
__attribute__((weak)) int openblas_get_parallel();
#else  // Other linkers refuse a weak symbol that no library defines.
static const auto openblas_get_parallel =
    reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
#endif
}

namespace pipg::lapack {
namespace {

constexpr double kOne = 1;
constexpr double kZero = 0;
constexpr int kBlockSize = 64;

// OpenBLAS maps 128 MiB and a few pages on x86-64, and less elsewhere.
constexpr std::size_t kOpenBlasBufferBytes = std::size_t{129} << 20U;

std::mutex openblas_mutex;

// A fork takes the lock: in the child, no thread would finish the call and unlock.
[[gnu::constructor]] void lock_blas_across_fork() {
  const auto unlock = [] { openblas_mutex.unlock(); };
  pthread_atfork([] { openblas_mutex.lock(); }, unlock, unlock);
}

// OpenBLAS retries for ever if it cannot map its buffer, which it then keeps. So the room is tried
// first, and a trivial call takes it at once.
bool has_buffer() {
  static std::atomic<bool> is_taken = false;
  if (is_taken || openblas_get_parallel == nullptr) return true;
  const std::scoped_lock lock(openblas_mutex);
  if (is_taken) return true;
  void* room = mmap(nullptr, kOpenBlasBufferBytes, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) return false;
  munmap(room, kOpenBlasBufferBytes);
  const int size = 1;
  double entry = 1;
  int info = 0;
  dpotrf_("L", &size, &entry, &size, &info, 1);
  is_taken = true;
  return true;
}

void require_buffer() {
  if (!has_buffer()) throw std::bad_alloc();
}

// Held during each call. A serial OpenBLAS has no locks, and can give two threads the same buffer.
class BlasLock {
 public:
  BlasLock() {
    require_buffer();
    if (openblas_get_parallel != nullptr && openblas_get_parallel() == 0) lock_.lock();
  }

 private:
  std::unique_lock<std::mutex> lock_{openblas_mutex, std::defer_lock};
};

bool is_finite(ConstSpan a) {
  const Index count = a.size();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += 0 * a[i];
  return sum == 0;
}

}  // namespace

void multiply(Index n, Op of_a, ConstSpan a, Op of_b, ConstSpan b, Span c, Index inner) {
  assert(a.size() == n * inner && b.size() == n * inner && c.size() == n * n);
  const int size = static_cast<int>(n);
  const int depth = static_cast<int>(inner);
  const char first = static_cast<char>(of_a);
  const char second = static_cast<char>(of_b);
  const BlasLock blas_lock;
  dgemm_(&first, &second, &size, &size, &depth, &kOne, a.data(), &size, b.data(), &size, &kZero,
         c.data(), &size, 1, 1);
}

void subtract_product(ConstGrid a, ConstGrid b, Grid c) {
  assert(a.rows() == b.rows() && a.cols() == c.cols() && b.cols() == c.rows());
  if (a.rows() == 0 || c.cols() == 0) return;
  if (!has_buffer()) {
    for (Index j = 0; j < c.rows(); ++j) {
      for (Index k = 0; k < a.rows(); ++k) add_scaled(-b(k, j), a.row(k), c.row(j));
    }
    return;
  }
  const auto narrow = [](auto... sizes) { return std::array{static_cast<int>(sizes)...}; };
  const auto [m, n, k, a_stride, b_stride, c_stride] =
      narrow(c.cols(), c.rows(), a.rows(), a.stride(), b.stride(), c.stride());
  constexpr double kMinusOne = -1;
  const BlasLock blas_lock;
  dgemm_("N", "T", &m, &n, &k, &kMinusOne, a.data(), &a_stride, b.data(), &b_stride, &kOne,
         c.data(), &c_stride, 1, 1);
}

bool cholesky(Index n, Span a) {
  const Grid columns(a, n, n);
  const int size = static_cast<int>(n);
  int info = 0;
  const BlasLock blas_lock;
  dpotrf_("L", &size, a.data(), &size, &info, 1);
  for (Index j = 1; j < n; ++j) fill(columns.row(j).first(j), 0);
  return info == 0 && is_finite(a);
}

void solve_transposed(Index n, ConstSpan lower, Span b) {
  assert(lower.size() == n * n && b.size() == n * n);
  const int size = static_cast<int>(n);
  const BlasLock blas_lock;
  dtrsm_("L", "L", "T", "N", &size, &size, &kOne, lower.data(), &size, b.data(), &size, 1, 1, 1, 1);
}

SymmetricEigen::SymmetricEigen(Index n)
    : n_(static_cast<int>(n)),
      work_(1 + (6 + kBlockSize) * n + 2 * n * n),
      integer_work_(3 + 5 * n) {
  require_buffer();
}

void SymmetricEigen::compute(Span a, Span values, bool vectors) {
  assert(a.size() == Index{n_} * n_ && values.size() == n_);
  const int work_size = static_cast<int>(work_.size());
  const int integer_size = static_cast<int>(integer_work_.size());
  int info = 1;
  if (is_finite(a)) {
    const BlasLock blas_lock;
    dsyevd_(vectors ? "V" : "N", "L", &n_, a.data(), &n_, values.data(), work_.data(), &work_size,
            integer_work_.data(), &integer_size, &info, 1, 1);
  }
  if (info != 0) fill(values, kNaN);
}

Grid SymmetricFactor::clear(Index n) {
  n_ = static_cast<int>(n);
  matrix_.assign(n * n, 0);
  work_.resize(kBlockSize * n);
  pivots_.resize(n);
  return {matrix_, n, n};
}

bool SymmetricFactor::factor() {
  if (!is_finite(matrix_)) return false;
  uses_lu_ = !has_buffer();
  if (uses_lu_) return factor_lu();
  const int work_size = static_cast<int>(work_.size());
  int info = 0;
  const BlasLock blas_lock;
  dsytrf_("U", &n_, matrix_.data(), &n_, pivots_.data(), work_.data(), &work_size, &info, 1);
  return info == 0;
}

void SymmetricFactor::solve(Span x) const {
  assert(x.size() == n_);
  if (uses_lu_) return solve_lu(x);
  const int columns = 1;
  int info = 0;
  const BlasLock blas_lock;
  dsytrs_("U", &n_, &columns, matrix_.data(), &n_, pivots_.data(), x.data(), &n_, &info, 1);
}

bool SymmetricFactor::factor_lu() {
  const Grid a(matrix_, n_, n_);
  for (int i = 0; i < n_; ++i) {
    for (int j = 0; j < i; ++j) a(j, i) = a(i, j);
  }
  for (int k = 0; k < n_; ++k) {
    int pivot = k;
    for (int i = k + 1; i < n_; ++i) {
      if (std::abs(a(i, k)) > std::abs(a(pivot, k))) pivot = i;
    }
    if (a(pivot, k) == 0) return false;
    pivots_[k] = pivot;
    for (int j = 0; j < n_; ++j) std::swap(a(k, j), a(pivot, j));
    for (int i = k + 1; i < n_; ++i) {
      a(i, k) /= a(k, k);
      add_scaled(-a(i, k), a.row(k).from(k + 1), a.row(i).from(k + 1));
    }
  }
  return true;
}

void SymmetricFactor::solve_lu(Span x) const {
  const ConstGrid a(matrix_, n_, n_);
  for (int i = 0; i < n_; ++i) {
    std::swap(x[i], x[pivots_[i]]);
    for (int j = 0; j < i; ++j) x[i] -= a(i, j) * x[j];
  }
  for (int i = n_ - 1; i >= 0; --i) {
    for (int j = i + 1; j < n_; ++j) x[i] -= a(i, j) * x[j];
    x[i] /= a(i, i);
  }
}

}  // namespace pipg::lapack
