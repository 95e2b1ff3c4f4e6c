"""lifelib's variable annuity, with its contract changed to ours, as the peer for a GLWB."""

import modelx
import numpy as np

from benchmarks.lifelib_glwb import CHANGES, MODEL, change, our_flows, their_flows


def test_every_months_cash_flows_are_lifelibs():
    model = modelx.read_model(MODEL)
    ours = our_flows(model)
    for replacements in CHANGES.values():
        change(model, replacements)
    theirs = their_flows(model, 300)  # The account is empty some years before.
    model.close()
    assert (theirs.sum() > 1).all()
    np.testing.assert_allclose(ours[:300], theirs, rtol=1e-9, atol=1e-9)
