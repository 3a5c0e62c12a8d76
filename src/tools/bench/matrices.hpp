// The benchmark's matrices. Any rank can make any entry, so each fills its own part of a matrix
// that starts as zero. Those functions that know the eigenvalues return them.
#pragma once

#include "matrix/distributed_matrix.hpp"

namespace phsein::bench {

/// Collective. The paper's H1 before its reduction. `share` of a real matrix's eigenvalues are
/// complex.
template <class S>
std::vector<Complex> fill_h1(const detail::Communicator& comm,
                             const detail::DistributedMatrix<S>& a, double share);

/// The paper's bad system H2, or its good system H3. Their shift is 2.
template <class S>
void fill_growth_system(const detail::DistributedMatrix<S>& h, bool bad);

/// Clement's tridiagonal matrix, which costs nothing to make and as much as any other to sweep. A
/// real one is symmetric or skew. A complex one is turned in the complex plane.
template <class S>
std::vector<Complex> fill_clement(const detail::DistributedMatrix<S>& h, bool skew);

/// Gaussian entries, either everywhere or from the subdiagonal up. They are those of one endless
/// matrix, from `first_column` on.
template <class S>
void fill_gaussian(const detail::DistributedMatrix<S>& a, bool hessenberg, Index first_column = 0);

/// The general matrices whose structure makes for repeated or graded eigenvalues.
inline constexpr std::array structured_problems{"low-rank", "identity-plus", "kernel", "fourier",
                                                "scaled-rows"};

/// One of those. A real Fourier matrix is Hartley's.
template <class S>
void fill_structured(const detail::DistributedMatrix<S>& a, const std::string& name);

inline constexpr std::array pencil_problems{"pencil", "flow", "rod"};

/// Two Gaussian matrices; a saddle point whose last third are constraints, as in incompressible
/// flow; or the system pencil of a rod that is heated at one end and measured at the other.
template <class S>
void fill_pencil(const detail::DistributedMatrix<S>& a, const detail::DistributedMatrix<S>& b,
                 const std::string& name);

}  // namespace phsein::bench
