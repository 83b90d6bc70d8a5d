"""Physical constants, the paper's radio, and the names that options choose between."""

LIGHT_M_S = 299_792_458.0
DAY_S = 86_400.0
EARTH_RAD_S = 7.292115e-5
EARTH_RADIUS_M = 6_378_135.0  # this and the next two are WGS72's, which SGP4 uses
EARTH_MU_M3_S2 = 3.986008e14
EARTH_J2 = 0.001082616
EARTH_MEAN_RADIUS_KM = 6371.0  # as 3GPP TR 38.811 takes it
LOW_ORBIT_REV_DAY = 11.0  # a mean motion above this is a low orbit's

CARRIER_HZ = 1.9925e9
BANDWIDTH_HZ = 5e6
MAX_INTERVAL_S = 100e-6
MIN_ELEVATION_DEG = 25.0
DEFAULT_USERS = 4

TOPOLOGIES = ("full", "ring")
RECEIVERS = ("raw", "tracking")
ENVIRONMENTS = ("open", "rural", "suburban", "urban", "dense-urban")
ENGINES = ("batch", "skyfield")

TIMINGS = {
    "samples": None,
    "lte": (1e-3, 14),
    "nr30": (0.5e-3, 14),
    "lte-slot": (1e-3, 1),
    "nr30-slot": (0.5e-3, 1),
}
"""For each timing: a slot in seconds, and the steps of τ in it. Symbols have their mean length."""
