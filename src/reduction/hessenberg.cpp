#include "reduction/hessenberg.hpp"

#include "reduction/blocked_reduction.hpp"

namespace phsein::detail {
namespace {

/// Below this order LAPACK's reduction measures faster than ours.
constexpr Index least_own_order = 200;
/// A rank with fewer columns would spend more on messages than it saves.
constexpr Index least_columns_per_rank = 120;

/// Overwrites C with (I - V T V^H) C. V must be stored in full, with its ones and zeros. `work`
/// must have room for V.cols (V.cols + 2 C.cols) entries.
template <class S>
void apply_reflectors(MatrixView<S> v, const S* tau, MatrixView<S> c, S* work) {
  const int rows = static_cast<int>(v.rows);
  const int count = static_cast<int>(v.cols);
  const MatrixView<S> t{work, count, count};
  const MatrixView<S> product{t.column(count), count, c.cols};
  const MatrixView<S> weights{product.column(c.cols), count, c.cols};
  std::fill_n(t.data, v.cols * v.cols, 0);
  routine_for<S>(dlarft_, zlarft_)("F", "C", &rows, &count, v.data, &rows, tau, t.data, &count, 1,
                                   1);
  gemm<S>(Form::adjoint, Form::plain, 1, v, c, 0, product);
  gemm<S>(Form::plain, Form::plain, 1, t, product, 0, weights);
  gemm<S>(Form::plain, Form::plain, -1, v, weights, 1, c);
}

}  // namespace

Layout reduction_layout(const Communicator& comm, Index n) {
  const auto ranks =
      static_cast<int>(std::clamp<Index>(n / least_columns_per_rank, 1, comm.size()));
  return grid_layout(comm, 1, ranks, reduction_block);
}

template <class S>
HessenbergForm<S>::HessenbergForm(const StageContext& context, const DistributedMatrix<S>& a,
                                  CoupledRange coupled, Index block_entries)
    : coupled_(coupled), tau_(context.comm.zeros<S>(a.rows())) {
  const Communicator& all = context.comm;
  fortran_int(a.rows());
  const bool is_small = a.distribution.grid_cols() == 1 && coupled.size() < least_own_order;
  const bool takes_part = a.distribution.place_of(all.rank()).col >= 0;
  const Communicator active = all.split(takes_part ? 0 : 1);
  const StageContext own{active, context.threads, context.progress, context.should_stop};
  std::optional<BlockedReduction<S>> reduction;
  all.agree([&] {
    if (!takes_part) return;
    if (is_small) return gehrd(a.held(), coupled, tau_.data());
    reduction.emplace(own, a, coupled, block_entries);
    const LapackGuard has_room;
  });
  if (reduction) reduction->run(tau_);
  // The ranks that take no part must still ask along with the others.
  for (Index k = 2; !takes_part && !is_small && k < coupled.size(); ++k)
    stop_if(context.should_stop);
  all.broadcast(std::span(tau_), 0);
}

template <class S>
void HessenbergForm<S>::multiply_by_q(const StageContext& context,
                                      const DistributedMatrix<S>& reduced,
                                      const DistributedMatrix<S>& vectors) const {
  const Communicator& comm = context.comm;
  if (coupled_.size() < 2 || vectors.cols() == 0) return;
  const MatrixView<S> own = vectors.held();
  // Wider panels make faster products, but forming T costs as much as a quarter as many vectors.
  const Index width =
      std::min(coupled_.size() - 1, std::clamp<Index>(vectors.cols() / comm.size() / 3, 16, 96));
  Buffer<S> storage;
  std::optional<LapackGuard> guard;
  comm.agree([&] {
    storage = Buffer<S>(width, reduced.rows() + width + 2 * own.cols);
    guard.emplace();
  });
  const MatrixView<S> local = reduced.local();
  for (Index last = coupled_.end - 1; last > coupled_.begin; last -= width) {
    stop_if(context.should_stop);
    const Index first = std::max(last - width, coupled_.begin);
    const MatrixView<S> v{storage.data(), coupled_.end - first - 1, last - first};
    std::fill_n(v.data, v.rows * v.cols, 0);
    for_each_range(reduced.distribution.my_cols(), first, last, [&](const IndexRange& cols) {
      for (Index j = cols.global; j < cols.end(); ++j) {
        for_each_range(reduced.distribution.my_rows(), j + 2, coupled_.end,
                       [&](const IndexRange& rows) {
                         std::copy_n(&local(rows.local, cols.local + j - cols.global), rows.length,
                                     &v(rows.global - first - 1, j - first));
                       });
      }
    });
    if (!reduced.distribution.is_replicated()) comm.sum(std::span(v.data, v.rows * v.cols));
    for (Index j = 0; j < v.cols; ++j) v(j, j) = 1;
    if (own.cols == 0) continue;
    apply_reflectors(v, &tau_[first], block_of(own, first + 1, 0, v.rows, own.cols),
                     storage.data() + width * reduced.rows());
  }
}

template class HessenbergForm<double>;
template class HessenbergForm<Complex>;

}  // namespace phsein::detail
