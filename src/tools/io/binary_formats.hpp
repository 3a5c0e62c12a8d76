// Telling the user what a binary file is, and how to turn it into one that we read.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace phsein::io {

inline constexpr std::string_view hdf5_signature = "\x89HDF\r\n\x1A\n";

/// Goes by the first bytes of a file, after gzip is undone. It is empty for an unknown format.
std::optional<std::string> advice_on_binary_format(std::string_view start);

/// For the formats that have no signature.
inline constexpr const char* advice_on_raw_data =
    "this is binary data, not text: read raw numbers with numpy.fromfile, or Fortran's unformatted "
    "records with scipy.io.FortranFile, and save the matrix with numpy.save";

}  // namespace phsein::io
