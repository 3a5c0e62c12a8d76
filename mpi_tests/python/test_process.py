"""How a call lives with the rest of the process: signals, other threads and MPI."""
import signal
import subprocess
import sys
import threading

import pytest
from judge import assert_eigenvectors, gaussian

import phsein


def test_no_mpi_is_loaded():
    code = "import phsein; phsein.eig([[1]]); print(open('/proc/self/maps').read())"
    maps = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    assert b"_native" in maps and b"libmpi" not in maps


def test_a_signal_ends_the_call_from_within(monkeypatch):
    """The timer's thread can run only if the GIL is free. A handler that ran only after the call
    would raise the same exception, but then the native function would have returned."""
    native, returned = phsein._native.eig, []
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])

    def watched(*arguments):
        timer.start()
        returned.extend(map(native, *zip(arguments)))  # No handler can run between these two.

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(phsein._native, "eig", watched)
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
