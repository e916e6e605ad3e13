#include "support/parallel.hpp"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>

#include <mutex>
#endif

namespace pipg {

#ifdef _OPENMP
namespace {

// A child has none of its parent's workers, and GCC's runtime would wait for them for ever. Once
// they are released, each process starts its own when it needs them.
void release_workers() { omp_pause_resource_all(omp_pause_soft); }

}  // namespace

int thread_count(int requested) {
  const int count =
      requested > 0 ? requested : std::min(omp_get_max_threads(), omp_get_num_procs());
  static std::once_flag registered;
  if (count > 1) std::call_once(registered, pthread_atfork, release_workers, nullptr, nullptr);
  return count;
}
#else
int thread_count(int /*requested*/) { return 1; }
#endif

}  // namespace pipg
