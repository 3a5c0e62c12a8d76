// The multishift QR algorithm with aggressive early deflation.
#pragma once

#include "reduction/qr/bulge_chain.hpp"
#include "reduction/qr/early_deflation.hpp"

namespace phsein::detail {

/// How a rank stores the transforms of a sweep, for any block up to some order.
template <class S>
struct TransformStorage {
  TransformStorage(Index order, int ranks);

  Index count;         ///< The most in one sweep.
  Index room;          ///< The entries of its list.
  Index kept_entries;  ///< As in BulgeChain.
};

/// Iterates on one unreduced block, on any number of ranks and threads.
///
/// The last rank makes every decision and tells the others, so that ranks which round differently
/// cannot part ways. It deflates at the bottom of the block, while the other ranks and threads
/// bring the rows above up to date with the sweep before.
template <class S>
class MultishiftQr {
 public:
  /// Local. Allocates for blocks of up to this order.
  MultishiftQr(const StageContext& context, Index most_order);

  // One of these two must come before each `run`.
  /// On one rank. Takes a block, which will be overwritten.
  void work_in(const DistributedMatrix<S>& h) { block_.work_in(h); }
  /// Collective, on several ranks. Copies the Hessenberg part of a block into `matrix()`.
  void load(const DistributedMatrix<const S>& h) { arrange_by_rows(h, h.rows()); }

  /// Collective. Iterates until what is left of the block has split, or has at most `least_order`
  /// rows. Returns the order of what is left, which is then the leading part of `matrix()`, with an
  /// exact zero where it has split. The last rank has put the other eigenvalues into `values`.
  /// After each step it calls report(order). Throws ErrorKind::no_convergence on every rank alike.
  Index run(Index least_order, std::span<Complex> values, const SchurVectors<S>& vectors,
            const std::function<void(Index)>& report);

  const DistributedMatrix<S>& matrix() const { return block_.matrix(); }

 private:
  static constexpr Index most_windows = QrSizes::most_windows;

  /// What the last rank tells the others after deflating.
  struct Verdict {
    Index order = 0;  ///< What is left of the block.
    Index split = 0;  ///< If it is not 0, the subdiagonal entry in this row has become zero.
    Index shift_pairs = 0;
    Index windows = 0;
    std::array<std::array<Index, 3>, most_windows> transforms;  ///< First row, rows and columns.
  };

  void arrange_by_rows(const DistributedMatrix<const S>& from, Index order);
  void deflate_and_update(Index order, const QrSizes& sizes, std::span<Complex> values);
  void deflate(Index order, const QrSizes& sizes, std::span<Complex> values);
  void choose_shifts(std::span<const Complex> candidates, Index wanted);
  template <class Lead>
  void update_rows(Index from, Index to, Index top, Index bottom, Lead lead);
  bool decides() const { return comm_.rank() == comm_.size() - 1; }

  const StageContext& context_;
  const Communicator& comm_;
  QrSizes most_;
  TransformStorage<S> storage_;
  ActiveBlock<S> block_;
  Tridiagonal<S> diagonals_;
  Transforms<S> transforms_;
  BulgeChain<S> chain_;
  EarlyDeflation<S> deflation_;
  std::vector<ShiftPair> shifts_;
  SchurVectors<S> vectors_;
  Verdict verdict_;
  Index stalls_ = 0;  ///< The sweeps since an eigenvalue last converged.
};

}  // namespace phsein::detail
