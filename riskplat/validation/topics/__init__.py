"""The checks, a module a topic. Each has ``CHECKS``, and ``RECORDED`` for what is not rerun."""

from riskplat.validation.topics import (
    academy,
    changes,
    copulas,
    costs,
    gan_valdez,
    generator,
    guarantee,
    hierarchical,
    models,
    ms_garch,
    rates,
    reserving,
    value_tables,
    withdrawals,
)

#: The report's sections, in order.
TOPICS = {
    "The guarantee and its hedge": guarantee,
    "Guarantee costs": costs,
    "Withdrawal guarantees and riders": withdrawals,
    "The market value of a block": gan_valdez,
    "Value tables": value_tables,
    "Interest rates that move": rates,
    "Risk measures and reserves": reserving,
    "The Academy's scenarios": academy,
    "The Academy's generator": generator,
    "Return models": models,
    "MS-GARCH": ms_garch,
    "Copulas": copulas,
    "Hierarchical copulas": hierarchical,
    "Changes in dependence": changes,
}
