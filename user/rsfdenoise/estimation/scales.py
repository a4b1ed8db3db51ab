"""The scales that all estimates share: of loudness, of time, of traces and of velocity."""

LOUD = 3.0  # times the background; reflections seldom reach this by chance
QUIET = 0.25  # the quantile that stands for no noise, over a spectrum, a trace or the traces
QUIETEST = 0.1  # and over all the tiles of a record, of which noise may cover the rest
FAINT = 0.01  # of the usual power; a fainter noise hides nothing, and a fainter signal shows none
SILENCE = 1e-3  # of the level around it; no gain or weight raises anything fainter
WEIGHT_FLOOR = 0.2  # of the median power; a quieter trace or sample gains no more weight in a fit
CELL_BLUR = (1.5, 0.7, 0.5)  # traces, frequencies and tiles; just enough to steady a cell's power

TILE_PERIODS = 5.0  # of the record's mean frequency; a tile of time, in which a level is measured
WAVELET_PERIODS = 3.0  # that one arrival lasts
LAGS_IN_PERIOD = 8  # no peak falls between them, and a delay's linear step holds for one

NEGLIGIBLE = 0.002  # of the energy; the frequencies that hold no more are left out
WHOLE_BAND = 1 - 2 * NEGLIGIBLE  # without them at either end

NEIGHBOURS = 4  # traces on either side; so many bad channels may lie in a row
FAR_NEIGHBOURS = 12  # and of so many most are sound, even beside a run of weak ones
ENOUGH_TRACES = 64  # to measure what holds for a whole gather: a velocity, a spectrum, a cone

VELOCITY_MARGIN = 0.9  # a wave may be this much slower, or faster, than it is said or picked to be
AHEAD = 1.4  # a wave must be that many times faster than another to be told from it
