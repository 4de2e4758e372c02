import pytest
from support.columns import LOAM

from landslip import InputError
from landslip.hydrology.textures import TEXTURES, texture_means


def test_textures_are_found_however_they_are_spelt():
    assert len(TEXTURES) == 12
    assert texture_means(" Sandy_Loam") == texture_means("sandy-loam") == texture_means("sandy loam")
    assert texture_means("loam") == LOAM
    with pytest.raises(InputError, match="Did you mean 'silt loam'"):
        texture_means("silty loam")
