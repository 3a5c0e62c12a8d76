// A quick look at whether the QR algorithm would need far fewer sweeps than usual.
#pragma once

#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// Collective. 2^exponent H must have unit size.
template <class S>
bool qr_would_be_quick(const Communicator& comm, const DistributedMatrix<const S>& h,
                       Index exponent);

}  // namespace phsein::detail
