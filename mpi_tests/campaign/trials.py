"""One trial draws a call with its options, makes it, and judges what comes back.

A trial makes all its collective calls before it judges, so that a fault leaves no rank waiting.
"""
from types import SimpleNamespace

import fortran_calls
import numpy as np
import properties as check
import resolvents
import scipy.linalg
import subspaces
from flags import flags_are_true
from problems import Problem, scaled
from selections import Selection

import phsein

SIDES = {"right": ["right"], "left": ["left"], "both": ["right", "left"]}
METHODS = ["auto", "qr", "secular", "secular"]


class Trial:
    def __init__(self, rng, problem, ranks):
        self.rng, self.problem, self.ranks = rng, problem, ranks.draw_layout(rng)
        self.drawn = dict(self.ranks.keywords)  # For the report of a fault.
        self.drawn.pop("comm", None)
        self.method_that_ran = None

    def draw(self, **choices):
        drawn = {name: among[self.rng.integers(len(among))] for name, among in choices.items()}
        self.drawn.update(drawn)
        return drawn

    def draw_selection(self):
        self.drawn["select"] = Selection(self.rng, self.problem)
        return self.drawn["select"]

    def draw_question(self):
        options = self.draw(side=list(SIDES), eigenspaces=[True, True, False],
                            polish=[False, False, True])
        if options["side"] == "both" and options["eigenspaces"]:
            options.update(self.draw(dual=[False, True]))
        return options

    def general(self, call, **keywords):
        """Calls eig, eigvals or Reduction, with the same options for the reduction each time."""
        if "balance" not in self.drawn:
            self.draw(balance=[True, True, False], threads=[1, 2, 3], method=METHODS)
        return call(self.ranks.part(self.problem.given), b=self.ranks.part(self.problem.b),
                    balance=self.drawn["balance"], threads=self.drawn["threads"],
                    method=self.drawn["method"], **keywords, **self.ranks.keywords)

    def unscaled(self, values):
        return scaled(np.asarray(values, complex), -self.problem.exponent)

    def collected(self, result):
        """With whole vectors, and on the scale of Problem.a."""
        found = SimpleNamespace(**vars(result), vectors={}, has_bases=self.drawn["eigenspaces"],
                                is_polished=self.drawn.get("polish", False))
        for side in SIDES["both"]:
            if getattr(result, side) is not None:
                found.vectors[side] = self.ranks.whole(getattr(result, side),
                                                       (self.problem.n, len(result.values)))
                setattr(found, side, found.vectors[side])
        report = [np.asarray(x).tolist() for name, x in vars(result).items() if name not in SIDES]
        found.ranks_agree = len(set(self.ranks.gather(repr(report)))) == 1
        for name in "values", "spectrum":
            if getattr(result, name) is not None:
                setattr(found, name, self.unscaled(getattr(result, name)))
        for name in "residuals", "error_estimates":
            if getattr(result, name) is not None:
                setattr(found, name, scaled(getattr(result, name), -self.problem.exponent))
        return found

    def judge_vectors(self, found):
        answer = self.problem, found.values, found.vectors, found.converged
        check.require(found.ranks_agree, "all ranks get the same report")
        check.vectors_keep_the_promise(*answer)
        check.residuals_are_true(self.problem, found)
        check.simple_vectors_are_lapacks(*answer)
        for side, x in found.vectors.items():
            if side == "right" or found.dual is None:
                check.vectors_are_normalized(x, found.converged)
        flags_are_true(self.problem, found)

    def judge_general(self, found):
        self.judge_vectors(found)
        self.method_that_ran = found.method
        check.require(self.drawn["method"] != "qr" or found.method != "secular", "QR can be forced")
        check.spectrum_is_right(self.problem, found.spectrum, found.infinite)
        check.no_vector_fails_needlessly(self.problem, found)

    def use_hessenberg_form(self):
        """Returns the eigenvalues as xHSEQR lists them: each within its own diagonal block."""
        self.problem = self.problem.hessenberg()
        h = self.problem.a
        cuts = np.r_[0, np.flatnonzero(np.diag(h, -1) == 0) + 1, len(h)]
        values = []
        for begin, end in zip(cuts, cuts[1:]):
            t = scipy.linalg.schur(h[begin:end, begin:end])[0]
            below = np.sqrt(abs(np.diag(t, -1))) * np.sqrt(abs(np.diag(t, 1)))
            values.extend(np.diag(t) + 1j * (np.r_[below, 0] - np.r_[0, below]))
        return scaled(np.array(values), self.problem.exponent)

    def draw_mask(self, spectrum):
        mask = self.rng.random(len(spectrum)) < self.rng.choice([0.3, 0.7, 1, 1])
        if self.problem.is_real:
            mask[spectrum.imag < 0] = mask[spectrum.imag > 0]
        self.drawn["mask"] = mask * 1
        return mask

    def solve_systems(self, solve):
        """Real shifts may stand among complex ones, and one is an eigenvalue but for rounding."""
        rng, problem = self.rng, self.problem
        values = problem.lapack.values[abs(problem.lapack.values) <= 100 * problem.norm_at(0)]
        shifts = np.r_[values[:1], 0.5, 1j, 0, rng.integers(-2, 3) + 0.25j]
        b = rng.integers(1, 4, (problem.n, len(shifts))) * rng.choice([-1.0, 1], (problem.n, 1))
        adjoint, is_real = self.draw(adjoint=[False, True], real_shifts=[False, True]).values()
        shifts = shifts.real if is_real else shifts
        shifts = scaled(shifts * min(problem.norm_at(0), 1), problem.exponent)
        result = solve(shifts, self.ranks.part(b), adjoint=adjoint)
        found = SimpleNamespace(**{**vars(result), "x": self.ranks.whole(result.x, b.shape)})
        check.systems_are_solved(problem, self.unscaled(shifts), b, found, adjoint)

    def draw_points(self):
        """On the scale of Problem.a: on and beside an eigenvalue, among them, and far outside."""
        rng, problem = self.rng, self.problem
        problem.exponent *= problem.a.any()  # A zero matrix has no scale.
        size = problem.norm_at(0) / np.linalg.norm(problem.b_or_identity, 1).clip(1e-3) or 1
        values = problem.lapack.values[abs(problem.lapack.values) <= 100 * size]
        value = rng.choice(values) if len(values) else 0
        anywhere = rng.standard_normal(3) + 1j * rng.standard_normal(3)
        points = np.array([value, value + size * anywhere[0] * 10 ** rng.uniform(-15, -3), 0,
                           value + abs(value) * anywhere[1], value.conjugate(),
                           size * anywhere[2] * 10 ** rng.uniform(-3, 5)])
        points = rng.choice(points, 4 if problem.n < 100 else 1)
        return self.unscaled(scaled(points, problem.exponent))

    def hsein(self, call, initv):
        spectrum = self.use_hessenberg_form()
        drawn = self.draw(side=list(SIDES), eigsrc="QQN", initv=initv)
        routine = fortran_calls.Hsein(self.problem.given, spectrum, self.draw_mask(spectrum),
                                      SIDES[drawn["side"]], drawn["eigsrc"],
                                      self.rng.integers(-1, 2, self.problem.a.shape))
        info = call(routine, drawn["initv"])
        values, failed = self.unscaled(routine.values), routine.failed()
        check.require(routine.m == len(values) and info == np.sum(list(failed.values())),
                      "M and INFO count the columns and the failures", m=routine.m, info=info)
        for side, x in routine.vectors().items():
            answer = self.problem, values, {side: x}, ~failed[side]
            check.vectors_keep_the_promise(*answer)
            check.simple_vectors_are_lapacks(*answer)
            check.no_given_value_fails_needlessly(self.problem, values, ~failed[side])
            check.require(failed[side] | (abs((abs(x.real) + abs(x.imag)).max(axis=0) - 1) < 1e-13),
                          "the largest |re| + |im| is 1")


def eig(trial):
    selection, question = trial.draw_selection(), trial.draw_question()
    found, of_all = (trial.collected(trial.general(phsein.eig, select=select, **question))
                     for select in (selection.argument(), "all"))
    trial.judge_general(found)
    trial.judge_general(of_all)
    check.is_independent_of_the_selection(trial.problem, found, of_all)


def eigvals(trial):
    selection = trial.draw_selection()
    values, spectrum = (trial.unscaled(trial.general(phsein.eigvals, select=select))
                        for select in (selection.argument(), lambda w: np.arange(len(w))))
    check.spectrum_is_right(trial.problem, spectrum, trial.problem.n - len(spectrum))
    selection.check(spectrum, values)
    if trial.problem.b is None:
        check.trace_is_right(trial.problem, spectrum)


def reduction(trial):
    selection, question = trial.draw_selection(), trial.draw_question()
    reduced = trial.general(phsein.Reduction)
    found = trial.collected(reduced.eig(selection.argument(), **question))
    trial.solve_systems(reduced.solve_shifted)
    trial.judge_general(found)
    selection.check(trial.unscaled(reduced.spectrum), found.values)


def schur(trial):
    problem, select = trial.problem, trial.draw_selection().argument()
    side, route = trial.draw(side=["right", "left"], route=["auto", "qr"]).values()
    try:
        result = trial.general(phsein.schur, select=select, side=side, route=route)
    except np.linalg.LinAlgError as error:
        selected = trial.unscaled(trial.general(phsein.eigvals, select=select))
        is_close = len(check.matched_with_simple(problem, selected)[0]) < len(selected) < problem.n
        return check.require("swapped" in str(error) and is_close, "only a close swap fails")
    k = len(result.values)
    found = SimpleNamespace(**vars(result))
    found.z, found.t = (trial.ranks.whole(result.z, (problem.n, k)),
                        trial.ranks.whole(result.t, (k, k), problem.n))
    found.t, found.residuals = (scaled(m, -problem.exponent) for m in (found.t, found.residuals))
    found.values = trial.unscaled(result.values)
    report = [np.asarray(x).tolist() for name, x in vars(result).items() if name not in "tz"]
    reports = trial.ranks.gather(repr(report))
    selected = trial.unscaled(trial.general(phsein.eigvals, select=select))
    check.require(len(set(reports)) == 1, "all ranks get the same report")
    check.require(route in ("auto", result.route), "the route can be forced")
    subspaces.form_is_standard(problem, found)
    subspaces.subspace_keeps_the_promise(problem, found, side)
    subspaces.eigenvalues_are_the_selected(problem, found, selected)


def resolvent_norm(trial):
    rng, problem, points = trial.rng, trial.problem, trial.draw_points()
    spread, vectors = trial.draw(spread=[None, None, 1, 6], vectors=[False, True]).values()
    weights = spread and 10 ** rng.uniform(-spread, spread, problem.n)
    result = trial.general(phsein.Reduction).resolvent_norm(
        scaled(points, problem.exponent), weights=weights, vectors=vectors, full_output=True)
    forcing, response = (trial.ranks.whole(x, (problem.n, len(points))).T if vectors
                         else [None] * len(points) for x in (result.forcing, result.response))
    report = repr([x.tolist() for x in (result.norms, result.singular, result.inaccurate)])
    check.require(len(set(trial.ranks.gather(report))) == 1, "all ranks get the same report")
    norms = np.ldexp(result.norms.astype(np.longdouble), problem.exponent)
    for j, z in enumerate(points):
        resolvents.norm_is_right(problem, z, weights, SimpleNamespace(
            norm=norms[j], singular=result.singular[j], inaccurate=result.inaccurate[j],
            is_out_of_range=result.norms[j] == np.finfo(float).max, forcing=forcing[j],
            response=response[j]))


def wild_resolvent_norm(trial):
    a, b, frequencies = resolvents.draw_wild_pencil(trial.rng)
    trial.problem = Problem("wild pencils", a, b)
    try:
        reduced = trial.general(phsein.Reduction)
    except np.linalg.LinAlgError:
        return  # Many of them are singular.
    result = reduced.resolvent_norm(1j * frequencies, full_output=True)
    for norm, frequency in np.c_[result.norms, frequencies][~result.inaccurate]:
        exact = resolvents.exact_norm(a, b, frequency)
        check.require(abs(norm - exact) <= 1e-3 * norm, "a norm is within 1e-3", found=norm,
                      exact=exact, frequency=frequency)


def frequency_response(trial):
    rng, problem, shifts = trial.rng, trial.problem, trial.draw_points()
    inputs, outputs, unit = trial.draw(inputs=[1, 2, 3], outputs=[1, 2, 3], unit=[1, 1j]).values()
    b, c = (rng.integers(-2, 3, shape) + unit * rng.integers(2, size=shape)
            for shape in ((problem.n, inputs), (outputs, problem.n)))
    result = trial.general(phsein.Reduction).frequency_response(
        scaled(shifts, problem.exponent), b, c, full_output=True)
    report = repr([x.tolist() for x in vars(result).values()])
    check.require(len(set(trial.ranks.gather(report))) == 1, "all ranks get the same report")
    values = result.values.astype(np.clongdouble) * np.ldexp(np.longdouble(1), problem.exponent)
    for j, z in enumerate(shifts):
        resolvents.response_is_right(problem, z, b, c, values[j], result.inaccurate[j])


def eigenvectors(trial):
    spectrum = trial.use_hessenberg_form()
    places = trial.rng.permutation(np.flatnonzero(trial.draw_mask(spectrum)))
    options = trial.draw(side=list(SIDES), positions=[None, places, places], threads=[1, 2, 3],
                         eigenspaces=[True, False], second_solve=[False, True])
    found = trial.collected(phsein.eigenvectors(
        trial.ranks.part(trial.problem.given), spectrum[places], **options, **trial.ranks.keywords))
    trial.judge_vectors(found)
    check.no_given_value_fails_needlessly(trial.problem, found.values, found.converged)


def solve_shifted(trial):
    trial.use_hessenberg_form()
    h = trial.ranks.part(trial.problem.given)
    trial.solve_systems(lambda *arguments, **keywords: phsein.solve_shifted(
        h, *arguments, **keywords, **trial.ranks.keywords))


def hsein(trial):
    trial.hsein(fortran_calls.Hsein.on_one_process, "NNU")


def pxhsein(trial):
    ranks = trial.ranks = trial.ranks.draw_grid(trial.rng, trial.ranks.size)
    trial.drawn["layout"] = ranks.layout
    trial.hsein(lambda routine, initv: routine.on_grid(initv, ranks), "NNUT")


def geev(trial):
    problem = trial.problem
    sides = trial.draw(sides=[[], *SIDES.values()])["sides"]
    info, values, vectors = fortran_calls.geev(problem.given, sides)
    values = trial.unscaled(values)
    check.require(info == 0, "INFO is 0", info=info)
    check.spectrum_is_right(problem, values, 0)
    # LAPACK gets the calls that we cannot serve, and its vectors may miss our bound, or be NaN.
    theirs, left, right = scipy.linalg.eig(problem.given, left=True)
    residuals = [problem.residuals(trial.unscaled(theirs), x, side)
                 for side, x in (("left", left), ("right", right))]
    if sides and np.all(np.array(residuals) <= problem.unit_at(0)):
        check.vectors_keep_the_promise(problem, values, vectors, np.full(problem.n, True))
        check.simple_vectors_are_lapacks(problem, values, vectors, np.full(problem.n, True))


TAKE_PENCILS = eig, eigvals, reduction, resolvent_norm, frequency_response
EVERYWHERE = [eig, eig, eigvals, reduction, reduction, schur, schur, eigenvectors, eigenvectors,
              solve_shifted, resolvent_norm, frequency_response]
ON_ONE_PROCESS = [*EVERYWHERE, hsein, hsein, geev, wild_resolvent_norm]
ON_RANKS = [*EVERYWHERE, pxhsein, pxhsein]
