#include "tools/io/binary_formats.hpp"

#include <array>

namespace phsein::io {
namespace {

using namespace std::string_view_literals;

struct BinaryFormat {
  std::string_view signature;
  const char* advice;
  std::size_t offset = 0;
};

constexpr const char* on_netcdf = "a classic netCDF file: make it HDF5 with nccopy -k nc4";
constexpr const char* on_pickle = "a Python pickle: load it, and save the matrix with numpy.save";
constexpr const char* on_r = "a file of R's: load it, and save the matrix with write.csv";
constexpr const char* on_petsc =
    "a PETSc binary file: read it with PetscBinaryIO, and save the matrix with scipy.io.mmwrite";

constexpr auto binary_formats = std::to_array<BinaryFormat>({
    {"\x93NUMPY", "a compressed .npy file: unpack it with gunzip"},
    {hdf5_signature, "a compressed HDF5 file: unpack it with gunzip"},
    {"MATLAB 7.3 MAT-file", "a MAT-file of version 7.3 that is damaged, or needs gunzip"},
    {"MATLAB 5.0 MAT-file",
     "a MAT-file from before version 7.3: save it with -v7.3, or with writematrix"},
    {"Octave-1-", "a binary file of Octave's: load it, and save the matrix with csvwrite"},
    {"PK\3\4",
     "a zip archive (.npz, .xlsx or PyTorch's): load it, and save the matrix as .npy or .csv"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook: save it as .csv"},
    {"CDF\1", on_netcdf},
    {"CDF\2", on_netcdf},
    {"CDF\5", on_netcdf},
    {"\x0E\x03\x13\x01", "an HDF4 file: make it HDF5 with h4toh5"},
    {"\0\x12\x7B\x50"sv, on_petsc},
    {"\0\0\0\0\0\x12\x7B\x50"sv, on_petsc},
    {"SIMPLE  =", "a FITS file: read it with astropy.io.fits, and save it with numpy.save"},
    {"PAR1\x15", "a Parquet file: read it with pandas.read_parquet, and save it as .npy or .csv"},
    {"ARROW1\0"sv, "an Arrow file: read it with pandas.read_feather, and save it as .npy or .csv"},
    {"\x80\2", on_pickle},
    {"\x80\3", on_pickle},
    {"\x80\4\x95", on_pickle},
    {"\x80\5\x95", on_pickle},
    {"X\n\0\0\0"sv, on_r},
    {"RDX2\n", on_r},
    {"RDX3\n", on_r},
    {"1AY&SY", "bzip2 data: unpack it with bunzip2", 4},
    {"\xFD\x37zXZ", "xz data: unpack it with unxz"},
    {"\x28\xB5\x2F\xFD", "Zstandard data: unpack it with unzstd"},
    {"ustar\0"sv, "a tar archive: unpack it with tar -xf", 257},
    {"ustar  \0"sv, "a tar archive: unpack it with tar -xf", 257},
});

}  // namespace

std::optional<std::string> advice_on_binary_format(std::string_view start) {
  for (const auto& [signature, advice, offset] : binary_formats) {
    if (start.size() > offset && start.substr(offset).starts_with(signature))
      return std::string("this is ") + advice;
  }
  return std::nullopt;
}

}  // namespace phsein::io
