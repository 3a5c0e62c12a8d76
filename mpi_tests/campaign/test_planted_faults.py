"""The campaign must notice results that have been spoilt on purpose."""
import dataclasses

import numpy as np
import pytest
from campaign import Campaign
from ranks import Alone

import phsein


def changed(result, name, change):
    field = getattr(result, name)
    return result if field is None else dataclasses.replace(result, **{name: change(field)})


def with_failures(result):
    result = changed(changed(result, "right", np.zeros_like), "left", np.zeros_like)
    return changed(result, "converged", np.zeros_like)


def with_finite_ones_dropped(result):
    count = len(result.spectrum) if result.infinite else 0
    return dataclasses.replace(result, spectrum=result.spectrum[count:],
                               infinite=result.infinite + count)


@pytest.mark.filterwarnings("ignore::phsein.AccuracyWarning")
@pytest.mark.parametrize("call, spoil, words", [
    ("eig", lambda r: changed(r, "right", lambda x: x + 1e-12 * x[::-1]), "meets the bound"),
    ("eig", lambda r: changed(r, "left", np.conj), "meets the bound"),
    ("eig", lambda r: changed(r, "right", np.negative), "real and positive"),
    ("eig", with_failures, "where LAPACK has good ones"),
    ("eig", lambda r: changed(r, "spectrum", lambda w: w[1:]), "there are n eigenvalues"),
    ("eig", lambda r: changed(r, "spectrum", lambda w: w * (1 + 1e-11)), "as accurate as"),
    ("eig", with_finite_ones_dropped, "counted exactly"),
    ("eig", lambda r: changed(r, "spectrum", lambda w: w * (1 + 1e-8)), "as accurate as QZ"),
    ("eig", lambda r: changed(r, "ill_conditioned", np.ones_like), "no flag ill_conditioned"),
    ("eig", lambda r: changed(r, "defective", np.zeros_like), "an orthonormal basis"),
    ("eig", lambda r: changed(r, "cut", np.zeros_like), "eigenvalue is cut"),
    ("eig", lambda r: changed(r, "cut", np.ones_like), "no flag cut"),
    ("eig", lambda r: changed(r, "error_estimates", lambda e: 1e6 * e), "its own estimate"),
    ("eig", lambda r: changed(r, "defective", lambda _: r.clusters >= 0), "nearly dependent"),
    ("eig", lambda r: changed(r, "dual", np.zeros_like), "Y^H B X = I"),
    ("eig", lambda r: changed(r, "dual", np.ones_like), "a dual row is that of the identity"),
    ("schur", lambda r: changed(r, "t", lambda t: t + 1e-12 * np.triu(t, 2)), "meets the bound"),
    ("schur", lambda r: changed(r, "t", np.transpose), "quasi-triangular"),
    ("schur", lambda r: changed(r, "z", lambda z: z * (1 + 1e-13)), "Z is orthonormal"),
    ("schur", lambda r: changed(r, "cut", np.zeros_like), "eigenvalue is cut"),
    ("schur", lambda r: changed(r, "cut", np.ones_like), "is not cut"),
    ("eigenvectors", lambda r: changed(r, "residuals", np.zeros_like), "is the true one"),
    ("eigenvectors", with_failures, "where the SVD has a good one"),
    ("solve_shifted", lambda r: changed(r, "exponents", lambda k: k + 1), "a solution meets"),
    ("resolvent_norm", lambda r: changed(r, "norms", lambda x: x * 0.998), "within 1e-3"),
    ("resolvent_norm", lambda r: changed(r, "inaccurate", np.zeros_like), "within 1e-3"),
    ("resolvent_norm", lambda r: changed(r, "inaccurate", np.ones_like), "an easy point"),
    ("resolvent_norm", lambda r: changed(r, "singular", np.ones_like), "if and only if"),
    ("resolvent_norm", lambda r: changed(r, "response", np.negative), "that of the forcing"),
    ("frequency_response", lambda r: changed(r, "values", lambda g: g * (1 - 1e-12)), "the bound")])
def test_it_is_found(monkeypatch, call, spoil, words):
    owner = phsein if hasattr(phsein, call) else phsein.Reduction
    sound = getattr(owner, call)
    monkeypatch.setattr(owner, call, lambda *given, **keywords: spoil(sound(*given, **keywords)))
    campaign = Campaign(Alone())
    campaign.calls = [each for each in campaign.calls if each.__name__ == call]
    assert any(words in (campaign.run(seed)[2] or "") for seed in range(1000))
