// Turning eigenpairs into what callers get.
#pragma once

#include "driver/answer.hpp"
#include "driver/images.hpp"

namespace phsein::detail {

// All are collective.

/// Lists both members of each pair, where `pairs` has only the first. The report has these sides.
template <class S>
EigResult result_of(const Communicator& comm, const Eigenpairs<S>& pairs,
                    std::span<const Side> sides);

/// The same with the estimates, and with the polished values in the spectrum, which it takes.
template <class S>
EigResult result_of(const Communicator& comm, Answer<S>& found, std::span<const Side> sides);

/// 1 / |y^H B x| for each column, or its cluster's number. It needs both sides.
template <class S>
std::vector<double> condition_numbers(const Communicator& comm, const Eigenpairs<S>& pairs,
                                      const Images<S>& right_images);

/// Checks that the caller's views have room for so many columns.
template <class S>
BySide<DistributedMatrix<S>> resolve_outputs(const Communicator& comm, std::span<const Side> sides,
                                             const BySide<DistributedView<S>>& vectors, Index n,
                                             Index columns) {
  BySide<DistributedMatrix<S>> outputs;
  for (const Side side : sides) {
    outputs[side] = resolve(comm, vectors[side], vectors_name(side));
    check_shape(vectors[side].rows, vectors[side].cols, n, columns, vectors_name(side));
  }
  return outputs;
}

template <class S>
void deliver(const Communicator& comm, const Eigenpairs<S>& pairs, std::span<const Side> sides,
             const BySide<DistributedMatrix<S>>& outputs, int threads = 1) {
  if (sides.empty()) return;
  std::optional<Redistributor> mover;
  const OwnedMatrix<S>& first = pairs.vectors[sides.front()];
  comm.agree([&] { mover.emplace(comm, first.rows(), first.cols(), sizeof(S), threads); });
  for (const Side side : sides) mover->copy(pairs.vectors[side], outputs[side], outputs[side].data);
}

}  // namespace phsein::detail
