import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)

from landslip_qgis.shapes import style_shapes

SOIL = {"COHESION_KPA": 4, "FRICTION_DEG": 30, "UNIT_WEIGHT_KN_M3": 20, "KS_MM_H": 100, "POROSITY": 0.4}
FORM = SOIL | {"INITIAL_SATURATION": 0.5, "DEPTH_MODEL": 4, "DEPTH_MAX_M": 1, "RAIN_MM_H": "50，50、50, 50 50"}
FORM |= {"PORE_PRESSURE": 2, "METHOD": 4}


def values(path):
    dataset = gdal.Open(str(path))
    return np.ma.masked_equal(dataset.ReadAsArray(), -9999).filled(np.nan)


def plane(path, *, unit="", per_unit=1.0):
    """A synthetic slope of 45° that rises to the east, with no CRS."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 20, 10, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((250_000, 10, 0, 2_700_100, 0, -10))
    dataset.GetRasterBand(1).WriteArray(np.tile(100 + 10.0 * np.arange(20), (10, 1)) / per_unit)
    dataset.GetRasterBand(1).SetUnitType(unit)
    del dataset
    layer = QgsRasterLayer(str(path), "plane")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:3826"))
    return layer


def scratch(definition, rows):
    """A layer in memory, whose rows are edits that have not been saved."""
    layer = QgsVectorLayer(definition, "scratch", "memory")
    layer.startEditing()
    for shape, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        if shape:
            feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(*shape)))
        layer.addFeature(feature)
    return layer


def fs_at_45_degrees(cohesion_kpa):
    """Of 1 m of the form's soil with no pore pressure: c / (γ z sin cos) + tan φ / tan 45°."""
    return cohesion_kpa / 10 + np.tan(np.radians(30))


def test_the_form_gives_the_commands_own_maps_and_loads_them(run, valley, project, feedback, folder, monkeypatch):
    # As QGIS sets them on Windows and macOS; any one would break the command.
    for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"):
        monkeypatch.setenv(name, os.environ.get(name, str(valley)))
    files = {"DEM": "dem.tif", "ZONES": "soils.tif", "TABLE": "soils.csv", "RAIN_FILE": "rain.csv"}
    form = {name: str(valley / file) for name, file in files.items()}
    soil = json.loads((valley / "results/summary.json").read_bytes())["study"]["soil"]
    form |= {"ROOT_COHESION_KPA": soil.get("root_cohesion_kpa"), "CORRELATION": soil["correlations"][0][2]}
    outputs = run("hazard", form | {"DEPTH_MODEL": 5, "DEPTH_RASTER": str(valley / "results/soil_depth.tif")})

    for name in ("PF_MAX", "FS_MIN"):
        # The depths have passed through single precision.
        np.testing.assert_allclose(values(outputs[name]), values(valley / f"results/{name.lower()}.tif"), 1e-5, 1e-5)
    assert Path(outputs["REPORT"]).is_file()
    assert [path.name for path in (folder / "study").iterdir()] == ["study.toml"]
    assert "Mapping failure" in feedback.steps
    assert 100 in feedback.percentages

    nodes = project.layerTreeRoot().findLayers()
    assert len(nodes) == len(list(folder.glob("*.tif")))
    assert [node.name() for node in nodes if node.isVisible()] == ["Susceptibility class"]
    assert {node.layer().renderer().type() for node in nodes} == {"singlebandpseudocolor"}
    assert project.mapLayersByName("Failure probability, 48 h")[0].renderer().band() == 12
    assert project.mapLayersByName("Depth of the wetting front, 48 h")


def test_layers_that_are_not_plain_files(run, folder):
    dem = plane("/vsimem/標高.tif", unit="ft", per_unit=0.3048)
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(285 / 0.3048, 1e4)])
    west, east = (250_000, 2_700_000, 250_100, 2_700_100), (250_100, 2_700_000, 250_200, 2_700_100)
    zones = scratch("Polygon?crs=EPSG:3826&field=fid:integer&field=土壤:string", [(west, 1, "崩積"), (east, 1, "砂")])
    table = scratch("None?field=土壤:string&field=cohesion_kpa:double", [(None, "崩積", 9.0), (None, "砂", None)])
    ones = gdal.Translate("/vsimem/depth.tif", dem.source(), scaleParams=[[0, 1, 1, 1]], outputSRS="EPSG:3826")
    ones.GetRasterBand(1).SetUnitType("m")
    del ones
    form = FORM | {"DEPTH_MODEL": 5, "DEPTH_MAX_M": None, "DEPTH_RASTER": QgsRasterLayer("/vsimem/depth.tif")}
    outputs = run("hazard", form | {"DEM": dem, "ZONES": zones, "TABLE": table, "ZONE_COLUMN": "土壤"})

    fs = values(outputs["FS_MIN"])
    np.testing.assert_allclose(fs[:, :10], fs_at_45_degrees(9), rtol=1e-5)
    np.testing.assert_allclose(fs[:, 10:19], fs_at_45_degrees(4), rtol=1e-5)
    assert np.isnan(fs[:, 19]).all()
    assert QgsRasterLayer(outputs["FS_MIN"]).crs().authid() == "EPSG:3826"
    copies = sorted(path.name for path in (folder / "study").iterdir())
    assert copies == ["dem.tif", "depth_raster.tif", "study.toml", "table.csv", "zones.gpkg"]


def test_a_filter_holds_and_a_big5_table_is_read_where_it_lies(run, tmp_path, feedback):
    (tmp_path / "土.csv").write_bytes("分區,凝聚力 (kPa),名稱\n1,9,崩積土層\n".encode("big5"))
    (tmp_path / "zones.csv").write_text(
        'zone,WKT\n1,"POLYGON((250000 2700000,250200 2700000,250200 2700100,250000 2700100,250000 2700000))"\n'
        '2,"POLYGON((250000 2700000,250100 2700000,250100 2700100,250000 2700000))"\n'
    )
    zones = QgsVectorLayer(f"{(tmp_path / 'zones.csv').as_uri()}?wktField=WKT&crs=EPSG:3826", "", "delimitedtext")
    zones.setSubsetString("zone = 1")
    layers = {"DEM": plane(tmp_path / "dem.tif"), "ZONES": zones, "TABLE": str(tmp_path / "土.csv")}
    np.testing.assert_allclose(values(run("hazard", FORM | layers)["FS_MIN"]), fs_at_45_degrees(9), rtol=1e-5)
    assert any("cohesion_kpa is also in 土.csv" in text for text in feedback.warnings)


def test_every_field_reaches_the_study(run, tmp_path):
    (tmp_path / "slides.csv").write_text("x,y\n250055,2700055\n")
    form = FORM | {"DEM": plane(tmp_path / "dem.tif"), "DEPTH_MODEL": 2, "DEPTH_MIN_M": 0.5, "STEP_H": 0.5}
    form |= {"GENTLE_DEG": 10, "STEEP_DEG": 50}
    form |= {"COHESION_COV": 0.3, "FRICTION_COV": 0.1, "FRICTION_DIST": 1, "METHOD": 1, "PORE_PRESSURE": 1}
    form |= {"CORRELATIONS": ["friction_deg", "cohesion_kpa", "-0.25", "", "", ""], "TIMES_H": "1,2.5"}
    form |= {"RUNOFF": False, "SURCHARGE_KPA": 0, "WATER_TABLE_M": 0.8, "INVENTORY": str(tmp_path / "slides.csv")}
    summary = json.loads(Path(run("hazard", form | {"LOAD": False})["SUMMARY"]).read_bytes())
    study, soil = summary["study"], summary["study"]["soil"]
    assert soil["depth_m"] == {"model": "tan-slope", "min": 0.5, "max": 1, "gentle_deg": 10, "steep_deg": 50}
    assert soil["cohesion_kpa"] == {"dist": "lognormal", "mean": 4, "cov": 0.3}
    assert soil["friction_deg"] == {"dist": "lognormal", "mean": 30, "cov": 0.1}
    assert soil["correlations"] == [["friction_deg", "cohesion_kpa", -0.25]]
    assert (soil["surcharge_kpa"], soil["water_table_m"], study["reliability"]["method"]) == (0, 0.8, "fosm")
    assert study["hydrology"] == {"model": "wetting-front", "pore_pressure": "suction", "runoff": False}
    assert (summary["rain_total_mm"], summary["times_h"], len(summary["validation"])) == (125, [1, 2.5], 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"POROSITY": 40}, "^The form, soil.porosity: porosity cannot be 40"),
        ({"COHESION_KPA": None}, "^The form, soil.cohesion_kpa: this has no value"),
        ({"RAIN_MM_H": ""}, "Give the rain in one way"),
        ({"RAIN_MM_H": "5, heavy"}, "'heavy', which is not a number"),
        ({"RAIN_MM_H": "5,5 20,3"}, "decimal commas"),
        ({"DEPTH_MODEL": 0}, r"'Least soil depth \(m\)' is needed"),
        ({"DEPTH_MODEL": 6}, r"'Greatest soil depth \(m\)' is not used"),
        ({"CORRELATIONS": ["ks_mm_h", "", "0.2"]}, "two keys and a number"),
    ],
)
def test_bad_answers_get_one_message_and_leave_no_study(change, message, run, tmp_path, folder):
    with pytest.raises(QgsProcessingException, match=message):
        run("hazard", FORM | {"DEM": plane(tmp_path / "dem.tif")} | change)
    assert not (folder / "study").exists()


def test_running_again_spares_an_edited_study_and_open_layers(run, tmp_path, folder, project):
    form = FORM | {"DEM": plane(tmp_path / "dem.tif")}
    run("hazard", form)
    project.clear()
    study = folder / "study/study.toml"
    study.write_text(edited := study.read_text("utf-8").replace("cohesion_kpa = 4", "cohesion_kpa = 7"), "utf-8")
    run("hazard", form | {"LOAD": False})
    assert study.read_text("utf-8") == edited
    assert not project.mapLayers()
    fs = values(run("runstudy", {"STUDY": str(study)})["FS_MIN"])
    np.testing.assert_allclose(fs, fs_at_45_degrees(7), rtol=1e-5)
    assert (folder / "study-2/study.toml").is_file()
    with pytest.raises(QgsProcessingException, match=r"are open in this project.*Least factor of safety"):
        run("hazard", form)


@pytest.mark.parametrize(("example", "shown"), [("slope", 0), ("runout", 1)])
def test_a_study_is_run_by_the_command_of_its_kind(example, shown, run, landslip, tmp_path, project):
    landslip("example", example, tmp_path)
    outputs = run("runstudy", {"STUDY": str(tmp_path / "study.toml"), "OUTPUT": str(tmp_path)})
    assert json.loads(Path(outputs["SUMMARY"]).read_bytes())["command"] == example
    nodes = project.layerTreeRoot().findLayers()
    assert [Path(node.layer().source()).name for node in nodes if node.isVisible()] == ["peak_depth.tif"] * shown
    assert not any(node.layer().source().endswith("dem.tif") for node in nodes)


def test_a_risk_run_shows_its_buildings_above_the_map(run, landslip, tmp_path, project):
    landslip("example", "village", tmp_path)
    study = tmp_path / "study.toml"
    text = study.read_text("utf-8").partition("[[risk.variants]]")[0]
    study.write_text(text.replace("[risk]\n", "[risk]\nsensitivity = false\n"), "utf-8")
    run("runstudy", {"STUDY": str(study), "COMMAND": 1})
    QgsApplication.processEvents()
    shown = [node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()]
    assert [layer.name() for layer in shown] == ["Buildings", "Susceptibility class"]
    assert shown[0].renderer().type() == project.mapLayersByName("Sources")[0].renderer().type() == "RuleRenderer"


def test_buildings_are_coloured_by_risk_and_none_is_hidden():
    risks = [0.0, 1e-6, 5e-5, 1e-4, 0.02, None]
    layer = scratch("Polygon?field=individual_risk:double", [((0, 0, 1, 1), risk) for risk in risks])
    style_shapes(layer)
    renderer, context = layer.renderer(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    labels = {}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        rules = renderer.rootRule().rulesForFeature(feature, context)
        labels[None if feature[0] == NULL else feature[0]] = [rule.label() for rule in rules]
    renderer.stopRender(context)
    spans = ["under 1e-6", "1e-6 to 1e-5", "1e-5 to 1e-4", "1e-4 to 1e-3", "1e-3 or more"]
    assert [labels[risk] for risk in risks] == [[f"Yearly chance of death: {span}"] for span in spans] + [["Not known"]]


def test_cancelling_ends_the_command_and_keeps_earlier_results(run, valley, feedback, folder, monkeypatch):
    study = {"STUDY": str(valley / "study.toml"), "COMMAND": 1, "LOAD": False}
    run("runstudy", study)
    before = {path: path.stat().st_mtime_ns for path in folder.glob("*.*") if path.is_file()}
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    feedback.setProgressText = lambda _: feedback.cancel()
    assert run("runstudy", study) == {}
    assert started[0].returncode not in (None, 0)
    assert {path: path.stat().st_mtime_ns for path in before} == before


def test_a_wrong_setting_is_named(run, valley):
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.setSettingValue("LANDSLIP_COMMAND", str(valley))
    try:
        with pytest.raises(QgsProcessingException, match=r"no landslip command at .*山 谷.*Options"):
            run("runstudy", {"STUDY": str(valley / "study.toml")})
    finally:
        ProcessingConfig.setSettingValue("LANDSLIP_COMMAND", "")
