import shlex
from pathlib import Path

from spack.package import (EnvironmentModifications, conflicts, depends_on, license, variant,
                           version)
from spack_repo.builtin.build_systems.python import PythonPackage


class PyPhsein(PythonPackage):  # type: ignore[misc]
    """Selected eigenvectors of large dense nonsymmetric matrices, from Python."""

    git = Path(__file__).resolve().parents[5].as_uri()  # The clone that holds this recipe.

    license("BSD-3-Clause")

    version("main", branch="main")

    variant("mpi", default=True, description="Build the calls across ranks")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.22:", type="build")
    depends_on("ninja", type="build")
    depends_on("nlohmann-json@3:", type="build")
    depends_on("py-setuptools@64:", type="build")
    depends_on("py-pybind11@2.12:", type="build")
    depends_on("python@3.9:", type=("build", "link", "run"))
    depends_on("py-numpy@1.21:", type="run")
    depends_on("blas")
    depends_on("lapack")
    depends_on("mpi@3:", when="+mpi")
    depends_on("scalapack", when="+mpi")
    depends_on("py-mpi4py", type="run", when="+mpi")

    conflicts("%gcc@:10", msg="phsein needs C++20")
    conflicts("^openblas+ilp64", msg="phsein needs 32-bit integers")
    conflicts("^intel-oneapi-mkl+ilp64", msg="phsein needs 32-bit integers")

    def setup_build_environment(self, env: EnvironmentModifications) -> None:
        spec = self.spec
        has_mpi = spec.satisfies("+mpi")
        settings = {"PHSEIN_MPI": "ON" if has_mpi else "OFF"}
        for name in ["blas", "lapack"] + ["scalapack"] * has_mpi:
            settings[f"{name.upper()}_LIBRARIES"] = spec[name].libs.joined(";")
        if has_mpi:
            settings.update(MPI_C_COMPILER=spec["mpi"].mpicc, MPI_CXX_COMPILER=spec["mpi"].mpicxx)
        env.set("CMAKE_ARGS", shlex.join(f"-D{name}={value}" for name, value in settings.items()))
