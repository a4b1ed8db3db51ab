"""A gather's picks, from its own findings and its neighbours'.

Medians outvote one wild pick, and still follow a change that lasts.
"""

from collections.abc import Sequence

import numpy as np

from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.methods.picks import GROUND_ROLL, MOST_STRENGTH, NOISES, Pick, pick_in
from rsfdenoise.noises.finding import PLAIN, Finding, share_removed, weighed
from rsfdenoise.survey.scouting import Findings

_DOUBT = 2.0  # the most by which neighbours lower a gather's evidence
_SUPPORT = 4.0  # and by which they raise that of its ground roll; a clean gather stays near 1
_HOPELESS = 0.4  # under this evidence, a closer look at ground roll would find nothing either
_LEAST_SAY = 1e-3  # in the velocities, for a gather without evidence


def pooled(own: Findings, others: Sequence[Findings], strength: float) -> list[Pick]:
    picks = []
    for noise in NOISES:
        found = [findings.get(noise) for findings in (own, *others)]
        if not any(found):
            continue
        levels = [finding.evidence if finding else 0.0 for finding in found]
        own_level, median = levels[0], float(np.median(levels))
        if noise == GROUND_ROLL:
            factor = _roll_strength(own_level, median, strength)
        else:
            factor = share_removed(weighed(max(median, own_level / _DOUBT), strength)) * strength
        if factor:
            picks.append(pick_in(noise, _voted([x for x in found if x]), factor))
    return picks


def _roll_strength(own: float, median: float, strength: float) -> float:
    """The filter weighs the gather's evidence again, so this only moves it towards the others'.

    A faint cone's evidence is often read too low, so it is doubted only among clean neighbours.
    """
    if weighed(max(own, median), strength) < _HOPELESS:
        return 0.0
    had = weighed(own, 1.0)
    if median >= own:
        factor = min(min(weighed(median, 1.0), PLAIN) / min(had, PLAIN), _SUPPORT)
    else:
        factor = min(max(median, had / (PLAIN * _DOUBT), 1 / _DOUBT), 1.0)
    return min(strength * factor, MOST_STRENGTH)


def _voted(findings: Sequence[Finding]) -> Sector:
    """The median of each edge. A gather counts as far as it shows the noise."""
    say = [share_removed(x.evidence) + _LEAST_SAY * weighed(x.evidence, 1.0) for x in findings]
    edges = np.array([finding.sector for finding in findings])
    medians = np.quantile(edges, 0.5, 0, weights=np.array(say), method="inverted_cdf")
    return Sector(*medians.tolist())
