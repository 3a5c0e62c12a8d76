// The H of a ReducedMatrix, made ready for the systems of some eigenvalues or shifts.
#pragma once

#include "distributed/swept_matrix.hpp"
#include "driver/call.hpp"
#include "driver/packed_vectors.hpp"
#include "driver/route.hpp"
#include "driver/scaling.hpp"
#include "iteration/inverse_iteration.hpp"
#include "iteration/vectors.hpp"
#include "phsein/shifted.hpp"

namespace phsein::detail {

/// It holds the call's threads, so no other stage may run while it lives.
template <class S>
class Sweeps {
 public:
  /// Collective. H is similar to 2^exponent A, and `values` refer to A. Each rank will solve for
  /// vectors like its own in `like`, so a real value may have a complex one. Only sweeps that are
  /// `watched` report their progress. If A is the C of a pencil, `pencil_exponent` is that of
  /// ShiftInvert::a_exponent, and `solve` is for the pencil.
  Sweeps(Call& call, const OwnedMatrix<S>& h, Index exponent, std::span<const Complex> values,
         const PackedVectors<S>& like, Side side, bool watched,
         std::optional<Index> pencil_exponent = {})
      : call_(call),
        pencil_exponent_(pencil_exponent),
        exponent_(exponent),
        values_(scaled_eigenvalues<S>(call.comm, values, exponent)),
        options_(options_of(call, watched)),
        copy_(copy_for_path(call, h)),
        counts_(count_kinds<S>(like.own_values())),
        threads_(options_, counts_.flops<S>(h.rows())),
        matrix_(call.comm, (copy_.rows() > 0 ? copy_ : h).view(),
                {counts_, count_kinds<S>(like.values).columns(), side, threads_.count()},
                options_) {}

  Sweeper& sweeper() { return matrix_.sweeper(); }
  /// Those of the constructor, as they refer to H.
  std::span<const Complex> values() const { return values_; }

  /// Collective. Runs work that uses the sweeper.
  template <class Work>
  void run(Work work) {
    call_.stop.run(sweeper().is_collective(), work);
  }

  /// Collective. Overwrites each vector b, in H's basis, with the solution for its value of
  /// op(A - value I) x = 2^k b. It adds k to the entry of `exponents` on the rank that holds it,
  /// and there also notes a singular system, unless `reports` is empty.
  void solve(Op op, const PackedVectors<S>& vectors, std::span<Index> exponents,
             std::span<ShiftReport> reports = {}) {
    const Share& share = vectors.share;
    std::vector<System> systems = call_.comm.template zeros<System>(share.count);
    std::vector<System*> all = call_.comm.template zeros<System*>(share.count);
    vectors.for_each_own(1, [&](Index l, VectorRef<double> x, Index /*thread*/) {
      all[l - share.first] = &(systems[l - share.first] = {.shift = values_[l],
                                                           .is_complex = x.im != nullptr,
                                                           .b = x,
                                                           .x = x,
                                                           .end = vectors.matrix.rows()});
    });
    run([&] { sweeper().solve(op, all, {1, 1}); });
    vectors.for_each_own(threads_.count(), [&](Index l, VectorRef<double> x, Index /*thread*/) {
      const System& system = systems[l - share.first];
      if (!reports.empty() && system.singular) reports[l].singular = true;
      exponents[l] += system.exponent - pencil_exponent_.value_or(exponent_);
      if (!pencil_exponent_) return;
      const Index size = exponent_of(largest_part(system.shift));
      const Complex mu = times_power_of_two(system.shift, -size);
      assign(x, system.end,
             [&](Index i) { return times(x[i], op == Op::plain ? mu : std::conj(mu)); });
      exponents[l] -= size;
    });
  }

 private:
  static Options options_of(Call& call, bool watched) {
    Options options;
    call.comm.agree([&] {
      options = call.comm.with_allowed_threads(call.options.solver);
      options.progress = watched ? call.clock.joined_with(call.options.solver.progress) : nullptr;
    });
    call.stop.replace(options.should_stop);
    return options;
  }

  /// It is empty if H can be swept where it is.
  static OwnedMatrix<S> copy_for_path(Call& call, const OwnedMatrix<S>& h) {
    const Path path = choose_path(call.comm.size(), call.options.path, h.rows());
    const std::optional<Layout> layout = sweep_layout(call.comm, path, h.rows());
    if (!layout) return {};
    return {call.comm,         h,          *layout,
            Shape::hessenberg, Fill::none, call.threads_for_matrix(h.rows()).count()};
  }

  Call& call_;
  std::optional<Index> pencil_exponent_;
  Index exponent_;
  std::vector<Complex> values_;
  Options options_;
  OwnedMatrix<S> copy_;
  SystemCounts counts_;
  ThreadLease threads_;
  SweptMatrix<S> matrix_;
};

}  // namespace phsein::detail
