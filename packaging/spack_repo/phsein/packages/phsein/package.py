from __future__ import annotations

from pathlib import Path

from spack.package import conflicts, depends_on, license, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Phsein(CMakePackage):  # type: ignore[misc]
    """Selected eigenvectors of large dense nonsymmetric matrices, on threads and clusters."""

    git = Path(__file__).resolve().parents[5].as_uri()  # The clone that holds this recipe.

    license("BSD-3-Clause")

    version("main", branch="main")

    variant("mpi", default=True, description="Build the calls across ranks")
    variant("fortran", default=True, when="+mpi", description="Build the Fortran module")
    variant("cli", default=True, when="+mpi", description="Build the phsein command")
    variant("hdf5", default=True, when="+cli", description="Let the command read and write HDF5")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("fortran", type="build", when="+fortran")
    depends_on("cmake@3.22:", type="build")
    depends_on("blas")
    depends_on("lapack")
    depends_on("mpi@3:", when="+mpi")
    depends_on("scalapack", when="+mpi")
    depends_on("cli11@2:", type="build", when="+cli")
    depends_on("nlohmann-json@3:", type="build", when="+cli")
    depends_on("zlib-api", when="+cli")
    depends_on("hdf5@1.10.7:", when="+hdf5")

    conflicts("%gcc@:10", msg="phsein needs C++20")
    conflicts("^openblas+ilp64", msg="phsein needs 32-bit integers")
    conflicts("^intel-oneapi-mkl+ilp64", msg="phsein needs 32-bit integers")

    def cmake_args(self) -> list[str]:
        spec = self.spec
        # A variant whose condition fails does not exist, and must count as off.
        arguments = [self.define(f"PHSEIN_{name.upper()}", spec.satisfies(f"+{name}"))
                     for name in ("mpi", "fortran", "cli", "hdf5")]
        arguments.append(self.define("BUILD_TESTING", False))
        for name in ["blas", "lapack"] + ["scalapack"] * spec.satisfies("+mpi"):
            arguments.append(self.define(f"{name.upper()}_LIBRARIES", spec[name].libs.joined(";")))
        if spec.satisfies("+mpi"):
            arguments += [self.define("MPI_C_COMPILER", spec["mpi"].mpicc),
                          self.define("MPI_CXX_COMPILER", spec["mpi"].mpicxx)]
        return arguments
