import numpy as np
import pytest
from scipy import special
from scipy.optimize import brentq
from support import columns, hazard

import landslip
from landslip import InputError
from landslip.hydrology.richards.regional import Richards
from landslip.hydrology.textures import texture_means

SOIL = {"unit_weight_kn_m3": None, "porosity": None, "initial_saturation": None, "ks_mm_h": None, "texture": "loam"}
RAIN = {"mm_per_h": [8.0] * 20}


def run(folder, elevation, soil=(), rain=RAIN, **hydrology):
    tables = {"soil": SOIL | dict(soil), "rain": rain, "hydrology": {"model": "richards", **hydrology}}
    return landslip.run(hazard.study(folder, elevation, **tables, reliability={"check_cells": 0}))


@pytest.mark.parametrize("base", ["impermeable", "fixed-head"])
def test_a_plane_agrees_with_its_single_column(tmp_path, base):
    soil = {"depth_m": 1.3, "water_table_m": 1.1, "cohesion_kpa": 2.0, "friction_deg": 32, "specific_gravity": 2.7}
    maps = run(tmp_path, hazard.plane(30), soil, base=base).maps
    slope = {"depth_m": 1.3, "water_table_m": 1.1, "base": base}
    single = landslip.column(columns.study(slope=slope, rain=RAIN))
    safety = single.tables["safety"]
    np.testing.assert_allclose(maps["fs_min"].values, safety.fs_min.min(), rtol=0.005)
    np.testing.assert_allclose(maps["slip_depth"].values[-1], safety.depth_m.iloc[-1], atol=0.04)
    failure_h = np.ceil(single.summary["failure_time_h"] or np.nan)
    np.testing.assert_allclose(maps["failure_time"].values, failure_h)


def test_pf_of_a_full_column_is_the_closed_form_in_cohesion_and_specific_gravity(tmp_path):
    soil = {"depth_m": 1.0, "water_table_m": 0.0, "friction_deg": 32}
    soil |= {"cohesion_kpa": {"dist": "normal", "mean": 5, "sd": 1}}
    soil |= {"specific_gravity": {"dist": "normal", "mean": 2.7, "sd": 0.3}}
    result = run(tmp_path, hazard.plane(40), soil)
    sine, cosine, tangent = np.sin(np.radians(40)), np.cos(np.radians(40)), np.tan(np.radians(32))
    per_weight = cosine**2 * tangent - sine * cosine
    margin = 5 + 9.81 * (0.57 * 2.7 + 0.43) * per_weight - 9.81 * cosine**2 * tangent
    spread = np.hypot(1, 9.81 * 0.57 * 0.3 * per_weight)
    np.testing.assert_allclose(result.maps["pf_max"].values, special.ndtr(-margin / spread), atol=1e-3)
    np.testing.assert_allclose(result.maps["pressure_head"].values, cosine**2, rtol=1e-4)
    assert not result.summary["warnings"]


def test_the_wetting_front_sinks_by_the_water_that_it_carries(tmp_path):
    sand = {"texture": "sand", "depth_m": 2.0, "water_table_m": 9.0}
    front = run(tmp_path, hazard.plane(20), sand, rain={"mm_per_h": [30.0] * 6}).maps["wetting_front"].values
    soil = texture_means("sand")
    behind = columns.theta(brentq(lambda head: columns.conductivity_mm_h(head, soil) - 30, -1, 0), soil)
    np.testing.assert_allclose(front[-1], 0.18 / (behind - soil["theta_r"]), atol=0.06)


@pytest.mark.parametrize(
    "soil",
    [
        {"texture": "sandy loam", "depth_m": 1.0},
        {"texture": "loam", "depth_m": 0.6, "water_table_m": 2.0},
        {"texture": "clay", "depth_m": 1.0},
    ],
)
def test_sharing_moves_no_value_by_one_percent_though_the_columns_fill(tmp_path, soil):
    rain = {"mm_per_h": [24.0] * 12}
    shared, own = (run(tmp_path, hazard.rough(1), soil, rain, share_solutions=x).maps for x in (True, False))
    assert np.nanmin(own["pressure_head"].values[-1]) > 0.01
    assert not np.array_equal(shared["fs"].values, own["fs"].values, equal_nan=True)
    for name in ("fs", "fs_min"):
        np.testing.assert_allclose(shared[name].values, own[name].values, rtol=0.01)
    for name in ("pf", "pf_max"):
        np.testing.assert_allclose(shared[name].values, own[name].values, atol=0.01)


def test_cells_with_depths_of_their_own_are_solved_alone(tmp_path):
    depth_m = hazard.write_map(tmp_path / "depth.tif", np.random.default_rng(0).uniform(0.3, 2, (24, 20)))
    shared, own = (run(tmp_path, hazard.rough(1), {"depth_m": depth_m}, share_solutions=x) for x in (True, False))
    hazard.assert_same_maps(shared, own, tolerance=0)


def test_the_assumptions_tell_of_sharing():
    assert "interpolated" in Richards().assumptions()[-1]
    assert "interpolated" not in " ".join(Richards(share_solutions=False).assumptions())


def test_a_cell_does_not_depend_on_the_rest_of_the_map(tmp_path):
    elevation = hazard.rough(2)
    whole, part = (run(tmp_path, x, {"depth_m": 1.0}).maps["fs"].values for x in (elevation, elevation[:12]))
    np.testing.assert_allclose(part[:, :11], whole[:, :11], rtol=1e-6)


def test_run_on_wets_the_cells_below(tmp_path):
    conductivity = np.array([[0.1], [0.1], [100], [100], [100]]).repeat(4, axis=1)
    soil = {"ks_mm_h": hazard.write_map(tmp_path / "ks.tif", conductivity), "water_table_m": 5.0}
    routed = run(tmp_path, hazard.plane(30), soil, {"mm_per_h": [5.0] * 6}, runoff=True).maps["wetting_front"]
    direct = run(tmp_path, hazard.plane(30), soil, {"mm_per_h": [5 + 2 * 4.9] * 6}).maps["wetting_front"]
    np.testing.assert_allclose(routed.values[:, 2], direct.values[:, 2])
    assert (routed.values[-1, 3] < routed.values[-1, 2]).all()


def test_bare_rock_and_level_ground_do_not_fail(tmp_path):
    for elevation, soil in ((hazard.plane(50), {"depth_m": 0.0}), (hazard.plane(0), {})):
        maps = run(tmp_path, elevation, soil).maps
        assert (maps["fs_min"].values == 10).all()
        assert not maps["pf_max"].values.any()


def test_uncertainty_that_is_left_out_is_warned_of(tmp_path):
    soil = {"ks_mm_h": {"dist": "lognormal", "mean": 10, "cov": 1}, "depth_m": {"dist": "normal", "mean": 1, "sd": 0.1}}
    assert "mean of depth_m" in (text := " ".join(run(tmp_path, hazard.plane(30), soil).summary["warnings"]))
    assert "ks_mm_h, so Pf leaves that uncertainty out" in text


@pytest.mark.parametrize(
    ("soil", "hydrology", "message"),
    [({"theta_r": 0.5}, {}, "not below theta_s"), ({"vg_n": 0.4}, {}, "Give n"), ({}, {"cell_m": 2.0}, "cell_m")],
)
def test_bad_input_is_refused(tmp_path, soil, hydrology, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, hazard.plane(30), soil, **hydrology)
