import numpy as np
import pytest

from rsfdenoise import gather_model, snr


def test_finite_differences_keep_the_times_of_the_reflection_and_the_head_wave():
    model, dt, (x,) = gather_model("layers", sizes=(500, 121))
    head = x[110] / 2500 + 150 * np.sqrt(800.0**-2 - 2500.0**-2)  # source and receiver are 5 m deep
    assert dt * (100 + np.abs(model.data[0, 100:300]).argmax()) == pytest.approx(0.2, abs=0.02)
    assert dt * np.argmax(
        np.abs(model.data[110]) > 0.2 * np.abs(model.data[110]).max()
    ) == pytest.approx(head, abs=0.025)


def test_ahead_of_the_direct_wave_the_noise_is_head_waves_and_the_signal_is_not():
    model, dt, (x,) = gather_model("headwaves", sizes=(600, 161))
    noise, t = model.data - model.signal, dt * np.arange(600)
    assert np.abs(noise[t > x[:, None] / 800]).max() < 1e-6
    lag = np.correlate(noise[160], noise[120], "full").argmax() - 599
    assert dt * lag == pytest.approx(200 / 2500, abs=0.002)
    assert (
        abs(snr(model.signal[t < x[:, None] / 800 - 0.08], model.data[t < x[:, None] / 800 - 0.08]))
        < 3
    )


def test_noise_has_the_level_asked_for_and_leaves_the_rest_alone():
    clean, noisy = (gather_model("planes", snr=level)[0] for level in (300, 7))
    assert snr(noisy.signal, noisy.data) == pytest.approx(7, abs=0.01)
    assert (clean.signal == noisy.signal).all()


@pytest.mark.parametrize("kind", ["groundroll", "refractions", "marine", "hyperbolas"])
def test_dense_reflectivity_leaves_no_silence_between_events(kind):
    def silent_share(dense):
        trace = gather_model(kind, sizes=(900, 2), dt=0.004, dense=dense)[0].signal[0, 200:]
        return np.mean(np.abs(trace) < 0.02 * trace.std())

    assert silent_share(True) < 0.1 < 0.3 < silent_share(False)
