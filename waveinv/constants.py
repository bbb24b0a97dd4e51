"""Physical constants, in the units used throughout: km, s, g/cm³ and so GPa."""

EARTH_RADIUS_KM = 6371.0

#: Newton's constant in (g/cm³)⁻¹ s⁻². The value is MINEOS's, so that frequencies agree with it.
GRAVITATIONAL_CONSTANT = 6.6723e-8

#: tan(geocentric latitude) / tan(geographic latitude).
GEOCENTRIC_FACTOR = 0.99329534

#: Of the ellipsoid: (equatorial radius − polar radius) / equatorial radius.
FLATTENING = 1 / 298.257
