"""What counts as loud, quiet and silent, for every estimate alike."""

LOUD = 3.0  # times the background; reflections seldom reach this by chance
QUIET = 0.25  # the quantile that stands for no noise, over a spectrum, a trace or the traces
QUIETEST = 0.1  # and over all the tiles of a record, of which noise may cover the rest
SILENCE = 1e-3  # of the power around it; anything fainter counts as this
