// The four rounds of messages for one tile of a stationary sweep.
//
//   holders --sums--> relays --sums--> owners --coefficients--> relays --coefficients--> holders
//     along grid rows                                                   along grid columns
#pragma once

#include "distributed/stationary/grid_lines.hpp"
#include "distributed/stationary/holder.hpp"
#include "distributed/stationary/owner.hpp"

namespace phsein::detail {

/// The buffers and transfers of the rounds.
struct Mail {
  struct Words {
    Index incoming = 0;
    Index relayed = 0;
    Index owned = 0;
  };

  /// Local. `sides` bounds the grid's rows and columns.
  Mail(const Communicator& comm, int sides, const Words& words);

  std::unique_ptr<Transfers> transfers;
  LineParts outgoing_parts;
  LineParts incoming_parts;
  Buffer<double> incoming;  ///< The sums from the other ranks of this row of the grid.
  Buffer<double> relayed;   ///< The messages between this relay and its teams' owners.
  Buffer<double> owned;     ///< The messages between this owner and its relays.
};

/// A rank as it takes part in one sweep. Each round is started here, and the caller must wait for
/// the mail's transfers before it starts the next.
template <class S>
struct RelayRounds {
  const SweptGrid& grid;
  SweptLines lines;
  GridPlace place;
  const Tiling& tiling;
  const Teams& teams;
  Holder<S>& holder;
  OwnBatches<S>& own;
  Mail& mail;

  bool holds_rows_of(Index tile) const { return place.row >= 0 && holder.rows_of(tile) > 0; }

  /// The holder's sums must be complete.
  void send_sums_to_relays(Index tile) const;
  void send_sums_to_owners(Index tile) const;
  /// Adds the sums that have arrived to the owner's rows.
  void accept_sums(Index tile) const;
  /// The owner must have solved the tile.
  void send_coefficients_to_relays(Index tile) const;
  void share_coefficients(Index tile, bool leaves_x_alone) const;
};

}  // namespace phsein::detail
