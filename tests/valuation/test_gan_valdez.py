import numpy as np
import pandas as pd

import riskplat as rp
from benchmarks.gan_valdez import main
from riskplat.validation.topics.gan_valdez import economy, mortality


def test_the_basis_that_is_carried_is_theirs(reference):
    def theirs(name):
        return pd.read_csv(reference(f"data/gan_valdez/{name}.csv"), index_col=0)

    np.testing.assert_allclose(economy().fund_map.weights[5:, :5], theirs("fund_map"))
    forward_rates = -np.diff(economy().rates.log_discount(np.arange(31)))
    np.testing.assert_allclose(forward_rates, theirs("forward_curves")["base"][1:], atol=1e-5)
    ages = np.arange(30, 116)
    for sex, column in ("M", "male"), ("F", "female"):
        policy = {"age": 30, "sex": sex, "account_value": 1, "guarantee": 1, "term": 86, "fee": 0}
        block = rp.Portfolio(pd.DataFrame([policy | {"count": 1}]), mortality=mortality())
        ours = block.mortality_rates([0], [ages - 30])[0]
        np.testing.assert_allclose(ours, theirs("iam1996")[column][ages], rtol=0.016)


def test_the_command_writes_each_policys_value_and_deltas(reference, tmp_path, monkeypatch):
    theirs = pd.read_csv(reference("data/gan_valdez/valued_sample.csv"))
    theirs = theirs[theirs["productType"] == "MBRU"].head(6)
    theirs.to_csv(policies := tmp_path / "policies.csv", index=False)
    monkeypatch.setattr("sys.argv", ["", str(policies), str(tmp_path / "out.csv"), "--paths=1000"])
    main()
    ours, deltas = pd.read_csv(tmp_path / "out.csv"), [f"Delta{k}" for k in range(1, 6)]
    assert list(ours) == ["recordID", "value", *deltas]
    assert ours["recordID"].tolist() == theirs["recordID"].tolist()
    np.testing.assert_allclose(ours["value"], theirs["fmv"], rtol=0.05)
    np.testing.assert_allclose(ours[deltas].sum(), theirs[deltas].sum(), rtol=0.1)
