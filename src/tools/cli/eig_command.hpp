// `phsein eig`: files in, the driver, files out.
#pragma once

#include "tools/cli/arguments.hpp"

namespace phsein::cli {

/// Collective. Throws Error on bad input.
ExitCode run_eig(const detail::Communicator& comm, const EigArguments& arguments);

}  // namespace phsein::cli
