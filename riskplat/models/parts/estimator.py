"""How the likelihood of the path-dependent MS-GARCH model is approximated and maximised."""

from dataclasses import dataclass, fields, replace
from typing import Any

from riskplat import checks
from riskplat.errors import InputError

#: The most regime paths that the collapsing filter tracks. A fit then takes about 0.2 GB, and
#: smoothing another 1 GB for 1,300 returns, growing as the root of their number.
MOST_PARTICLES = 2**20
_USUAL_PARTICLES = 2**10


@dataclass(frozen=True)
class Estimator:
    """
    Attributes
    ----------
    q
        The number of latest regimes that the collapsing filter tells apart. None is the deepest
        with at most 1,024 paths: 10 for two regimes.
    initial
        The regime before the first return: "calm" as in Augustyniak (2013), the most "volatile",
        or drawn from the "stationary" law as in the other models.
    method, schedule, seed
        "collapse" maximises the collapsed likelihood; "mcem" runs MCEM-MCML on schedule 1 or 2.
    """

    q: int | None = None
    initial: str = "calm"
    method: str = "collapse"
    schedule: int = 1
    seed: int = 1

    def depth(self, regimes: int) -> int:
        return self.q or _deepest(regimes, _USUAL_PARTICLES)

    def changed(self, regimes: int, **options: Any) -> "Estimator":
        """With these options, checked."""
        new = replace(self, **options)
        q = new.depth(regimes) if new.q is None else checks.whole("q", new.q)
        if q > (deepest := _deepest(regimes, MOST_PARTICLES)):
            raise InputError(
                f"q is {q}, which is {regimes}^{q} paths of regimes; the limit is "
                f"{MOST_PARTICLES:,}, for which smoothing takes 1 GB or more. "
                f"Give q of at most {deepest}."
            )
        for name, choices in _CHOICES.items():
            if getattr(new, name) not in choices:
                listed = " or ".join(map(repr, choices))
                raise InputError(f"{name} is {getattr(new, name)!r}; give {listed}.")
        if new.method != "mcem" and (new.schedule, new.seed) != (1, 1):
            raise InputError("schedule and seed belong to method='mcem'; give that, or drop them.")
        usual = q == Estimator().depth(regimes)
        seed = checks.whole("seed", new.seed, 0)
        return replace(new, q=None if usual else q, schedule=int(new.schedule), seed=seed)

    def options(self) -> list[str]:
        """Those that are not the default, as they stand in a model's name."""
        given = ((field.name, getattr(self, field.name), field.default) for field in fields(self))
        return [f"{name}={value}" for name, value, default in given if value != default]


OPTIONS = tuple(field.name for field in fields(Estimator))
_CHOICES: dict[str, tuple[Any, ...]] = {
    "initial": ("calm", "volatile", "stationary"),
    "method": ("collapse", "mcem"),
    "schedule": (1, 2),
}


def _deepest(regimes: int, particles: int) -> int:
    return max(q for q in range(1, 21) if regimes**q <= particles)
