"""Drawing a selection, and checking that it was followed."""
import numpy as np
from problems import scaled
from properties import require

KEYS = {"rightmost": lambda w, _: -w.real, "leftmost": lambda w, _: w.real,
        "largest": lambda w, _: -abs(w), "smallest": lambda w, _: abs(w),
        "highest": lambda w, _: -w.imag, "lowest": lambda w, _: w.imag,
        "nearest": lambda w, target: abs(w - target)}


class Selection:
    def __init__(self, rng, problem):
        self.problem = problem
        self.kind = rng.choice(["all", "all", "all", "disc", "box", "mask", "mask", *KEYS])
        self.count = rng.integers(1, problem.n + 2)
        self.mask = rng.random(problem.n) < rng.random()
        self.target = complex(*rng.integers(-2, 3, 2)) * min(problem.norm_at(0), 1) / 2
        self.radius = rng.uniform(0, min(problem.norm_at(0), 3))

    def argument(self):
        if self.kind == "mask":
            return lambda spectrum: self.mask[:len(spectrum)]
        x, y, radius = scaled([self.target.real, self.target.imag, self.radius],
                              self.problem.exponent).tolist()
        return {"all": "all", "nearest": f"nearest:{x},{y}:{self.count}",
                "disc": f"disc:{x},{y}:{radius}",
                "box": f"box:{x}:inf:{y - radius}:{y + radius}"}.get(
                    self.kind, f"{self.kind}:{self.count}")

    def __repr__(self):
        return f"mask {self.mask * 1}" if self.kind == "mask" else self.argument()

    def keys(self, w):
        """The least ones are selected, and for a region those up to 0."""
        if self.kind == "disc":
            return abs(w - self.target) - self.radius
        if self.kind == "box":
            return np.maximum(self.target.real - w.real,
                              abs(w.imag - self.target.imag) - self.radius)
        return KEYS[self.kind](w, self.target)

    def check(self, spectrum, values):
        """`spectrum` is the one that the selection saw. Polishing may have moved `values` since."""
        has_pairs = self.problem.is_real
        if self.kind == "all":
            return require(len(values) == len(spectrum), "all are selected")
        if self.kind == "mask":
            mask = self.mask[:len(spectrum)].copy()
            upper = np.flatnonzero((spectrum.imag > 0) & has_pairs)
            mask[upper] = mask[upper + 1] = mask[upper] | mask[upper + 1]
            return require(len(values) == mask.sum(), "a mask is followed")
        keys, chosen = (np.minimum(self.keys(w), self.keys(w.conj() if has_pairs else w))
                        for w in (spectrum, values))
        slack = 1e-14 * (abs(spectrum).max(initial=0) + abs(self.target) + self.radius)
        if self.kind in KEYS:
            least = min(self.count, len(spectrum))
            most = least + has_pairs
        else:
            least, most = np.sum(keys < -slack), np.sum(keys <= slack)
        require(least <= len(values) <= most, "the count of selected eigenvalues is right",
                count=len(values), least=least, most=most)
        moved = abs(np.subtract.outer(values, spectrum)).min(axis=1, initial=np.inf).max(initial=0)
        if moved == 0:
            require(abs(np.sort(chosen) - np.sort(keys)[:len(values)]) <= slack,
                    "the best eigenvalues are selected")
