import numpy as np
import pytest

from rsfdenoise import InputError, gather_model
from rsfdenoise.modeling.elastic import Grid, Medium, elastic_shot

VS, DT = 500.0, 0.002
OFFSET = np.array([200.0, 400.0])


def half_space(viscosity=0.0):
    """Two traces over a Poisson solid."""
    grid = Grid.around(1.5 * np.arange(60), 2.0 * np.arange(-10, 211))
    even = np.ones((len(grid.z), len(grid.x)))
    medium = Medium(grid, np.sqrt(3) * VS * even, VS * even, 2000 * even, viscosity * even)
    return elastic_shot(medium, OFFSET, 550, DT, medium.stable_step, 15.0, 0.0)


def test_a_half_space_carries_a_wave_at_rayleighs_speed_that_does_not_spread():
    near, far = half_space()
    correlation = np.fft.irfft(np.fft.rfft(far, 2048) * np.fft.rfft(near, 2048).conj(), 20 * 2048)
    speed = np.ptp(OFFSET) / (correlation.argmax() * DT / 20)
    assert speed == pytest.approx(VS * np.sqrt(2 - 2 / np.sqrt(3)), rel=0.01)
    assert np.linalg.norm(far) == pytest.approx(np.linalg.norm(near), rel=0.1)


def test_attenuation_follows_q():
    quality, hertz = 30, 15
    spectra = [
        np.abs(traces @ np.exp(-2j * np.pi * hertz * DT * np.arange(550)))
        for traces in (half_space(), half_space(1 / (2 * np.pi * hertz * quality)))
    ]
    near, far = np.log(spectra[0] / spectra[1])
    seconds = np.ptp(OFFSET) / (0.9194 * VS)
    assert far - near == pytest.approx(np.pi * hertz * seconds / quality, rel=0.1)


def test_the_signal_of_a_land_shot_is_what_has_met_the_beds():
    model, dt, _ = gather_model("elastic", sizes=(150, 16), snr=300)
    before = round(0.12 / dt)  # no wave returns sooner from the first bed, at 150 m
    assert np.abs(model.signal[:, :before]).max() < 0.01 * np.abs(model.signal).max()
    assert np.std(model.data - model.signal) > 3 * np.std(model.signal) > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [({"depth": 500}, "depth= must be"), ({"sizes": (4000, 2000)}, "over five minutes")],
)
def test_a_land_shot_past_its_limits_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        gather_model("elastic", **options)
