// Reading a .npy file on all ranks at once.
#pragma once

#include "files/npy.hpp"
#include "files/positioned_file.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::io {

/// Collective. The layout must give each rank whole columns, or whole rows if the file has those
/// together. S must be Complex if the file is. It tells of a rank that could not open the file.
template <class S>
detail::OwnedMatrix<S> read_npy_matrix(const detail::Communicator& comm, const PositionedFile& file,
                                       const NpyHeader& npy, const Layout& layout);

}  // namespace phsein::io
