"""The reports of `fn`, `survey` and `vulnerability`, read back as text."""

import pytest
from support.report_maps import page_text

import landslip


@pytest.fixture
def written(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def text_of(result):
    return page_text(result.folder / "report.html")


def test_events_get_their_verdicts_and_the_unit_that_criteria_judge(written, tmp_path):
    events = written("災害.csv", "deaths,rate_per_year\n10,5e-5\n")
    text = text_of(landslip.fn(events, criteria=["hong-kong", "netherlands"], out=tmp_path / "out"))
    # The limits at N = 10 are 1e-3 / 10 and 1e-3 / 100.
    for words in (
        "災害.csv",
        "(ALARP): the curve reaches 0.5 times",
        "(since 1995) intolerable 5 10",
        "judge one site",
    ):
        assert words in text


def test_a_record_without_a_death_earns_no_tick(written, tmp_path):
    text = text_of(landslip.fn(written("none.csv", "deaths\n0\n"), years=20, out=tmp_path / "out"))
    assert "does not show that the risk is low" in text
    assert "The risk is acceptable" not in text


def test_a_survey_shows_the_published_lines(tmp_path):
    landslip.example("taiwan-survey", tmp_path)
    text = text_of(landslip.survey(tmp_path / "counts.csv", samples=100, out=tmp_path / "out"))
    for words in ("Respondents 681", "with a slope of -1 0.01", "is not a rate per year"):
        assert words in text


def test_the_worst_hit_buildings_come_first(written, tmp_path):
    houses = written("houses.csv", "x,y,depth_m\n250000,2700000,1\n250020,2700000,0\n250040,2700000,2\n")
    text = text_of(landslip.vulnerability(houses, curve="fuchs", out=tmp_path / "out"))
    # Fuchs's loss is 0.11 h² − 0.02 h.
    assert "Buildings that the flow reaches 2 of 3" in text
    assert text.index("40.0%") < text.index("9.0%")


def test_one_building_shows_its_loss(tmp_path):
    assert "Value lost 40.0%" in text_of(landslip.vulnerability(depth_m=2, curve="fuchs", out=tmp_path))


def test_the_brick_house_is_described(tmp_path):
    assert "10 m wide and 3.5 m high, and the mass is 57,608 kg" in text_of(landslip.vulnerability(out=tmp_path))


def test_somebody_elses_report_is_spared(written, tmp_path):
    own = written("report.html", "mine")
    result = landslip.fn(written("events.csv", "deaths\n3\n"), years=20, out=tmp_path)
    assert own.read_text() == "mine"
    assert "No report was written" in result.summary["warnings"][-1]
