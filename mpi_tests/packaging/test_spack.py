"""Runs the Spack recipes on a stand-in for Spack, and has CMake configure what they ask for.

Neither Debian 12, PyPI nor conda-forge has Spack itself, so nothing here resolves dependencies.
"""
import json
import os
import runpy
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

SOURCE = Path(__file__).resolve().parents[2]
PACKAGES = SOURCE / "packaging/spack_repo/phsein/packages"
# CMake passes the libraries and MPI wrappers of this build.
FOUND = dict(zip(["blas", "lapack", "scalapack", "mpicc", "mpicxx"],
                 os.environ["FOUND"].split("|")))


class Spec:
    """It knows only the dependencies that the recipe declares for these variants."""

    def __init__(self, variants, directives):
        self.variants = variants
        self.dependencies = {call.args[0].split("@")[0]
                             for call in directives.depends_on.call_args_list
                             if self.satisfies(call.kwargs.get("when", ""))}

    def satisfies(self, condition):
        return not condition or condition in self.variants

    def __getitem__(self, name):
        assert name in self.dependencies, name
        libs = SimpleNamespace(joined=lambda separator: FOUND[name].replace(",", separator))
        return SimpleNamespace(libs=libs, mpicc=FOUND["mpicc"], mpicxx=FOUND["mpicxx"])


class Package:
    @staticmethod
    def define(name, value):
        return f"-D{name}={('OFF', 'ON')[value] if isinstance(value, bool) else value}"


def load(folder, name, variants):
    directives = mock.Mock()
    bases = SimpleNamespace(CMakePackage=Package, PythonPackage=Package)
    with mock.patch.dict(sys.modules, {"spack.package": directives,
                                       "spack_repo.builtin.build_systems.cmake": bases,
                                       "spack_repo.builtin.build_systems.python": bases}):
        package = runpy.run_path(str(PACKAGES / folder / "package.py"))[name]()
    assert package.git == SOURCE.as_uri()
    assert {"+" + call.args[0] for call in directives.variant.call_args_list} >= set(variants)
    package.spec = Spec(variants, directives)
    return package


class Recipes(unittest.TestCase):
    def compiled_files(self, *arguments):
        with tempfile.TemporaryDirectory() as build:
            run = subprocess.run(["cmake", "-S", SOURCE, "-B", build, *arguments,
                                  "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"],
                                 capture_output=True, text=True)
            self.assertEqual(run.returncode, 0, run.stderr)
            self.assertNotIn("not used by the project", run.stderr)
            commands = json.loads(Path(build, "compile_commands.json").read_text())
        return {Path(command["file"]).name for command in commands}

    def test_each_variant_of_the_library_selects_its_sources(self):
        marks = {"+mpi": "cpp_calls.cpp", "+cli": "main.cpp", "+hdf5": "reading.cpp"}
        for variants in [], ["+mpi", "+cli"], ["+mpi", "+cli", "+hdf5"]:
            files = self.compiled_files(*load("phsein", "Phsein", variants).cmake_args())
            self.assertEqual([name for name, file in marks.items() if file in files], variants)

    def test_the_python_package(self):
        for variants in [], ["+mpi"]:
            environment = mock.Mock()
            load("py_phsein", "PyPhsein", variants).setup_build_environment(environment)
            name, arguments = environment.set.call_args.args
            files = self.compiled_files("-DPHSEIN_WHEEL=ON", f"-DPHSEIN_PYTHON={sys.executable}",
                                        *shlex.split(arguments))
            self.assertEqual((name, "ranks.cpp" in files), ("CMAKE_ARGS", bool(variants)))


if __name__ == "__main__":
    unittest.main()
