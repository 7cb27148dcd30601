"""Makes up the example of docs/tutorial-field.md, with no code of Sightplan's. Run it to write examples/field anew."""

import math
import random
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "examples" / "field"
TRUE = {
    "A": (1000.0, 5000.0, 250.0),
    "B": (1236.0, 5012.0, 252.5),
    "C": (1221.4312, 5148.2675, 255.1184),
    "D": (1014.7728, 5131.6241, 251.9437),
    "W1": (1058.3216, 5196.8433, 262.4752),
    "W2": (1117.9054, 5208.1269, 263.0218),
    "W3": (1176.2487, 5203.5806, 262.7395),
    "W4": (1121.6633, 4951.3918, 254.2861),
}
FIXED = ("A", "B")
HEIGHTS = {"A": 0.238, "B": 0.238, "C": 1.562, "D": 1.614}  # of instrument and prism alike; wall prisms have none
FILES = {"morning.gsi": "A", "afternoon.gsi": "BCD"}
SETS = 4
SEED = 4  # one with which no good value is flagged by chance, as one in a thousand is
# Of one set, in mgon and mm.
SIGMA_ANGLE, SIGMA_DISTANCE, CENTRING = 0.3, 0.7, 0.3
# The two faults to find: a pointing that slipped, in gon, and a wrong prism constant in all sets, in metres.
SLIPPED, WRONG_PRISM = (("A", "W1", 2, 1), 0.012), (("C", "W2"), 0.0175)
COLLIMATION, INDEX_ERROR = 0.0008, -0.0011
RADIUS, REFRACTION, GON = 6_380_000, 0.13, 200 / math.pi


def word(head, value):
    return f"{head}{'-' if str(value).startswith('-') else '+'}{str(value).lstrip('-'):0>16}"


def setup(station, noise):
    """The station's record, and its sets: face 1 clockwise, then face 2 back."""

    def centred(name):
        east, north, height = (value + noise.gauss(0, CENTRING / 1000) for value in TRUE[name])
        return east, north, height + HEIGHTS.get(name, 0)

    here, zero, aims = centred(station), noise.uniform(0, 400), {}
    for target in (name for name in TRUE if name != station):
        east, north, up = (there - own for there, own in zip(centred(target), here))
        plan = math.hypot(east, north)
        up -= (1 - REFRACTION) * plan**2 / (2 * RADIUS)
        aims[target] = math.atan2(east, north) * GON % 400, math.atan2(plan, up) * GON, math.hypot(plan, up)
    yield 41, [21, word("42....", station), word("43....", round(HEIGHTS[station] * 1000))]
    order = sorted(aims, key=aims.get)
    for number in range(1, SETS + 1):
        for face, target in [*((1, name) for name in order), *((2, name) for name in reversed(order))]:
            sigmas = (SIGMA_ANGLE, SIGMA_ANGLE, SIGMA_DISTANCE)
            direction, zenith, distance = (v + noise.gauss(0, s * 2**0.5 / 1000) for v, s in zip(aims[target], sigmas))
            direction += (COLLIMATION if face == 1 else 200 - COLLIMATION) - zero
            direction += SLIPPED[1] * ((station, target, number, face) == SLIPPED[0])
            distance += WRONG_PRISM[1] * ((station, target) == WRONG_PRISM[0])
            zenith = (zenith if face == 1 else 400 - zenith) + INDEX_ERROR
            values = direction % 400 * 1e5, zenith * 1e5, distance * 1e4, HEIGHTS.get(target, 0) * 1000
            heads = "21.322", "22.322", "31..06", "87..10"
            yield 11, [target, *(word(head, round(value)) for head, value in zip(heads, values))]


def files(seed=SEED):
    noise, made = random.Random(seed), {}
    for name, stations in FILES.items():
        records = [record for station in stations for record in setup(station, noise)]
        lines = [
            " ".join([word(f"*{kind}{n:04d}", first), *rest]) for n, (kind, (first, *rest)) in enumerate(records, 1)
        ]
        made[name] = "".join(f"{line} \n" for line in lines)
    made["points.csv"] = "id,x,y,role,z,occupy\n"
    for name, place in TRUE.items():
        x, y, z = (round(value, 3 if name in FIXED else 0) for value in place)
        made["points.csv"] += (
            f"{name},{x},{y},{'fixed' if name in FIXED else 'new'},{z},{str(name in HEIGHTS).lower()}\n"
        )
    made["sights.csv"] = "from,to\n" + "".join(f"{a},{b}\n" for a in HEIGHTS for b in TRUE if a != b)
    return made


if __name__ == "__main__":
    for name, text in files().items():
        (FOLDER / name).write_text(text)
