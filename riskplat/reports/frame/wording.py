"""What each warning of a fit or a projection means to an actuary.

Results store their warnings as sentences, so each kind is known by a phrase, which those of
earlier releases have too. A warning of no known kind is shown as it stands, as a material one.
"""

from __future__ import annotations

import re

from riskplat.reports.elements.kinds import Caution, Weight

NOT_CHOSEN = Caution(
    "Warnings on candidates that were not chosen",
    "No figure rests on these fits. One that failed might have been chosen had it succeeded.",
    Weight.MINOR,
)
_TIME_VARYING = Caution(
    "The time-varying parameters are poorly fixed",
    "They only illustrate the drift: no period, test or scenario rests on them.",
    Weight.MINOR,
)
#: What the warnings of a table apply to, where its rows name no model.
SUBJECTS = {
    "change_periods": "the periods' copulas",
    "change_scans": "the searches for a change",
    "change_static": "the static copulas",
    "change_tests": "the kernel tests",
    "change_time_varying": "the time-varying copulas",
    "claims_fit": "the claims model",
    "rate_parameters": "the rates",
    "copula_selection": "the copula",
}
_BY_PHRASE = {
    r"flagged “(not converged|collapsed regime|non-stationary)”": Caution(
        "Some refits in the backtest are unsound",
        "They did not converge, have a collapsed regime or are not stationary. Their forecasts "
        "are counted with the rest, so the verdict may not be the model's own.",
        Weight.SERIOUS,
    ),
    r"flagged “(boundary|no standard errors)”": Caution(
        "Some refits in the backtest leave a parameter loose",
        "It is at the end of its range, or has no standard error. The forecasts stand.",
        Weight.MINOR,
    ),
    r"Fits flagged “": Caution(
        "Some refits in the backtest have warnings",
        "The model did not suit the returns of some windows. Those forecasts are counted with "
        "the rest.",
    ),
    r"(?<!bootstrap fits )did not converge": Caution(
        "A fit did not converge",
        "Its parameters are not the best estimates, so do not rely on its figures.",
        Weight.SERIOUS,
    ),
    r"has collapsed onto": Caution(
        "A regime has collapsed",
        "It describes only a few observations, which makes the fit look better than it is. Do not "
        "rely on its figures; try fewer regimes.",
        Weight.SERIOUS,
    ),
    r"is not stationary": Caution(
        "Volatility grows without limit",
        "The fitted variance is not stationary, so do not rely on long projections under it.",
        Weight.SERIOUS,
    ),
    r"a hedge of rho holds no bonds|^To see its effect, let the rates move": Caution(
        "A hedge of rho does nothing",
        "Interest rates are fixed here, so it holds no bonds or swaps. Add [rates] to see it work.",
        Weight.MINOR,
    ),
    r"bets on the equity premium": Caution(
        "A hedge bets on the equity premium",
        "A variance-optimal hedge buys the index when it has fallen behind. If shares earn no more "
        "than cash, or the model is wrong, it can leave more risk than a delta hedge.",
    ),
    r"hedge rests on the model that it was trained on": Caution(
        "A hedge rests on its model",
        "It was trained on one model, and under another can leave more risk than a delta hedge.",
    ),
    r"the index runs away|^Such paths can decide": Caution(
        "A few runaway paths",
        "On some paths the index explodes. They can decide a mean, a standard deviation or a "
        "hedged CTE, so prefer a VaR or another model.",
    ),
    r"weighs heavily on the results": Caution(
        "One extreme return weighs on the fit",
        "Check that figure in the data. If it is right, the model all but rules out a move that "
        "has happened.",
    ),
    r"(returns|dates|periods) are few for|too few to estimate their size": Caution(
        "Little data for the model",
        "There are few data for so many parameters, so another sample could give very "
        "different figures. Use a longer history or a simpler model.",
    ),
    r"[Tt]here are no standard errors|likelihood gives no standard errors": Caution(
        "The data do not pin the parameters down",
        "Other values fit about as well, so they have no standard errors.",
    ),
    r"The likelihood has (a rival maximum|rival maxima)": Caution(
        "Other parameters fit about as well",
        "The data hardly tell them from those used, yet their tails may differ widely. A "
        "model-risk review projects those of the study's own models, and no others.",
    ),
    r"This is a rival maximum": Caution(
        "A rival maximum",
        "These are not the model's main estimates, but others that fit about as well.",
        Weight.MINOR,
    ),
    r"Its scenarios are adjusted": Caution(
        "The scenarios were adjusted",
        "Their drift and volatility are no longer those fitted or given. The fit statistics and "
        "parameters are from before, and the valuation's and hedges' volatilities are unchanged.",
    ),
    r"were picked to cover the range|^The standard errors take them for one": Caution(
        "The scenarios are a picked subset",
        "They were chosen by their interest rates, so the standard errors are only a guide. The "
        "shares' returns played no part: check a figure that rests on them against the full set.",
    ),
    r"the generator raises them to its floor": Caution(
        "Today's yields are below the generator's floor",
        "It has no yield under 0.01%, so the scenarios start above today's curve at those terms.",
    ),
    r"the one chosen is rejected too": Caution(
        "The data reject the chosen model",
        "No candidate passed the test of fit, so the best of them was used. Its tails may be "
        "well out; try other families or more regimes.",
    ),
    r"bootstrap fits did not converge|gave no statistic|may change its verdict": Caution(
        "A test of fit is inexact",
        "Its p-value is rough, so another run could choose another model.",
    ),
    r"fewer regimes describe these data": Caution(
        "More regimes than the data support",
        "Some are alike or hardly occur, so read nothing into them. Try fewer.",
    ),
    r"from a particle filter's": Caution(
        "A likelihood is only approximate",
        "The model's AIC, BIC and weight are rough. Raise q to refine them.",
    ),
    r"defeat the Gibbs sampler": Caution(
        "A fit may be short of the best",
        "Its method is slow when regimes last this long. Fit it by the collapsing filter instead.",
    ),
    r"stale prices do this|are tied\.|share their average rank|are exactly |no mass but": Caution(
        "Many values in the data are equal",
        "The model cannot describe that. Look for stale prices, rounding or a policy limit.",
    ),
    r"simulated tails are too light": Caution(
        "The model all but rules out a claim that happened",
        "Its tail is too thin, so the CTE and the VaR are likely to be too low. Check that "
        "amount in the data.",
    ),
    r"clusters or shifts|^Give them the residuals": Caution(
        "A change in volatility may pass for one in dependence",
        "The margins leave some of it unexplained. Use margins that follow it, such as GARCH.",
    ),
    r"parameter draws are inadmissible": Caution(
        "Parameter risk is measured roughly",
        "Many draws of the parameters define no model and are drawn again, which shifts their law.",
    ),
    r"that would take about|^Raise max_paths": Caution(
        "The precision asked for was not reached",
        "The CTE's standard error is as shown, and larger than wanted. Allow more in max_paths.",
    ),
    r"too few to trust the price|^Use more paths": Caution(
        "Too few paths pay at some strikes",
        "Neither those prices nor their standard errors can be trusted. Add paths.",
    ),
    r"both a ratchet and a barrier|^The hedges value (these|them) without": Caution(
        "Policies with a ratchet and a lapse barrier are hedged roughly",
        "The hedges ignore their barrier, so they are less close and the PVHE misstates the price.",
    ),
    r"The barrier matters in|watch the barrier|^So the price in pvhe|^Shorter steps nar": Caution(
        "The hedges and the projection see lapses differently",
        "The hedges watch the barrier at all times, but policies lapse only at each step. The "
        "PVHE may be out by 0.5% of the account or more; shorter steps narrow the gap.",
    ),
    r"The formula on several assets is inexact": Caution(
        "The price and the hedges on several assets are approximate",
        "With so many assets, or such volatilities and correlations, the formula's numerical error "
        "is no longer negligible. It enters the values at issue and the PVHE.",
    ),
    r"scenarios that name no fund|^If these are not that fund's": Caution(
        "The scenarios may be of another fund",
        "The policies name a fund and the scenarios do not. If they differ, the figures are "
        "wrong; if not, remove the fund's share column.",
    ),
    r"rates' (reversion|model)|he term premium|^Give (reversion|term_premium|the terms)": Caution(
        "The history does not settle the model of rates",
        "A parameter is poorly fixed, or the model misses the volatility of some terms. Try other "
        "values in [rates], and see how far the figures move.",
    ),
    r"[Oo]n a bound": Caution(
        "A parameter is at the end of its range",
        "The figures stand. That parameter has no standard error, so parameter risk leaves it out.",
        Weight.MINOR,
    ),
}


def reworded(warning: str, subject: str = "") -> Caution | None:
    """The kind of a stored sentence, if it is known."""
    if "(not chosen for" in subject:
        return NOT_CHOSEN
    kind = next((kind for phrase, kind in _BY_PHRASE.items() if re.search(phrase, warning)), None)
    serious = kind and kind.weight == Weight.SERIOUS
    return _TIME_VARYING if subject == SUBJECTS["change_time_varying"] and not serious else kind
