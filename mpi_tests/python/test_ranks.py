"""The calls with a communicator. Every rank runs these tests together."""
import ctypes
import signal
import threading

import numpy as np
import pytest
import scipy.linalg
from judge import assert_eigenvectors, assert_same_values, gaussian, hessenberg, solutions
from mpi4py import MPI

import phsein

COMM = MPI.COMM_WORLD
IS_LAST = COMM.rank == COMM.size - 1
KINDS = pytest.mark.parametrize("kind", [float, complex])
LAYOUTS = pytest.mark.parametrize("layout", [
    None, phsein.BlockRows(),
    phsein.BlockCyclic((COMM.size // 2, 2), (4, 3), source=(0, 1)),
    phsein.BlockCyclic((COMM.size, 1), (16, 1), place=(COMM.size - 1 - COMM.rank, 0))])


def indices(layout, shape):
    if isinstance(layout, phsein.BlockCyclic):
        return np.ix_(*layout.indices(shape, COMM))
    rows = np.arange(shape[0])
    if layout is not None:  # Rank 0 gets no rows.
        rows = [rows[:0], *np.array_split(rows, COMM.size - 1)][COMM.rank]
    return np.ix_(rows, np.arange(shape[1]))


def part(a, layout):
    return a[indices(layout, a.shape)]


def whole(local, layout, shape):
    result = np.full(shape, np.nan, local.dtype)
    for where, entries in COMM.allgather((indices(layout, shape), local)):
        result[where] = entries
    return result


@KINDS
@LAYOUTS
def test_eig(kind, layout):
    a = gaussian((41, 41), kind)
    result = phsein.eig(part(a, layout), "largest:9", "both", comm=COMM, layout=layout)
    assert_same_values(result.values, phsein.eigvals(a, "largest:9"))
    vectors = [whole(x, layout, (41, len(result.values))) for x in (result.right, result.left)]
    assert_eigenvectors(a, result.values, *vectors)
    assert_same_values(phsein.eigvals(part(a, layout), comm=COMM, layout=layout),
                       scipy.linalg.eigvals(a))


@KINDS
@LAYOUTS
def test_eigenvectors_and_shifted_systems(kind, layout):
    h = hessenberg(37, kind)
    values = COMM.bcast(scipy.linalg.eigvals(h))[::-3]
    result = phsein.eigenvectors(part(h, layout), values, comm=COMM, layout=layout)
    assert_eigenvectors(h, values, whole(result.right, layout, (37, len(values))))
    shifts = gaussian((7,), complex)
    b = gaussian((37, 7))
    own_rows = indices(layout, b.shape)[0].ravel()
    for source, local in (b, part(b, layout)), (b[:, 0], b[own_rows, 0]):
        x = phsein.solve_shifted(part(h, layout), shifts, local, comm=COMM, layout=layout).x
        np.testing.assert_allclose(whole(x, layout, b.shape), solutions(h, shifts, source),
                                   atol=1e-10)


@KINDS
@LAYOUTS
def test_a_reduction_and_its_folder(kind, layout, tmp_path):
    a = gaussian((41, 41), kind)
    folder = COMM.bcast(tmp_path)
    phsein.Reduction(part(a, layout), comm=COMM, layout=layout).save(folder)
    reduction = phsein.Reduction.load(folder, part(a, layout), comm=COMM, layout=layout)
    np.testing.assert_array_equal(phsein.Reduction.load(folder, a).spectrum, reduction.spectrum)
    result = reduction.eig(lambda w: w.real > 2 + COMM.rank)
    np.testing.assert_array_equal(result.values, reduction.spectrum[reduction.spectrum.real > 2])
    assert_eigenvectors(a, result.values, whole(result.right, layout, (41, len(result.values))))
    b = gaussian((41, 3))
    x = reduction.solve_shifted([1, 2j, 3], part(b, layout)).x
    np.testing.assert_allclose(whole(x, layout, b.shape), solutions(a, [1, 2j, 3], b), atol=1e-10)
    with pytest.raises(RuntimeError, match="zero"):
        reduction.eig(lambda w: 1 // 0)
    with pytest.raises(ValueError, match="same on every rank"):
        reduction.eig([COMM.rank])


@KINDS
@LAYOUTS
def test_a_pencil(kind, layout):
    a, b = gaussian((41, 41), kind), np.diag(np.arange(41) < 30)
    result = phsein.eig(part(a, layout), b=part(b, layout), comm=COMM, layout=layout)
    expected = scipy.linalg.eigvals(a, b * 1.0)
    assert_same_values(result.values, expected[np.isfinite(expected)], 1e-9)
    x = whole(result.right, layout, (41, 30))
    np.testing.assert_allclose(a @ x, b @ x * result.values, atol=1e-11)


def test_one_complex_part_makes_the_matrix_complex():
    a = np.diag(np.arange(COMM.size) + 1j * (np.arange(COMM.size) == 0))
    local = a[[COMM.rank]] if COMM.rank == 0 else a[[COMM.rank]].real
    assert_same_values(phsein.eigvals(local, comm=COMM, layout=phsein.BlockRows()), np.diag(a))


@pytest.mark.parametrize("error, arguments", [
    (TypeError, {"a": [["x"]]}), (ValueError, {"a": np.eye(4)}), (ValueError, {"a": np.ones(3)}),
    (ValueError, {"select": "largest:1"}), (ValueError, {"select": "?"}),
    (ValueError, {"select": abs}), (ValueError, {"select": [0]}), (ValueError, {"b": np.eye(3)}),
    (ValueError, {"side": "left"}), (ValueError, {"layout": phsein.BlockRows()}),
    (TypeError, {"layout": phsein.BlockCyclic(2)}), (TypeError, {"threads": "2"})])
def test_one_ranks_mistake_is_the_same_error_on_all(error, arguments):
    with pytest.raises(error) as caught:
        phsein.eig(**{"a": np.eye(3), "comm": COMM, **(arguments if IS_LAST else {})})
    assert len(set(COMM.allgather(str(caught.value)))) == 1


@pytest.mark.parametrize("layout", [
    phsein.BlockCyclic((1, 1), (2, 2), place=(0, 0)), phsein.BlockCyclic((COMM.size + 1, 1)),
    phsein.BlockCyclic((1, 1), place=(-1, -1)), phsein.BlockCyclic((1, 2), (1, 1)),
    phsein.BlockRows()])
def test_parts_that_do_not_fit_their_layout(layout):
    with pytest.raises(ValueError):
        phsein.eig(np.eye(4), comm=COMM, layout=layout)


def test_other_communicators():
    half = COMM.Split(COMM.rank % 2)
    assert phsein.eigvals([[COMM.rank % 2]], comm=half) == COMM.rank % 2
    half.Free()
    with pytest.raises((TypeError, ValueError)):
        phsein.eigvals([[1]], comm=half)


def test_a_signal_on_one_rank_interrupts_all():
    a = np.asfortranarray(gaussian((2500, 2500)))
    COMM.Barrier()
    if IS_LAST:
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        phsein.eig(a, comm=COMM)
    assert phsein.eigvals([[2]], comm=COMM) == 2


def test_scalapack_does_not_hang_on_an_openblas_with_a_number_of_its_own():
    """Its OpenMP build then waits for that many threads, whatever OpenMP's setting is."""
    openblas = ctypes.CDLL(phsein._native.__file__)
    if not hasattr(openblas, "openblas_set_num_threads") or COMM.size > 2:
        pytest.skip("it needs OpenBLAS, and cores for its threads")
    a, b = gaussian((2, 600, 600))
    expected = phsein.eigvals(a, "smallest:4", b=b)
    openblas.openblas_set_num_threads(2)
    found = phsein.eigvals(a, "smallest:4", b=b, comm=COMM)
    openblas.openblas_set_num_threads(1)
    assert_same_values(found, expected, 1e-9)
