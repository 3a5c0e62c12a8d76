// `phsein schur`: a matrix in, and an invariant subspace out.
#pragma once

#include "tools/cli/arguments.hpp"

namespace phsein::cli {

/// Collective. Throws Error on bad input.
ExitCode run_schur(const detail::Communicator& comm, const SchurArguments& arguments);

}  // namespace phsein::cli
