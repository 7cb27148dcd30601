"""Error-free observations of a network on an ellipsoid, from geocentric coordinates. It uses no code of the product."""

import math

import numpy as np

GON = 200 / math.pi
ELLIPSOIDS = {
    "GRS80": (6378137.0, 298.257222101),
    "WGS84": (6378137.0, 298.257223563),
    "bessel": (6377397.155, 299.1528128),
}
# About km east and north, and the height in metres: 10 km across, with 2,000 m of relief above ground.
HILLS = {
    "A": (0, 0, 350),
    "B": (9.6, 0.7, 900),
    "C": (8.9, 9.2, 2350),
    "D": (0.4, 8.1, 1200),
    "E": (4.7, 4.1, 1750),
    "S1": (2.0, 2.5, 600),
    "S2": (4.5, 1.5, 800),
}
# U1 and U4 are at the foot of the shafts S1 and S2.
MINE = {"U1": (2.0, 2.5, -400), "U2": (2.8, 2.3, -395), "U3": (3.7, 1.7, -390), "U4": (4.5, 1.5, -380)}


class Ground:
    """`places` has each point's longitude, latitude and height above the geoid."""

    def __init__(self, longitude, latitude, ellipsoid="GRS80", undulation=0.0, refraction=0.13):
        self.axis, flattening = ELLIPSOIDS[ellipsoid]
        self.eccentricity2 = (2 - 1 / flattening) / flattening
        self.undulation, self.refraction = undulation, refraction
        across = 111.3 * math.cos(math.radians(latitude))
        self.places = {
            name: (longitude + east / across, latitude + north / 111.2, height)
            for name, (east, north, height) in {**HILLS, **MINE}.items()
        }

    def xyz(self, name, height):
        lon, lat = np.radians(self.places[name][:2])
        normal, height = self.axis / math.sqrt(1 - self.eccentricity2 * math.sin(lat) ** 2), height + self.undulation
        ring = (normal + height) * math.cos(lat)
        return np.array(
            [ring * math.cos(lon), ring * math.sin(lon), (normal * (1 - self.eccentricity2) + height) * math.sin(lat)]
        )

    def horizon(self, name):
        lon, lat = np.radians(self.places[name][:2])
        (sl, sp), (cl, cp) = np.sin([lon, lat]), np.cos([lon, lat])
        return np.array([[-sl, cl, 0], [-sp * cl, -sp * sl, cp], [cp * cl, cp * sl, sp]])

    def row(self, start, end, fields, hi=0.0, ht=0.0):
        low, high = self.places[start][2] + hi, self.places[end][2] + ht
        chord = self.xyz(end, high) - self.xyz(start, low)
        east, north, up = self.horizon(start) @ chord
        level = math.dist(self.xyz(start, (low + high) / 2), self.xyz(end, (low + high) / 2))
        values = {
            "direction": (math.atan2(east, north) * GON - 57.0 * ord(start[-1])) % 400,
            "true_azimuth": math.atan2(east, north) * GON % 400,
            "zenith": (math.atan2(math.hypot(east, north), up) - self.refraction * level / (2 * 6_380_000)) * GON,
            "slope_dist": math.sqrt(chord @ chord),
            "horiz_dist": level,
            "dh": high - low,
            **dict(zip(("gx", "gy", "gz"), chord.tolist())),
        }
        heights = {"hi": hi, "ht": ht} if hi or ht else {}
        return {"from": start, "to": end, **{field: values[field] for field in fields.split()}, **heights}

    def sighted(self, sights, fields="direction zenith slope_dist", **heights):
        """`sights` is like "A-B A-C"."""
        return [self.row(*sight.split("-"), fields, **heights) for sight in sights.split()]

    def everything(self):
        """Only A needs to be fixed. Total station, gyro, GNSS, and a traverse between two plumbed shafts."""
        rows = self.sighted("A-B A-D A-E A-S1 B-A B-C B-E B-S2 C-B C-D C-E C-A E-S1 E-S2 E-D", hi=1.55, ht=1.3)
        rows += self.sighted("U1-U2 U2-U1 U2-U3 U3-U2 U3-U4 U4-U3", hi=1.5, ht=0.2)
        rows += self.sighted("U2-U3 D-C", "true_azimuth") + self.sighted("A-C B-D", "gx gy gz")
        rows += self.sighted("D-S1", "horiz_dist") + self.sighted("S1-U1 S2-U4", "dh")
        return rows + [
            {"from": a, "to": b, "dx": 0.0, "dy": 0.0, "method": "plumb"} for a, b in (("S1", "U1"), ("S2", "U4"))
        ]
