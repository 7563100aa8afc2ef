import numpy as np
import pytest

from fetalbeat_core.units import FULL_SCALE

DISASTERS = {
    "motion": lambda counts, noise: counts + np.cumsum(noise(counts, 200), axis=0),
    "saturation": lambda counts, noise: FULL_SCALE,
    "all leads off": lambda counts, noise: np.nan,
}
CHANGES = {
    "the leads change places": lambda counts: counts[:, [2, 3, 1, 0]],
    "the leads are inverted": lambda counts: -counts,
    "the signal grows": lambda counts: 5 * counts,
    "the signal shrinks": lambda counts: counts / 5,
}
BAD_LEADS = {
    "flat": lambda counts, noise: 0,
    "off": lambda counts, noise: np.nan,
    "noisy": lambda counts, noise: noise(counts, 500),
    "loose": lambda counts, noise: (
        np.cumsum(noise(counts, 400)) + 30_000 * np.sin(np.arange(len(counts)) * 0.629)
    ),
}


@pytest.mark.parametrize("start_s", [0, 15])
@pytest.mark.parametrize("name", DISASTERS)
def test_it_locks_on_within_ten_seconds_of_clean_signal(scene, noise, name, start_s):
    pregnancy = scene()
    spoilt = pregnancy.span(start_s, 30)
    spoilt[:] = DISASTERS[name](spoilt, noise)
    times_s = pregnancy.found().fetal.time_s

    assert pregnancy.score(from_s=40).f1 >= 98
    assert pregnancy.score("maternal", from_s=40).f1 >= 98
    assert not np.any((times_s > start_s + 3) & (times_s < 29))


@pytest.mark.parametrize("name", CHANGES)
def test_it_locks_on_within_ten_seconds_of_a_change(scene, name):
    pregnancy = scene()
    pregnancy.span(30, 60)[:] = CHANGES[name](pregnancy.span(30, 60))

    assert pregnancy.score(from_s=40).f1 >= 98


def test_it_locks_on_within_ten_seconds_of_the_fetus_turning(scene):
    pregnancy = scene()
    mother = scene(fetal_uv=0).span(30, 60)
    fetus = pregnancy.span(30, 60) - mother
    pregnancy.span(30, 60)[:] = mother - fetus[:, [3, 0, 1, 2]]

    assert pregnancy.score(from_s=40).f1 >= 98


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 60), (20, 40)])
@pytest.mark.parametrize("name", BAD_LEADS)
def test_one_bad_lead_does_no_harm(scene, noise, name, start_s, end_s):
    pregnancy = scene()
    lead = pregnancy.span(start_s, end_s)[:, 1]
    lead[:] = BAD_LEADS[name](lead, noise)

    assert pregnancy.score().f1 >= 98
    assert pregnancy.score("maternal").f1 >= 97


@pytest.mark.parametrize(("uv", "left_out"), [(8, False), (300, True)])
def test_a_lead_is_left_out_only_while_it_is_far_noisier_than_the_others(
    scene, noise, uv, left_out
):
    pregnancy = scene(duration_s=30)
    lead = pregnancy.span(10, 20)[:, 1]
    lead += noise(lead, uv)
    live = [any(values[1::4]) for _, values in pregnancy.taps()["fetal_band"]]

    assert all(live[:19] + live[52:])
    assert live[21:39] == 18 * [not left_out]


@pytest.mark.parametrize("bpm", [50, 70, 140])
def test_a_fetus_is_found_after_a_long_search_however_slow(scene, bpm):
    pregnancy = scene(duration_s=120, fetal_bpm=lambda _: bpm)
    pregnancy.span(0, 70)[:] = scene(duration_s=120, fetal_uv=0).span(0, 70)

    assert pregnancy.score(from_s=80).f1 >= 97


@pytest.mark.parametrize("start_s", [0, 20])
def test_the_seconds_before_a_lock_are_filled_in(scene, start_s):
    pregnancy = scene(duration_s=40, fetal_uv=8)
    pregnancy.span(0, start_s)[:] = scene(duration_s=40, fetal_uv=0).span(0, start_s)

    assert start_s <= pregnancy.found().fetal.time_s[0] < start_s + 1


def test_both_templates_outlive_a_noisy_spell(scene, noise):
    pregnancy = scene(duration_s=40)
    spell = pregnancy.span(20, 31)
    spell += noise(spell, 600)
    taps = pregnancy.taps()

    for stage in ("maternal_template", "fetal_template"):
        before, after = (taps[stage][round(second / 0.512)][1] for second in (19, 32))
        assert np.corrcoef(before, after)[0, 1] > 0.8


def test_the_fetus_is_not_taken_for_her_while_she_cannot_be_seen(scene):
    pregnancy = scene(duration_s=45, leads=1)
    pregnancy.span(20, 31)[:] = scene(duration_s=45, leads=1, maternal_uv=0).span(20, 31)

    assert pregnancy.score("maternal").false_positives == 0


@pytest.mark.parametrize("level", [{"noise_uv": 20}, {"noise_uv": 1, "mains_uv": 500}])
def test_noise_gives_no_maternal_rate(scene, level):
    found = scene(duration_s=120, fetal_uv=0, maternal_uv=0, **level).found()

    assert np.nansum(found.maternal.rr_ms) < 1200
