// `phsein pseudospectrum`.
#pragma once

#include "tools/cli/arguments.hpp"

namespace phsein::cli {

/// Collective. Throws Error on bad input.
ExitCode run_pseudospectrum(const detail::Communicator& comm,
                            const PseudospectrumArguments& arguments);

}  // namespace phsein::cli
