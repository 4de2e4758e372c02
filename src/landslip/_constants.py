"""Physical constants."""

GRAVITY_M_S2 = 9.81
WATER_KN_M3 = 9.81
