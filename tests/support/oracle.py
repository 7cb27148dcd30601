"""A second, plain implementation of the model, for the tests to compare with.

It shares no code with the product: derivatives are finite differences of textbook formulas, centring is a full
covariance matrix of the measurements, and the datum is a pseudo-inverse.
"""

import itertools
import math

import numpy as np
from scipy.linalg import null_space
from scipy.stats import chi2

RHO = 200_000 / math.pi
FIXED = {"fixed": "xyz", "fixed_xy": "xy", "fixed_z": "z"}
FORMULAS = {  # in mm and mgon
    "bearing": lambda d: math.atan2(d[0], d[1]) * RHO,
    "zenith": lambda d: math.acos(d[2] / math.sqrt(d @ d)) * RHO,
    "slope": lambda d: math.sqrt(d @ d) * 1000,
    "level": lambda d: math.hypot(d[0], d[1]) * 1000,
    "dx": lambda d: d[0] * 1000,
    "dy": lambda d: d[1] * 1000,
    "dz": lambda d: d[2] * 1000,
}


def gradient(formula, vector):
    step = 1e-5 * max(np.linalg.norm(vector), 1)
    changes = np.array([FORMULAS[formula](vector + e) - FORMULAS[formula](vector - e) for e in step * np.eye(3)])
    return ((changes + 200_000) % 400_000 - 200_000 if formula == "bearing" else changes) / (2000 * step)


def quantities(sight, vector, instrument, dimension):
    """(formula, σ, has an orientation) of one repetition."""
    level, slope = math.hypot(*vector[:2]), np.linalg.norm(vector)
    km = (slope if dimension == 3 else level) / 1000
    distance = ("slope" if dimension == 3 else "level", instrument.distance + instrument.distance_ppm * km, False)

    def trigonometric(part):
        along = instrument.distance + instrument.distance_ppm * part * slope / 1000
        return math.hypot(along * vector[2] / slope, instrument.zenith / RHO * part * level * 1000)

    method = sight.method.value
    if method == "total_station" and dimension == 1:
        return [("dz", trigonometric(1), False)]
    if method == "total_station" and dimension == 2:
        along = (instrument.distance + instrument.distance_ppm * slope / 1000) * level / slope
        distance = ("level", math.hypot(along, instrument.zenith / RHO * vector[2] * 1000), False)
    listed = {
        "total_station": lambda: [
            ("bearing", instrument.direction, True),
            distance,
            ("zenith", instrument.zenith, False),
        ],
        "levelling": lambda: [("dz", instrument.levelling * math.sqrt(level / 1000), False)],
        "trig_height": lambda: [("dz", math.sqrt(2) * trigonometric(0.5), False)],
        "gnss": lambda: [
            (name, mm + instrument.gnss_ppm * (slope / 1000 if dimension == 1 else km), False)
            for name, mm in (("dx", instrument.gnss_h), ("dy", instrument.gnss_h), ("dz", instrument.gnss_v))
        ],
        "gyro": lambda: [("bearing", instrument.gyro, False)],
        "distance": lambda: [distance],
        "direction": lambda: [("bearing", instrument.direction, True)],
        "plumb": lambda: [("dx", instrument.plumb, False), ("dy", instrument.plumb, False)],
        "held_bearing": lambda: [("bearing", 0, False)],
    }[method]()
    kept = {1: {"dz"}, 2: {"bearing", "level", "dx", "dy"}, 3: set(FORMULAS)}[dimension]
    return [(formula, sight.sigma or sigma, turns) for formula, sigma, turns in listed if formula in kept]


def systematic_errors(network, sight, formula, vector, quantity):
    """What one σ of each cause, but for the walls, adds to a quantity."""
    given, level = network.systematics, math.hypot(*vector[:2])
    if formula in ("slope", "level"):
        return {"additive": given.additive, "scale": given.scale * 1e-6 * FORMULAS[formula](vector)}
    if sight.method.value == "gyro":
        return {"gyro": given.gyro_constant}
    if sight.method.value == "total_station" and formula in ("zenith", "dz"):
        bent = -given.refraction * level / (2 * 6_380_000) * (RHO if formula == "zenith" else -1000 * level)
        return {"refraction": bent, (*quantity, "air"): bent / 2}
    return {}


class Oracle:
    def __init__(self, network, requirements):
        self.network, self.requirements = network, requirements
        self.axes = {1: "z", 2: "xy", 3: "xyz"}[network.dimension]
        self.points = {point.id: point for point in network.points}
        names = [(p.id, a) for p in network.points for a in self.axes if a not in FIXED.get(p.role.value, "")]
        self.size = len(names)
        self.columns = {name: number for number, name in enumerate(names)}
        self.rows = []  # sight, earlier, coefficients by unknown, σ, centring by error, is a direction
        for number, sight in enumerate(network.sights):
            for earlier in [False, True] if sight.measured else [False]:
                self._add(number, sight, earlier)
        self.equations = np.array([self._dense(row[2]) for row in self.rows]).reshape(-1, len(self.columns))
        errors = sorted({name for row in self.rows for name in row[4]}, key=str)
        mix = np.array([[row[4].get(name, 0) for name in errors] for row in self.rows]).reshape(len(self.rows), -1)
        self.centring = mix @ mix.T
        self.prior = np.zeros(len(self.columns))
        for (name, axis), column in list(self.columns.items())[: self.size]:
            sigma = self.points[name].prior_z if axis == "z" else self.points[name].prior_xy
            self.prior[column] = sigma**-2 if sigma else 0
        self.to_datum = self._datum()

    def _dense(self, coefficients):
        row = np.zeros(len(self.columns))
        for name, value in coefficients.items():
            if name in self.columns:
                row[self.columns[name]] = value
        return row

    def _add(self, number, sight, earlier):
        start, end, instrument = self.points[sight.start], self.points[sight.end], self.network.instrument
        vector = np.array([end.x - start.x, end.y - start.y, end.z - start.z])
        setup = (sight.start, earlier, sight.setup if earlier else None)
        for index, (formula, sigma, turns) in enumerate(quantities(sight, vector, instrument, self.network.dimension)):
            coefficients, centring = {}, {}
            for axis, slope in zip("xyz", gradient(formula, vector)):
                coefficients[end.id, axis], coefficients[start.id, axis] = slope, -slope
                if axis in self.axes and sight.method.value not in ("levelling", "trig_height", "held_bearing"):
                    own = (number, earlier, index, axis)
                    shared = (*setup, axis) if sight.method.value in ("total_station", "direction") else (*own, "near")
                    for point, error in ((end, own), (start, shared)):
                        given = point.centring_z if axis == "z" else point.centring
                        usual = instrument.centring_z if axis == "z" else instrument.centring
                        centring[error] = slope * (usual if given is None else given)
            if sigma:
                centring.update(systematic_errors(self.network, sight, formula, vector, (number, earlier, index)))
            if turns:
                sigma = math.hypot(sigma, self.network.systematics.tilt * vector[2] / math.hypot(*vector[:2]))
                self.columns.setdefault(setup, len(self.columns))
                coefficients[setup] = -1
            self.rows.append((number, earlier, coefficients, sigma, centring, setup if turns else None))

    def _counts(self, reps):
        sights = self.network.sights
        return np.array([1 if not r[3] else sights[r[0]].measured if r[1] else reps[r[0]] for r in self.rows])

    def _free(self, counts):
        equations = np.vstack([self.equations[counts > 0], np.diag(self.prior > 0)])
        return null_space(equations, 1e-7)

    def _datum(self):
        """The S-transformation of the coordinates."""
        roles = {point.role.value for point in self.network.points}
        carriers = "datum" if "datum" in roles else None if self.size < len(self.points) * len(self.axes) else "new"
        on = np.array([self.points[name].role.value == carriers for name, _ in list(self.columns)[: self.size]])
        if not on.any() or (self.prior.any() and carriers == "new"):
            return np.eye(self.size)
        free = self._free(self._counts([s.max_reps != 0 for s in self.network.sights]))[: self.size]
        left, sizes, right = np.linalg.svd(free * on[:, None], full_matrices=False)
        real = sizes > 1e-6
        return np.eye(self.size) - free @ (right[real].T / sizes[real]) @ left[:, real].T

    def solve(self, reps):
        """Covariance of the coordinates, their free motions, and each used row's sight and redundancy number."""
        counts = self._counts(reps)
        sigmas = np.array([row[3] for row in self.rows])
        used, held = (counts > 0) & (sigmas > 0), sigmas == 0
        own = np.diag(sigmas[used] ** 2 / counts[used])
        weight = np.linalg.inv(own + self.centring[np.ix_(used, used)])
        free = self._free(counts)
        basis = (
            null_space(np.vstack([self.equations[held], free.T]), 1e-7)
            if held.any() or free.size
            else np.eye(len(free))
        )
        equations = self.equations[used]
        normal = equations.T @ weight @ equations + np.diag(self.prior)
        inverse = basis @ np.linalg.inv(basis.T @ normal @ basis) @ basis.T
        rows = [row for row, keep in zip(self.rows, used) if keep]
        # A quantity's own variance holds its target's centring, but not the offset that its setup shares.
        alone = own.diagonal() + [sum(v * v for name, v in row[4].items() if isinstance(name[0], int)) for row in rows]
        redundancy = alone * (weight - weight @ equations @ inverse @ equations.T @ weight).diagonal()
        setups = [row[5] for row in rows]
        checks = [(row[0], r) for row, r in zip(rows, redundancy) if row[5] is None or setups.count(row[5]) > 1]
        self.gain, self.used_rows, self.alone = (
            self.to_datum @ (inverse @ equations.T @ weight)[: self.size],
            rows,
            alone,
        )
        self.redundancy = redundancy
        covariance = self.to_datum @ inverse[: self.size, : self.size] @ self.to_datum.T
        return covariance, self.to_datum @ free[: self.size], checks

    def values(self, reps):
        """Each judged point's criterion, each pair's three σ (infinite if not determined), and the checks."""
        covariance, free, checks = self.solve(reps)
        criterion, confidence = int(self.requirements.criterion), self.requirements.confidence

        def factor(axes):
            return 1 if confidence is None else math.sqrt(chi2.ppf(confidence / 100, axes))

        points = {}
        for name, point in self.points.items():
            wanted = {4: "xy", 5: "z"}.get(criterion, "xyz")
            at = [self.columns[name, axis] for axis in wanted if (name, axis) in self.columns]
            if at and point.role.value != "station":
                block = covariance[np.ix_(at, at)]
                longest, trace = np.linalg.eigvalsh(block)[-1], block.trace()
                variance = [longest, block.diagonal().max(), trace, trace / len(at), longest, trace][criterion]
                value = math.sqrt(max(variance, 0)) * factor(len(at) if criterion in (0, 4) else 1)
                points[name] = math.inf if np.abs(free[at]).max(initial=0) > 1e-6 else value
        pairs = []
        for pair in self.network.pairs:
            sine, cosine = math.sin(math.radians(pair.bearing)), math.cos(math.radians(pair.bearing))
            for along in ((cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)):
                ends = ((pair.end, 1), (pair.start, -1))
                row = self._dense({(name, a): sign * v for name, sign in ends for a, v in zip("xyz", along)})[
                    : self.size
                ]
                loose = np.abs(row @ free).max(initial=0) > 1e-6
                pairs.append(math.inf if loose else math.sqrt(max(row @ covariance @ row, 0)))
        return points, np.reshape(pairs, (-1, 3)), checks, factor(1)

    def ratio(self, reps):
        """The largest value over its limit; infinite if the plan misses the least redundancy."""
        points, pairs, checks, factor = self.values(reps)
        if any(r < self.requirements.min_redundancy - 1e-7 for _, r in checks):
            return math.inf
        ratios = [v / (self.points[name].target or self.requirements.target or 1e9) for name, v in points.items()]
        for pair, sigmas in zip(self.network.pairs, pairs):
            ratios += [sigma * factor / limit for sigma, limit in zip(sigmas, pair.limits) if limit]
        return max(ratios)

    def plans(self):
        """Every allowed plan as (cost, setups, counts), the cheapest first."""
        sights, requirements = self.network.sights, self.requirements
        groups = {}
        for number, sight in enumerate(sights):
            if any(row[0] == number and row[3] for row in self.rows):
                groups.setdefault(sight.start if sight.method.in_setup else number, []).append(number)
        options = []
        for key, members in groups.items():
            caps = [requirements.max_reps if sights[m].max_reps is None else sights[m].max_reps for m in members]
            ranges = [range(sights[m].min_reps, max(cap, sights[m].min_reps) + 1) for m, cap in zip(members, caps)]
            options.append([(key, members, c) for c in itertools.product(*ranges) if len(set(c) - {0}) <= 1])
        plans = []
        for choice in itertools.product(*options):
            reps, cost, setups = [0] * len(sights), 0.0, 0
            for key, members, counts in choice:
                for member, count in zip(members, counts):
                    reps[member] = count
                    cost += count * self._price(sights[member])
                if isinstance(key, str) and any(counts):
                    own = self.points[key].setup_cost
                    cost, setups = cost + (requirements.setup_cost if own is None else own), setups + 1
            plans.append((round(cost, 9), setups, reps))
        return sorted(plans)

    def _price(self, sight):
        start, end = self.points[sight.start], self.points[sight.end]
        length = math.hypot(end.x - start.x, end.y - start.y) / 1000
        return sight.cost if sight.cost is not None else length if self.requirements.cost_model else 1

    def best(self):
        """(cost, setups, ratio) of the best valid plan, by trying all; None if there is none."""
        best = None
        for cost, setups, reps in self.plans():
            if best and (cost, setups) > best[:2]:
                break
            ratio = self.ratio(reps)
            if ratio <= 1 and (best is None or ratio < best[2]):
                best = (cost, setups, ratio)
        return best
