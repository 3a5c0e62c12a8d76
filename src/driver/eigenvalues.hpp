// The QR algorithm, with ScaLAPACK's traps avoided.
#pragma once

#include "distributed/distribution.hpp"
#include "phsein/driver.hpp"

namespace phsein::detail {

/// Rejects an unknown path, and resolves the automatic one. The same on every rank.
Path choose_path(const Communicator& comm, Path wanted, Index n);

/// Collective. As hessenberg_eigenvalues; `path` is not automatic.
std::vector<Complex> qr_eigenvalues(const Communicator& comm, const Spread<const double>& h,
                                    Path path);

}  // namespace phsein::detail
