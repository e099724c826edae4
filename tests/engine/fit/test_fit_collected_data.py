"""A fit's claims on data as it is collected: on lines, twice over, in strips, with blunders."""

import warnings

import numpy as np
import pytest

import rbfcli


def field(points):
    return np.sin(5 * points[:, 0]) * np.cos(3 * points[:, 1])


def fitted(sites, values, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = rbfcli.fit(sites, values, **options)
    return model, " ".join(model.diagnostics["notes"])


def held_out(model, points, values):
    """The RMS error, its ratio to the claimed one, and the share that 1.96 `std` covers."""
    errors = model(points) - values
    error = np.sqrt(np.mean(errors**2))
    covered = np.mean(np.abs(errors) <= 1.96 * model.std(points))
    return error, error / model.diagnostics["expected_error"], covered


def test_lines_with_offsets_of_their_own_claim_the_error_between_them():
    random = np.random.default_rng(0)
    sites = np.array([(x, y) for y in np.linspace(0, 1, 8) for x in np.linspace(0, 1, 60)])
    model, notes = fitted(sites, field(sites) + np.repeat([0.1, -0.1] * 4, 60))  # by heading
    points = random.random((2000, 2))
    error, ratio, covered = held_out(
        model, points, field(points) + random.choice([0.1, -0.1], 2000)
    )
    assert "clustered" in notes
    assert error < 0.125  # the offsets alone give 0.1
    assert 1 / 3 < ratio < 2  # a held-out line differs from both its neighbours by 0.2
    assert covered > 0.88


@pytest.mark.parametrize(("jitter", "own_noise"), [(1e-6, False), (1e-4, False), (0, True)])
def test_repeated_sites_do_not_vouch_for_each_other(tmp_path, jitter, own_noise):
    random = np.random.default_rng(1)
    sites = np.repeat(random.random((80, 2)), 4, axis=0)
    noise = random.normal(size=320) if own_noise else np.repeat(random.normal(size=80), 4)
    model, _ = fitted(sites + jitter * random.normal(size=(320, 2)), field(sites) + 0.2 * noise)
    model.save(tmp_path / "model.npz")
    points = random.random((2000, 2))
    values = field(points) + 0.2 * random.normal(size=2000)
    error, ratio, covered = held_out(rbfcli.load(tmp_path / "model.npz"), points, values)
    assert error < 0.27
    assert 0.7 < ratio < 1.4
    assert 0.88 < covered < 0.995


def test_scattered_sites_are_neither_merged_nor_called_clustered():
    sites = np.random.default_rng(2).random((150, 2))
    model, notes = fitted(sites, field(sites), kernel="cubic")
    assert notes == ""
    assert model.diagnostics["expected_error"] == model.diagnostics["leave_one_out_error"]


@pytest.mark.parametrize("width", [1e-2, 1e-4])
def test_a_thin_slanted_strip_is_not_a_line(width):
    own = np.random.default_rng(3).random((300, 2))
    sites = (own * [1, width]) @ [[0.8, 0.6], [-0.6, 0.8]]
    model, _ = fitted(sites[:100], field(own[:100]))
    assert held_out(model, sites[100:], field(own[100:]))[0] < 0.01


def test_a_blunder_is_named():
    random = np.random.default_rng(4)
    sites = random.random((70, 2))
    values = field(sites) + 0.05 * random.normal(size=70)
    assert "blunder" not in fitted(sites, values)[1]
    values[17] += 5
    assert "check for a blunder: row 17 " in fitted(sites, values)[1] + " "


@pytest.mark.parametrize(("coordinates", "jitter", "times"), [(2, 0, 6), (3, 1e-5, 10)])
def test_stations_read_over_time_claim_the_error_at_a_new_station(coordinates, jitter, times):
    random = np.random.default_rng(5)

    def survey(stations, times):
        places = np.repeat(random.random((stations, coordinates)), times, axis=0)
        places += jitter * random.normal(size=places.shape)
        rows = np.column_stack([places, random.random(len(places))])
        offsets = np.repeat(0.3 * random.normal(size=stations), times)
        return rows, rows[:, 0] + np.sin(5 * rows[:, -1]) + offsets

    model, notes = fitted(*survey(25, times))
    error, ratio, covered = held_out(model, *survey(1000, 1))
    assert "25 stations" in notes
    assert error < 0.5
    assert 0.5 < ratio < 2
    assert covered > 0.85


def test_a_grid_whose_rows_have_offsets_is_tested_by_rows():
    random = np.random.default_rng(6)
    sites = np.array([(x, y) for y in np.linspace(0, 1, 14) for x in np.linspace(0, 1, 14)])
    model, notes = fitted(sites, field(sites) + np.repeat(0.2 * random.normal(size=14), 14))
    points = random.random((2000, 2))
    _, ratio, covered = held_out(model, points, field(points) + 0.2 * random.normal(size=2000))
    assert "14 stations or lines" in notes
    assert 0.5 < ratio < 2
    assert covered > 0.85
    assert fitted(sites, np.sin(5 * sites[:, 0]) + np.exp(sites[:, 1]))[1] == ""
