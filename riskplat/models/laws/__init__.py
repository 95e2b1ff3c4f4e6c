"""Laws of the innovation z, all with mean 0 and variance 1."""

from riskplat.models.laws.ged import GED
from riskplat.models.laws.law import Law
from riskplat.models.laws.nig import NIG, SNIG
from riskplat.models.laws.normal import NORM
from riskplat.models.laws.skew import Skewed
from riskplat.models.laws.student import STD

LAWS: dict[str, Law] = {
    law.name: law for law in (NORM, STD, GED, NIG, Skewed(NORM), Skewed(STD), Skewed(GED), SNIG)
}

__all__ = ["LAWS", "Law"]
