"""The routines with LAPACK's and ScaLAPACK's interfaces, called through ctypes."""
import ctypes
import os
from functools import cache

import numpy as np


@cache
def library(name):
    return ctypes.CDLL(os.path.join(os.environ["PHSEIN_BUILD"], "lib", f"lib{name}.so"))


def call(routine, *arguments):
    """Passes all by reference, as Fortran does. Returns INFO, which comes last."""
    arrays = [np.array(x, np.intc) if isinstance(x, int) else x for x in arguments]
    info = ctypes.c_int(-99)
    routine(*(x.encode() if isinstance(x, str) else ctypes.c_void_p(x.ctypes.data) for x in arrays),
            ctypes.byref(info))
    return info.value


def letter_of(a):
    return "z" if np.iscomplexobj(a) else "d"


def value_arrays(a, values):
    """W, or WR and WI."""
    return [values.astype(complex)] if np.iscomplexobj(a) else [values.real.copy(),
                                                                values.imag.copy()]


def unpacked(packed, values):
    """A real matrix has the real and the imaginary part of a vector in the columns of a pair."""
    vectors = packed[:, :len(values)].astype(complex)
    if not np.iscomplexobj(packed):
        upper = np.flatnonzero(values.imag > 0)
        vectors[:, upper] += 1j * packed[:, upper + 1]
        vectors[:, upper + 1] = vectors[:, upper].conj()
    return vectors


def geev(a, sides):
    """Returns INFO, the eigenvalues, and the vectors of each side."""
    n = len(a)
    parts = value_arrays(a, np.full(n, np.nan, complex))
    packed = {side: np.full((n, n), np.nan, a.dtype, order="F") for side in ("left", "right")}
    info = call(getattr(library("phsein_geev"), letter_of(a) + "geev_"),
                *("V" if side in sides else "N" for side in packed), n, a.copy(order="F"), n,
                *parts, packed["left"], n, packed["right"], n, np.empty(4 * n, a.dtype), 4 * n,
                *[np.empty(2 * n)] * np.iscomplexobj(a))
    values = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    return info, values, {side: unpacked(packed[side], values) for side in sides}


class Hsein:
    """The arguments that xHSEIN and PxHSEIN share. `select` must keep pairs whole."""

    def __init__(self, h, spectrum, select, sides, eigsrc, starts):
        self.h, self.n, self.sides, self.values = h, len(h), sides, spectrum[select]
        self.letters = "B" if len(sides) == 2 else sides[0][0], eigsrc
        self.select, self.parts = select.astype(np.intc), value_arrays(h, spectrum)
        self.packed = {side: starts.astype(h.dtype, order="F") for side in ("left", "right")}
        self.ifail = {side: np.full(self.n, -1, np.intc) for side in self.packed}
        self.m = np.array(-1, np.intc)

    def on_one_process(self, initv):
        n = self.n
        return call(getattr(library("phsein_lapack"), letter_of(self.h) + "hsein_"), *self.letters,
                    initv, self.select, n, np.asfortranarray(self.h), n, *self.parts,
                    self.packed["left"], n, self.packed["right"], n, n, self.m,
                    np.empty((n + 2) * n, self.h.dtype), *[np.empty(n)] * np.iscomplexobj(self.h),
                    *self.ifail.values())

    def on_grid(self, initv, ranks):
        """The layout must be block-cyclic, on a grid of all ranks."""
        scalapack, layout, n = library("phsein"), ranks.layout, self.n
        context = ctypes.c_int()
        scalapack.Cblacs_get(-1, 0, ctypes.byref(context))
        scalapack.Cblacs_gridinit(ctypes.byref(context), b"R", *layout.grid)
        h, left, right = (np.asfortranarray(ranks.part(x)) for x in (self.h, *self.packed.values()))
        corner = 1, 1, np.array([1, context.value, n, n, *layout.block, *layout.source,
                                 max(len(h), 1)], np.intc)
        info = call(getattr(scalapack, f"p{letter_of(h)}hsein_"), *self.letters, initv, self.select,
                    n, h, *corner, *self.parts, left, *corner, right, *corner, n, self.m,
                    *self.ifail.values())
        scalapack.Cblacs_gridexit(context)
        self.packed = {"left": ranks.whole(left, (n, n)), "right": ranks.whole(right, (n, n))}
        return info

    def vectors(self):
        return {side: unpacked(self.packed[side], self.values) for side in self.sides}

    def failed(self):
        return {side: self.ifail[side][:len(self.values)] != 0 for side in self.sides}
