// The class ShiftedFactorization of phsein/shifted.hpp.
#include "base/checks.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "iteration/shifted_systems.hpp"
#include "sweep/local_schedule.hpp"

namespace phsein {
namespace {

using namespace detail;

template <class T>
void check_vectors(MatrixView<const T> b, MatrixView<T> x, Index n, Index shift_count) {
  const Index b_columns = right_hand_side_count(b.cols, shift_count);
  check_matrix(b, n, b_columns, "b");
  check_matrix(x, n, shift_count, "x");
  check_finite(b, b_columns, "b");
}

/// How a factorization divides its memory. It is the same for a real and a complex H.
struct FactorizationSize {
  Tiling tiling;
  int threads = 1;
  Index columns = 0;  ///< Padding included.
  std::size_t factor_bytes = 0;
  std::size_t total_bytes = 0;
  Options sweep_options;  ///< Its workspace limit is what the factors leave over.
};

FactorizationSize factorization_size(Index n, SystemCounts counts, const Options& options) {
  require(n >= 0 && counts.columns() >= 0, "a size is negative");
  check_options(options);
  const int threads = default_thread_count(options, counts.flops<double>(n));
  const Index lanes = selected_kernels<double>().lanes;
  const std::size_t limit = options.workspace_limit;
  FactorizationSize size{
      choose_tiling(n, options), threads, counts.planes(lanes) * lanes, 0, 0, options};
  while (true) {
    size.factor_bytes = sizeof(double) * size.columns * Factors::words_per_column(size.tiling);
    if (limit > 0) {
      size.sweep_options.workspace_limit = limit - std::min(size.factor_bytes, limit - 1);
    }
    size.total_bytes = size.factor_bytes +
                       make_plan(size.tiling, counts, threads, false, size.sweep_options).bytes();
    const bool fits = limit == 0 || size.total_bytes <= limit;
    if (fits || options.tile > 0 || size.tiling.size >= n) return size;
    // Each tile stores its cross-over columns, so tiles of twice the size store half as many.
    size.tiling.size = std::min(2 * size.tiling.size, n);
  }
}

}  // namespace

template <class T>
struct __attribute__((visibility("hidden"))) ShiftedFactorization<T>::State {
  template <class S>
  State(Op op, MatrixView<const S> h, std::span<const T> shifts, const FactorizationSize& size)
      : options(size.sweep_options),
        shift_count(std::ssize(shifts)),
        flops(shift_counts<T>(shift_count).template flops<S>(h.rows)),
        summary([&] {
          const Stopwatch stopwatch(options.profile, &Profile::scan);
          return scan_whole(h, size.threads);
        }()),
        sweeper(local_task_graph(h, size.tiling, summary, shift_counts<T>(shift_count),
                                 size.threads, options),
                summary, shift_counts<T>(shift_count), options),
        systems(sweeper, op, shifts),
        factors(size.columns, Factors::words_per_column(size.tiling)) {}

  template <class S>
  static std::unique_ptr<State> factorize(Op op, MatrixView<const S> h, std::span<const T> shifts,
                                          const Options& options) {
    return with_public_errors([&] {
      check_hessenberg(h);
      check_shift_arguments(op, shifts, options);
      const FactorizationSize size =
          factorization_size(h.rows, shift_counts<T>(std::ssize(shifts)), options);
      check_workspace_limit(size.total_bytes, options);
      auto state = std::make_unique<State>(op, h, shifts, size);
      state->run([&](Factors words) { state->systems.reduce(words); });
      return state;
    });
  }

  /// Runs one pass with the threads that are free now.
  template <class Work>
  void run(Work work) {
    const ThreadLease threads(options, flops);
    sweeper.limit_threads(threads.count());
    work(Factors{factors.data()});
    sweeper.progress().finish();
  }

  Options options;
  Index shift_count;
  double flops;
  MatrixSummary summary;
  Sweeper sweeper;
  ShiftedSystems<T> systems;
  Buffer<double> factors;
};

template <class T>
std::size_t ShiftedFactorization<T>::bytes(Index n, Index shift_count, const Options& options) {
  return factorization_size(n, shift_counts<T>(shift_count), options).total_bytes;
}

template <class T>
ShiftedFactorization<T>::ShiftedFactorization(Op op, MatrixView<const double> h,
                                              std::span<const T> shifts, const Options& options)
    : state_(State::factorize(op, h, shifts, options)) {}

template <class T>
ShiftedFactorization<T>::ShiftedFactorization(MatrixView<const Complex> h, Op op,
                                              std::span<const T> shifts, const Options& options) {
  if constexpr (is_complex<T>) state_ = State::factorize(op, h, shifts, options);
}

template <class T>
ShiftedFactorization<T>::ShiftedFactorization(ShiftedFactorization&&) noexcept = default;
template <class T>
ShiftedFactorization<T>& ShiftedFactorization<T>::operator=(ShiftedFactorization&&) noexcept =
    default;
template <class T>
ShiftedFactorization<T>::~ShiftedFactorization() = default;

template <class T>
std::vector<ShiftReport> ShiftedFactorization<T>::solve(MatrixView<const T> b, MatrixView<T> x) {
  return with_public_errors([&] {
    require(state_ != nullptr, "the factorization was moved away");
    check_vectors(b, x, state_->summary.n, state_->shift_count);
    std::vector<ShiftReport> reports(state_->shift_count);
    state_->run([&](Factors factors) { state_->systems.solve(b, x, reports, factors); });
    return reports;
  });
}

template class ShiftedFactorization<double>;
template class ShiftedFactorization<Complex>;

}  // namespace phsein
