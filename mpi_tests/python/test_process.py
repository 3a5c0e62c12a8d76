"""How a call lives with the rest of the process: signals, threads, limits and libraries."""
import os
import re
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import pytest
import scipy.io
import scipy.sparse
from judge import assert_eigenvectors, gaussian

import phsein


def test_no_mpi_is_loaded():
    code = "import phsein; phsein.eig([[1]]); print(open('/proc/self/maps').read())"
    maps = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    assert b"_native" in maps and b"libmpi" not in maps


def test_a_signal_ends_the_call_from_within(monkeypatch):
    """The timer's thread can run only if the GIL is free. A handler that ran only after the call
    would raise the same exception, but then the native function would have returned."""
    native, returned = phsein._native.Problem, []
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])

    def watched(*arguments):
        timer.start()
        returned.extend(map(native, *zip(arguments)))  # No handler can run between these two.

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(phsein._native, "Problem", watched)
        phsein.eig(gaussian((3000, 3000)))
    assert not returned
    a = gaussian((50, 50))
    result = phsein.eig(a)
    assert_eigenvectors(a, result.values, result.right)


def test_a_handler_that_does_not_raise_lets_the_call_go_on():
    calls = []
    before = signal.signal(signal.SIGALRM, lambda *_: calls.append(1))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        result = phsein.eig(gaussian((700, 700)), "largest:2")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert calls and result.converged.all()


def test_a_memory_limit_that_takes_threads_away_is_told():
    code = """if True:
        import resource, numpy, phsein
        a = numpy.random.default_rng(1).standard_normal((300, 300))
        phsein.eig(a, threads=1)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20, resource.RLIM_INFINITY))
        assert phsein.eig(a, threads=8).converged.all()"""
    run = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True)
    assert re.search(r":7: RuntimeWarning: phsein used only \d of 8 threads.*ulimit", run.stderr)


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_the_shared_matrices():
    folder = Path(os.environ["PHSEIN_MATRICES"])
    if not folder.is_dir():
        pytest.skip(f"{folder} is missing")
    for name in "bfwa62", "cage5", "gent113", "karate", "olm500", "west0479", "young1c":
        a = scipy.sparse.coo_array(scipy.io.mmread(str(folder / f"{name}.mtx"))).toarray() * 1.0
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = phsein.eig(a)
        # Its eigenvalue 1 has Jordan blocks, which rounding scatters by 1e-4.
        assert len(caught) == (name == "gent113")
        assert_eigenvectors(a, result.values, result.right)
        assert abs(result.values.sum() - a.trace()) < 1e-12 * abs(a).sum()
