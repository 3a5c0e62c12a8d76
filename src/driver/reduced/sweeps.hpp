// The H of a ReducedMatrix, made ready for the systems of some shifts.
#pragma once

#include "distributed/swept_matrix.hpp"
#include "driver/reduced/path.hpp"
#include "driver/reduced/similarity.hpp"
#include "iteration/sides.hpp"
#include "phsein/shifted.hpp"

namespace phsein::detail {

/// Whether sweeps report to the caller.
enum class Watch { none, progress };

/// It holds the call's threads, so no other stage may run while it lives.
template <class S>
class Sweeps {
 public:
  /// Collective. The shifts refer to C, and their vectors are packed like those of `like`.
  Sweeps(Call& call, const Similarity<S>& parts, std::span<const Complex> shifts,
         const VectorBlock<S>& like, Side side, Watch watch = Watch::none)
      : Sweeps(call, parts, kinds_in(like.share), parts_of<S> * like.matrix.cols(), side,
               call.options.path, watch) {
    shifts_ = tabulate(call.comm, std::ssize(shifts),
                       [&](Index l) { return scaled_eigenvalue<S>(shifts[l], exponent_); });
  }
  /// Collective. For a caller that gives the sweeper its own systems. The counts are as in
  /// Workload.
  Sweeps(Call& call, const Similarity<S>& parts, SystemCounts own, Index all_columns, Side side,
         Path path, Watch watch = Watch::none)
      : call_(call),
        exponent_(parts.exponent),
        options_(options_of(call, watch)),
        copy_(copy_for_path(call, path, parts.matrix)),
        threads_(options_, own.flops<S>(parts.matrix.rows())),
        matrix_(call.comm, (copy_.rows() > 0 ? copy_ : parts.matrix).view(),
                {own, all_columns, side, threads_.count(),
                 call.sweeps_share_limit ? call.options.solver.workspace_limit : 0},
                options_) {}

  Sweeper& sweeper() { return matrix_.sweeper(); }
  const Sweeper& sweeper() const { return matrix_.sweeper(); }
  /// Those of the constructor, as they refer to H.
  std::span<const Complex> shifts() const { return shifts_; }

  /// Collective. Runs work that uses the sweeper.
  template <class Work>
  void run(Work work) {
    call_.stop.run(sweeper().is_collective(), work);
  }
  /// Collective.
  void finish_progress() {
    call_.comm.agree([&] { sweeper().progress().finish(); });
  }

  /// Collective. Overwrites each b, in H's basis, with the solution of op(C - shift I) x = b. On
  /// the rank that holds it, it also notes a singular system, unless `reports` is empty.
  void solve(Op op, VectorBlock<S>& vectors, std::span<ShiftReport> reports = {}) {
    const Share& share = vectors.share;
    std::vector<System> systems = tabulate(call_.comm, share.count, [&](Index own) {
      const VectorRef<double> x = vectors[share.first + own];
      return System{.shift = shifts_[share.first + own],
                    .is_complex = x.im != nullptr,
                    .b = x,
                    .x = x,
                    .end = vectors.rows()};
    });
    std::vector<System*> all =
        tabulate(call_.comm, share.count, [&](Index own) { return &systems[own]; });
    run([&] { sweeper().solve(op, all, {1, 1}); });
    for (Index own = 0; own < share.count; ++own) {
      vectors.exponents[share.first + own] += systems[own].exponent - exponent_;
      if (!reports.empty() && systems[own].singular) reports[share.first + own].singular = true;
    }
  }

 private:
  static SystemCounts kinds_in(const Share& share) {
    const Index complex = is_complex<S> ? share.count : share.columns - share.count;
    return {share.count - complex, complex};
  }

  static Options options_of(Call& call, Watch watch) {
    Options options;
    call.comm.agree([&] {
      options = call.comm.with_allowed_threads(call.options.solver);
      options.progress =
          watch == Watch::progress ? call.clock.joined_with(call.options.solver.progress) : nullptr;
    });
    if (call.sweeps_share_limit) options.workspace_limit /= 2;
    call.stop.replace(options.should_stop);
    return options;
  }

  /// It is empty if H can be swept where it is.
  static OwnedMatrix<S> copy_for_path(Call& call, Path wanted, const OwnedMatrix<S>& h) {
    const Path path = choose_path(call.comm.size(), wanted, h.rows());
    const std::optional<Layout> layout = sweep_layout(call.comm, path, h.rows());
    if (!layout) return {};
    const ThreadLease threads = call.threads_for_matrix(h.rows());
    return {call.comm, h, *layout, Shape::hessenberg, Fill::none, threads.count()};
  }

  Call& call_;
  Index exponent_;
  std::vector<Complex> shifts_;
  Options options_;
  OwnedMatrix<S> copy_;
  ThreadLease threads_;
  SweptMatrix<S> matrix_;
};

}  // namespace phsein::detail
