// The sweep that leaves a distributed H where it is. docs/algorithm.md describes it.
#pragma once

#include "distributed/stationary/holder.hpp"
#include "distributed/stationary/owner.hpp"
#include "distributed/stationary/tile_courier.hpp"

namespace phsein::detail {

/// What the ranks of a stationary sweep must have in common.
struct StationaryShape {
  Tiling plain_tiling;
  Tiling adjoint_tiling;
  Index lanes = 0;             ///< Those of the narrowest vector registers among the ranks.
  Index columns_per_rank = 0;  ///< The most that a rank puts into one sweep.
  Index columns = 0;           ///< The most that all ranks put into one sweep together.
};

/// Each rank plays three parts. As an owner it keeps whole columns of V and X for its own systems,
/// as a holder it multiplies with its own entries of H, and as a relay it passes messages between
/// the two for some teams. Only the fused pass is supported.
template <class S>
class StationarySweep : public SweepSchedule {
 public:
  /// Local. The first three arguments must outlive this object. `counts` are this rank's systems.
  StationarySweep(const Communicator& comm, const GridLines& grid_lines,
                  const DistributedMatrix<const S>& h, int exponent, const StationaryShape& shape,
                  SystemCounts counts, int threads, const Options& options);

  /// Local. The plan that such a sweep would have. Its bytes leave out the buffers for tiles of H.
  static Plan plan_for(const Communicator& comm, const Distribution& distribution,
                       const StationaryShape& shape, SystemCounts counts, int threads,
                       const Options& options);

  const Plan& plan() const override { return plan_; }
  const BatchKernels& kernels() const override { return selected_kernels<S>(); }
  Index largest_among_ranks(Index value) override { return comm_.max(value); }
  void run(const Sweep& sweep) override;

 private:
  struct Sizes;
  StationarySweep(const Communicator& comm, const GridLines& grid_lines,
                  const DistributedMatrix<const S>& h, double factor, const Sizes& sizes);

  void begin(const Sweep& sweep);
  void sweep_tile(Index tile);
  // The four rounds of messages for one tile.
  void send_sums_to_relays(Index tile);
  void send_sums_to_owners(Index tile);
  void send_coefficients_to_relays(Index tile);
  void share_coefficients(Index tile);

  void relay_sums(Index tile);
  void solve(Index tile);
  double* add_message(Message message);
  void work_until_arrival(Transfers& transfers, Index tile);

  const SweptGrid& grid() const { return sweep_.op == Op::plain ? plain_grid_ : adjoint_grid_; }
  SweptLines lines() const { return lines_.swept_by(sweep_.op); }
  const Tiling& tiling() const { return plan_.tiling(sweep_.op); }
  Index coefficient_rows_in(int grid_col, Index tile) const;

  const Communicator& comm_;
  const GridLines& lines_;
  MatrixView<const S> held_;
  SweptGrid plain_grid_;
  SweptGrid adjoint_grid_;
  Plan plan_;
  Index lanes_;
  Teams teams_;
  OwnBatches<S> own_;
  Holder<S> holder_;
  TileCourier<S> courier_;
  std::unique_ptr<Transfers> along_lines_;
  // The messages of these two are usually the same for one tile as for the next.
  std::unique_ptr<Transfers> to_owners_;
  std::unique_ptr<Transfers> from_owners_;
  std::vector<Message> messages_;
  LineParts outgoing_parts_;
  LineParts incoming_parts_;
  Buffer<double> incoming_sums_;  ///< From the other ranks of this row of the grid.
  Buffer<double> relayed_;        ///< The messages between this relay and its teams' owners.
  Buffer<double> owned_;          ///< The messages between this owner and its relays.

  Sweep sweep_;
  GridPlace place_;
  Index rounds_left_ = 0;
  Index end_of_b_ = 0;  ///< As in Batch, for the batches of all ranks.
};

}  // namespace phsein::detail
