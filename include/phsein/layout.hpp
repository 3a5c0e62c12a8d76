// How a matrix is spread over the ranks of a communicator.
#pragma once

#include <variant>

#include "phsein/types.hpp"

namespace phsein {

/// Every rank holds the whole matrix. The copies of an input must be equal.
struct Replicated {};

/// One rank holds the whole matrix.
struct OnRank {
  int rank = 0;
};

/// Each rank holds the next `local_rows` rows, in rank order. Zero is fine.
struct BlockRows {
  Index local_rows = 0;
};

/// Each rank holds the next `local_cols` columns, in rank order. Zero is fine.
struct BlockColumns {
  Index local_cols = 0;
};

/// One dimension of a block-cyclic layout. Indices start at 0.
struct CyclicAxis {
  Index block = 64;     ///< ScaLAPACK's MB or NB.
  int processes = 1;    ///< NPROW or NPCOL.
  int coordinate = 0;   ///< MYROW or MYCOL; -1 on a rank outside the grid.
  int first_owner = 0;  ///< RSRC or CSRC.
  Index offset = 0;     ///< IA - 1 or JA - 1: where the matrix starts within a larger one.
};

/// ScaLAPACK's two-dimensional layout. Ranks may sit on the grid in any order.
struct BlockCyclic {
  CyclicAxis rows;
  CyclicAxis cols;
};

using Layout = std::variant<Replicated, OnRank, BlockRows, BlockColumns, BlockCyclic>;

/// The consecutive eigenvalues that one rank works on, and the columns of their vectors.
struct Share {
  Index first = 0;
  Index count = 0;
  Index first_column = 0;
  Index columns = 0;
};

/// A distributed matrix that the caller owns. Each rank's part is column-major.
template <class T>
struct DistributedView {
  T* data = nullptr;  ///< This rank's part; may be null if it is empty.
  Index rows = 0;     ///< Of the whole matrix.
  Index cols = 0;     ///< Of the whole matrix.
  Index ld = rows;    ///< Of this rank's part.
  Layout layout = Replicated{};

  template <class U>
  requires std::is_same_v<U, const T>
  operator DistributedView<U>() const { return {data, rows, cols, ld, layout}; }
};

}  // namespace phsein
