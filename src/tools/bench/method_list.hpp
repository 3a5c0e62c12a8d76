// What the makers of both kinds of methods share.
#pragma once

#include <omp.h>

#include "base/blas.hpp"
#include "base/vector_ref.hpp"
#include "tools/bench/methods.hpp"

namespace phsein::bench {

template <class S>
struct MethodList {
  using Vectors = std::shared_ptr<detail::OwnedMatrix<S>>;

  MethodList(const detail::Communicator& all, Problem<S>& solved, const Settings& chosen)
      : comm(all), problem(solved), settings(chosen) {}

  /// The name of a BLAS or LAPACK routine for this type, such as "dgemm" for "gemm".
  static std::string routine(const char* name) {
    return (detail::is_complex<S> ? "z" : "d") + std::string(name);
  }

  bool wants(const std::string& comparison) const {
    return std::count(settings.comparisons.begin(), settings.comparisons.end(), comparison) > 0;
  }
  bool wants_routine(const std::string& name) const {
    return wants("d" + name) || wants("z" + name);
  }
  bool wants_serial() const { return wants("serial") && threads * comm.size() > 1; }

  Method& add(const std::string& name, const std::string& side = "right") {
    methods.push_back({.row = {.problem = problem.label(),
                               .side = side,
                               .method = name,
                               .columns = columns,
                               .timed_columns = columns},
                       .run = {}});
    return methods.back();
  }

  Method& add_parallel(const std::string& name, const std::string& side,
                       const std::string& layout) {
    Method& method = add(name, side);
    method.on_all_ranks = true;
    method.row.layout = layout;
    method.row.ranks = comm.size();
    method.row.threads = threads;
    method.row.must_be_accurate = true;
    return method;
  }

  /// A routine of LAPACK, on the threads of rank 0.
  Method& add_peer(const char* name) {
    Method& method = add(routine(name), "-");
    method.row.threads = threads;
    return method;
  }

  /// It runs on all ranks, and has no residual of its own.
  Method& add_stage(const std::string& name) {
    Method& method = add_parallel(name, "-", "-");
    method.row.must_be_accurate = false;
    return method;
  }

  void add_gemm() {
    const MatrixView<const S> h = on_rank_zero();
    const Vectors in = make_vectors(columns, OnRank{0});
    const Vectors out = make_vectors(columns, OnRank{0});
    for (const Vectors& each : {in, out}) {
      each->for_each_entry(
          [](Index i, Index j, S& entry) { entry = 1 / static_cast<double>(1 + i + j); });
    }
    add(routine("gemm"), "-").run = [=](Profile*) {
      const detail::SerialBlas one_thread;
      detail::blas_gemm<S>(detail::Form::plain, detail::Form::plain, 1, h, in->local(), 1,
                           out->local());
    };
  }

  MatrixView<const S> on_rank_zero() const { return {problem.in_layout("one-rank").data, n, n}; }

  Vectors make_vectors(Index count, const Layout& layout) const {
    return std::make_shared<detail::OwnedMatrix<S>>(comm, n, count, layout, "the vectors");
  }

  const detail::Communicator& comm;
  Problem<S>& problem;
  const Settings& settings;
  Index n = problem.order();
  Index columns = detail::columns_of<S>(problem.values());
  int threads = omp_get_max_threads();
  std::vector<Method> methods;
};

}  // namespace phsein::bench
