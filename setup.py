"""Has CMake build the native modules of the Python package. pyproject.toml holds the rest.

The variable CMAKE_ARGS passes options to CMake, such as those that choose the BLAS or the MPI.
"""
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent

# What CMake says of each thing that PyPI cannot supply, and what the user needs to hear instead.
MISSING = {
    r"CMAKE_(C|CXX)_COMPILER|compiler set in environment|needs a C\+\+20":
        "a C and a C++20 compiler, such as GCC 11 or later. Install one (on Debian, g++), or name "
        "yours in CC and CXX",
    r"Could NOT find OpenMP": "a compiler with OpenMP. For Clang on Debian, install libomp-dev",
    r"Could NOT find (BLAS|LAPACK)":
        "BLAS and LAPACK, with 32-bit integers. Install them (on Debian, libopenblas-dev), or name "
        'yours with CMAKE_ARGS="-DBLAS_LIBRARIES=... -DLAPACK_LIBRARIES=..."',
    r"Could NOT find Python": "Python's headers. Install them (on Debian, python3-dev)"}


def options_for_tools_from_pip() -> list[str]:
    """Those lie where CMake does not look. The system's need no option."""
    options = ["-GNinja"] if shutil.which("ninja") and "CMAKE_GENERATOR" not in os.environ else []
    for module, variable, folder in (("pybind11", "pybind11_ROOT", "share/cmake/pybind11"),
                                     ("nlohmann_json", "PHSEIN_JSON_HEADERS", "include")):
        spec = importlib.util.find_spec(module)
        if spec and spec.origin:
            options.append(f"-D{variable}={Path(spec.origin).parent / folder}")
    return options


def configure(build: Path) -> None:
    if not shutil.which("cmake"):
        sys.exit("error: phsein needs CMake 3.22. Install it, or let pip isolate the build.")
    run = subprocess.run(
        ["cmake", "-S", SOURCE, "-B", build, "-DPHSEIN_WHEEL=ON", "-DCMAKE_UNITY_BUILD=ON",
         "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", f"-DPHSEIN_PYTHON={sys.executable}",
         *options_for_tools_from_pip(), *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
        stderr=subprocess.PIPE, text=True, errors="replace")
    for pattern, need in MISSING.items():
        if run.returncode != 0 and re.search(pattern, run.stderr):
            sys.exit(f"error: phsein needs {need}.")
    sys.stderr.write(run.stderr)
    if run.returncode != 0:
        sys.exit("error: CMake could not configure phsein, for the reason above.")


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        # CMake's cache would keep an earlier run's compiler, BLAS and MPI.
        with tempfile.TemporaryDirectory(prefix="phsein-") as folder:
            self.build_in(Path(folder))

    def build_in(self, build: Path) -> None:
        configure(build)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 8)))
        subprocess.run(["cmake", "--build", build, "--target", "phsein_python", "--parallel", jobs],
                       check=True)
        package = Path(self.get_ext_fullpath("phsein._native")).parent
        package.mkdir(parents=True, exist_ok=True)
        for stale in package.glob("_mpi*.so"):
            stale.unlink()
        for module in (build / "python" / "phsein").glob("*.so"):
            self.copy_file(str(module), str(package / module.name))


setup(version=re.findall(r"phsein VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[0],
      license="BSD-3-Clause", ext_modules=[Extension("phsein._native", [])],
      cmdclass={"build_ext": BuildWithCMake})
