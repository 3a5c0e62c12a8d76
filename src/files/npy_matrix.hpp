// Reading a .npy file on all ranks at once.
#pragma once

#include "files/npy.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::io {

/// Collective. The layout must give each rank whole columns, or whole rows if the file has those
/// together. S must be Complex if the file is.
template <class S>
detail::OwnedMatrix<S> read_npy_matrix(const detail::Communicator& comm, const std::string& path,
                                       const NpyHeader& npy, const Layout& layout);

}  // namespace phsein::io
