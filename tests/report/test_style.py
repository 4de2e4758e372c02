from io import BytesIO

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pytest
import shapely
from PIL import Image
from support.report_maps import raster

from landslip import InputWarning
from landslip.report._fonts import families_for
from landslip.report.blocks import MapLayer, Overlay
from landslip.report.map_figure import map_figure
from landslip.report.scales import CLASS_COLOURS, rgb_of
from landslip.report.style import new_figure, png_of


def titled(text):
    figure, axes = new_figure(width_in=3, height_in=1)
    axes.set_title(text)
    return png_of(figure)


def test_dollar_signs_are_text_and_powers_of_ten_are_typeset():
    figure, axes = new_figure()
    axes.bar([r"$a_$", r"$\mathdefault{$"], [1, 1000], label=r"US$ \frac NT$", log=True)
    axes.legend()
    png_of(figure)
    assert not any(label.get_parse_math() for label in axes.get_xticklabels())
    assert all(label.get_parse_math() for label in axes.get_yticklabels())
    assert mpl.rcParams["text.parse_math"]


def test_chinese_and_japanese_are_drawn_as_characters():
    if families_for("崩塌ひら")[1]:
        pytest.skip("no Chinese or Japanese font is installed")
    # Boxes would all look the same.
    assert len({titled("崩塌"), titled("土砂"), titled("ひら")}) == 3


def test_a_character_in_no_font_is_reported():
    with pytest.warns(InputWarning, match="No font was found for 𓀀"):
        titled("𓀀")


def test_a_still_map_shows_a_single_failing_cell_in_its_place():
    fs = np.full((2000, 3000), 3.0)
    fs[500, 2400] = 0.9
    figure = map_figure(MapLayer("FS", raster(fs), "fs"))
    pixels = np.asarray(Image.open(BytesIO(png_of(figure))).convert("RGB"))
    axes = figure.axes[0]
    x, y = axes.transAxes.transform((0.8, 0.75)) * len(pixels) / figure.bbox.height
    around = pixels[round(len(pixels) - y) - 3 :, round(x) - 3 :][:7, :7]
    assert (around == rgb_of(CLASS_COLOURS[4])).all(axis=2).any()


@pytest.mark.parametrize("shape", [(40, 4), (30, 30), (4, 90)])
def test_nothing_of_a_still_map_is_clipped(shape):
    layer = MapLayer("A title that is far wider than a narrow map", raster(np.ones(shape)), "ranks", {1: "Long " * 12})
    pixels = np.asarray(Image.open(BytesIO(png_of(map_figure(layer)))).convert("L"))
    assert min(edge.min() for edge in (pixels[:3], pixels[-3:], pixels[:, :3], pixels[:, -3:])) == 255


def test_a_still_map_in_degrees_has_true_proportions_and_scale():
    dem = raster(np.zeros((100, 100)), "m", cell=0.001, corner=(10, 60.05), crs=4326)
    shapes = [shapely.box(10.01, 60, 10.05, 60.02), shapely.Point(10.02, 60), shapely.LineString([(10, 60), (11, 61)])]
    figure = map_figure(
        MapLayer("Height", dem), dem, [Overlay("Sites", gpd.GeoDataFrame({"n": [1, 2, 3]}, geometry=shapes), "n")]
    )
    png_of(figure)
    axes = figure.axes[0]
    # At 60° a degree is 55.80 km of longitude and 111.41 km of latitude.
    assert axes.get_aspect() == pytest.approx(111.41 / 55.80, rel=1e-3)
    (bar,) = axes.artists
    assert bar.txt_label.get_text() == "1 km"
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(1 / 55.80, rel=1e-3)
    assert axes.get_title("left") == "Height (m)"
