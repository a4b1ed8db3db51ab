"""A gather's picks, from its own findings and its neighbours'.

Medians outvote one wild pick, and still follow a change that lasts.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from rsfdenoise.estimation.scales import SILENCE
from rsfdenoise.gathers.geometry import Sector
from rsfdenoise.noises.finding import PLAIN, Finding, share_removed, weighed
from rsfdenoise.noises.picks import GROUND_ROLL, MOST_STRENGTH, NOISES, Pick, graded_pick
from rsfdenoise.survey.scouting import Findings

_MOST_LOWERED = 2.0  # the factor by which neighbours may lower a gather's evidence
_MOST_RAISED = 7.0  # and by which they may raise that of its ground roll; a clean one stays near 1
_AGREED = 1.7  # evidence that all the shots share counts so much more than one shot's
_LEAST_EVIDENCE = 0.4  # under this, a closer look at ground roll would find nothing either


def pooled(own: Findings, others: Sequence[Findings], strengths: Mapping[str, float]) -> list[Pick]:
    picks = []
    for noise in NOISES:
        found = [findings.get(noise) for findings in (own, *others)]
        if not any(found):
            continue
        strength = strengths[noise]
        levels = [finding.evidence if finding else 0.0 for finding in found]
        own_level, median = levels[0], float(np.median(levels))
        sector = _median_sector([finding for finding in found if finding])
        if noise == GROUND_ROLL:
            # A mean moves by degrees as a cone fades along the line, where a median would jump.
            usual = _AGREED * float(np.minimum(levels, PLAIN).mean())
            # But a few plain cones among clean shots say nothing about those.
            usual = min(usual, PLAIN * min(median, 1))
            factor = _roll_strength(own_level, usual, strength)
            picks.append(Pick.of(noise, sector, factor) if factor else None)
        else:
            evidence = max(median, own_level / _MOST_LOWERED)
            picks.append(graded_pick(noise, Finding(sector, evidence), strength))
    return [pick for pick in picks if pick]


def _roll_strength(own: float, usual: float, strength: float) -> float:
    """The filter weighs the gather's evidence again, so this only moves it towards the others'.

    A faint cone's evidence is often read too low, so it is lowered only among clean neighbours.
    """
    if weighed(max(own, usual), strength) < _LEAST_EVIDENCE:
        return 0.0
    alone = weighed(own, 1.0)
    if usual >= own:
        factor = min(min(weighed(usual, 1.0), PLAIN) / min(alone, PLAIN), _MOST_RAISED)
    else:
        factor = min(max(usual, alone / (PLAIN * _MOST_LOWERED), 1 / _MOST_LOWERED), 1.0)
    return min(strength * factor, MOST_STRENGTH)


def _median_sector(findings: Sequence[Finding]) -> Sector:
    """The median of each edge. A gather counts as far as it shows the noise."""
    weights = [share_removed(x.evidence) + SILENCE * weighed(x.evidence, 1.0) for x in findings]
    edges = np.array([finding.sector for finding in findings])
    medians = np.quantile(edges, 0.5, 0, weights=np.array(weights), method="inverted_cdf")
    return Sector(*medians.tolist())
