import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("RISKPLAT_REFERENCE", ROOT.parent / "shared"))


settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Finds a file of the reference data, which may not be shipped: reference("data/x.csv")."""

    def find(name):
        path = REFERENCE / name
        if not path.exists():
            reason = f"{name} is not in {REFERENCE}; set RISKPLAT_REFERENCE to the reference folder"
            if os.environ.get("RISKPLAT_REQUIRE_REFERENCE"):
                pytest.fail(reason)
            pytest.skip(reason)
        return path

    return find
