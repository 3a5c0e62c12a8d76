"""Has CMake build the native modules of the Python package. pyproject.toml holds the rest.

The variable CMAKE_ARGS passes options to CMake, such as those that choose the BLAS or the MPI.
"""
import importlib
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent


def pybind11_hint() -> list[str]:
    """A pybind11 from pip lies where CMake does not look. The system's needs no hint."""
    try:
        return [f"-Dpybind11_ROOT={importlib.import_module('pybind11').get_cmake_dir()}"]
    except ImportError:
        return []


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        # CMake's cache would keep an earlier run's compiler, BLAS and MPI.
        with tempfile.TemporaryDirectory(prefix="phsein-") as folder:
            self.build_in(Path(folder))

    def build_in(self, build: Path) -> None:
        subprocess.run(
            ["cmake", "-S", SOURCE, "-B", build, "-DPHSEIN_WHEEL=ON", "-DCMAKE_UNITY_BUILD=ON",
             "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", f"-DPHSEIN_PYTHON={sys.executable}",
             *pybind11_hint(), *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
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
