"""The datum: what the coordinates refer to, and what to say when it is missing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from ..messages import DatumError, listed, naming, tr
from ..network import Role
from .frame import Frame
from .freedom import ALIKE, STILL, Freedom, largest_body, moving_with, similarity_motions, span_of


@dataclass(frozen=True)
class Datum:
    """Inner constraints over `points` take up `motions`. A fixed network has no motions.

    `motions` (points × 3 × d) is orthonormal over `points`, so that a solution x is brought into the datum by
    x − motions · gaugeᵀ x, where `gauge` is `motions` on those points and zero elsewhere.
    """

    frame: Frame
    points: np.ndarray
    body: np.ndarray  # the points that move as one with them
    motions: np.ndarray

    @property
    def defect(self) -> int:
        return int(self.motions.shape[2])

    def gauge(self, width: int) -> np.ndarray:
        """The inner constraints as columns over `width` unknowns."""
        constraints = np.zeros((width, self.defect))
        constraints[: self.frame.size] = (self.motions * self.points[:, None, None])[self.frame.unknown]
        return constraints

    def anchors(self, width: int) -> np.ndarray:
        """As few unknowns as stop the motions. They lie on the datum points, which keeps the most digits."""
        held = np.zeros(width, bool)
        if self.defect:
            held[linalg.qr(self.gauge(width).T, mode="r", pivoting=True)[1][: self.defect]] = True
        return held

    def transform(self, changes: np.ndarray) -> np.ndarray:
        """The S-transformation of coordinate changes (points × 3 × n) into this datum."""
        if not self.defect:
            return changes
        return changes - self.motions @ np.tensordot(self.motions[self.points], changes[self.points], ((0, 1), (0, 1)))

    def undetermined(self, freedom: Freedom) -> np.ndarray:
        """points × 3: the coordinates that can still move in this datum."""
        return np.abs(self.loose_motions(freedom)).max(axis=2, initial=0) > 0

    def loose_motions(self, freedom: Freedom) -> np.ndarray:
        """What is left of the free motions in this datum, with rounding noise set to zero."""
        left = self.transform(freedom.motions)
        noise = STILL + (ALIKE * np.abs(freedom.motions[self.points]).max(initial=0) if self.defect else 0)
        return np.where(np.abs(left) > noise, left, 0.0)

    def within(self, freedom: Freedom, links: sparse.csr_matrix) -> Datum:
        """The same datum on those of its points that a plan holds together, so one loose point spoils no other."""
        if not self.defect or not self.undetermined(freedom)[self.points].any():
            return self
        body = largest_body(self.frame, freedom.motions, self.motions, self.body, links)
        motions = _orthonormal_over(self.motions, self.points & body)
        if motions.shape[2] < self.defect:
            return self
        return replace(self, points=self.points & body, body=body, motions=motions)

    def describe(self) -> str:
        """A sentence for reports."""
        frame = self.frame
        parts = []
        if frame.fixed.any():
            parts.append(tr("Fixed points: {ids}.").format(ids=listed(frame.names(frame.fixed.any(axis=1)))))
        if frame.priors.any():
            parts.append(tr("Weighted points: {ids}.").format(ids=listed(frame.names(frame.priors.any(axis=1)))))
        if self.defect:
            parts.append(
                tr("Free network, which could {motions}: inner constraints over points {ids}.").format(
                    motions=_name_motions(frame, self.motions, frame.unknown & self.body[:, None]),
                    ids=listed(frame.names(self.points)),
                )
            )
        return " ".join(parts) or tr("No datum: nothing holds the points together.")


def find_datum(frame: Frame, freedom: Freedom, links: sparse.csr_matrix, also: np.ndarray | None = None) -> Datum:
    """The datum for the `freedom` that all measurements leave. The points `also` matter besides the judged ones.

    Raises `DatumError` if the network as a whole can move. Single loose points are no error here.
    """
    wanted = frame.judged if also is None else frame.judged | (also & frame.unknown.any(axis=1))
    known = frame.fixed | (frame.priors > 0)
    anchored = bool(known.any())
    carriers = frame.having(Role.DATUM)
    if not carriers.any() and not anchored:
        carriers = frame.judged
    similarity = similarity_motions(frame)
    nothing = np.zeros_like(wanted)
    if not carriers.any():
        _refuse_open_datum(frame, freedom.motions, similarity, wanted & (np.diff(links.indptr) > 0))
        return Datum(frame, nothing, wanted, similarity[:, :, :0])
    if anchored and wanted.sum() <= 2:
        # Any motion of so few points looks like one of a whole figure, so the fixed points have to judge it.
        linked = similarity[known & (np.diff(links.indptr) > 0)[:, None]]
        similarity = similarity @ linalg.null_space(linked, 1e-9) if len(linked) else similarity
    body = largest_body(frame, freedom.motions, similarity, wanted & _main_part(links, wanted, anchored), links)
    coordinates = frame.unknown & body[:, None]
    defect = span_of(freedom.motions[coordinates]).shape[1]
    if defect in (0, coordinates.sum()) and (wanted.sum() > 1 or not links.nnz or not defect):
        return Datum(frame, nothing, wanted, similarity[:, :, :0])
    motions = _orthonormal_over(freedom.motions, carriers & body)
    datum = Datum(frame, carriers & body, body, motions)
    if motions.shape[2] < defect:
        message = tr(
            "The datum is open: with the datum points {ids} alone, the network can {motions}. "
            "Give more connected points the role datum, or add a held bearing."
        )
        left = _name_motions(frame, datum.loose_motions(freedom), coordinates)
        raise DatumError(message.format(ids=listed(frame.names(carriers)), motions=left), frame.names(carriers))
    return datum


def _main_part(links: sparse.csr_matrix, wanted: np.ndarray, anchored: bool) -> np.ndarray:
    """Without fixed points to join them, separate parts cannot share a datum: take the largest."""
    if anchored:
        return wanted
    part = connected_components(links, directed=False)[1]
    return part == np.bincount(part, wanted).argmax()


def _orthonormal_over(motions: np.ndarray, points: np.ndarray) -> np.ndarray:
    there = motions[points].reshape(3 * int(points.sum()), motions.shape[2])
    if not there.size:
        return motions[:, :, :0]
    _, sizes, mix = linalg.svd(there, full_matrices=False, lapack_driver="gesvd")
    real = sizes > max(STILL, 1e-7 * sizes[0])
    return motions @ (mix[real].T / sizes[real])


def _refuse_open_datum(frame: Frame, motions: np.ndarray, similarity: np.ndarray, wanted: np.ndarray) -> None:
    """Raise if all `wanted` points can move as one figure while every fixed coordinate stays."""
    coordinates = frame.unknown & wanted[:, None]
    moves = span_of(motions[coordinates])
    if not moves.size:
        return
    known = frame.fixed | (frame.priors > 0)
    everything = coordinates | known
    figure = span_of(similarity[everything])
    moves = span_of((motions * coordinates[:, :, None])[everything])
    mix, cosines, _ = np.linalg.svd(figure.T @ moves, full_matrices=False)
    shared = np.zeros((*everything.shape, int((cosines > 1 - 1e-10).sum())))
    if not shared.size:
        return
    shared[everything] = figure @ mix[:, : shared.shape[2]]
    pivots = frame.names(known[:, :2].any(axis=1))
    message = tr("The datum is open: the network can {motions}. {remedy}")
    if np.abs(shared[:, :2]).max() <= ALIKE:
        remedy = tr("Fix the height of a point, or give some points the role datum.")
    elif not pivots:
        remedy = tr("Fix a point in plan, or give some points the role datum.")
    else:
        remedy = tr("Fix a second point or add a held bearing, or give some points the role datum.")
    raise DatumError(message.format(motions=_name_motions(frame, shared, everything, pivots), remedy=remedy), pivots)


def _name_motions(frame: Frame, motions: np.ndarray, coordinates: np.ndarray, pivots: list[str] | None = None) -> str:
    """Words for motions of the whole figure, such as "shift in height and rotate about point 4"."""
    similarity = similarity_motions(frame)[coordinates]
    moves = span_of(motions[coordinates])
    about = tr("rotate about point {ids}").format(ids=listed(pivots)) if pivots else tr("rotate")
    names = [tr("shift in plan"), tr("shift in height"), about, tr("change scale"), tr("tilt")]
    found, seen = [], 0
    for name, count in zip(names, (2, 3, 4, 6, 8)):
        cosines = span_of(similarity[:, :count]).T @ moves
        inside = int((np.linalg.svd(cosines, compute_uv=False) > 1 - 1e-10).sum()) if cosines.size else 0
        if inside > seen:
            found.append(name)
        seen = inside
    return listed(found) or tr("move")


def explain_undetermined(frame: Frame, loose: np.ndarray, freedom: Freedom, links: sparse.csr_matrix) -> str:
    """Why the coordinates `loose` (points × 3) are not determined, and what to do about it."""
    part = connected_components(links, directed=False)[1]
    known = (frame.fixed | (frame.priors > 0)).any(axis=1)
    points = loose.any(axis=1)
    held = np.isin(part, part[known]) if known.any() else part == np.bincount(part, frame.judged).argmax()
    apart = points & (~held | (np.diff(links.indptr) == 0))
    in_plan = points & ~apart & loose[:, :2].any(axis=1)
    base = tr("the fixed points") if known.any() else tr("the network")
    sentences = [
        naming(
            frame.names(apart),
            tr("Point {ids} is not connected to {base}. Add a sight to it, or give it the role station."),
            tr("Points {ids} are not connected to {base}. Add a sight to them, or give them the role station."),
            base=base,
        ),
        naming(
            frame.names(points & ~apart & ~in_plan),
            tr("The height of point {ids} is not determined. Add a sight that gives it, or set DIMENSION to plan."),
            tr("The heights of points {ids} are not determined. Add sights that give them, or set DIMENSION to plan."),
        ),
        _loose_in_plan(frame, in_plan, freedom),
    ]
    return " ".join(filter(None, sentences))


def _loose_in_plan(frame: Frame, points: np.ndarray, freedom: Freedom) -> str:
    coordinates = frame.unknown & points[:, None]
    if points.sum() > 2 and moving_with(freedom.motions, similarity_motions(frame), coordinates)[points].all():
        return tr(
            "Points {ids} are not determined: together they can {motions}. "
            "Add a sight to another fixed or determined point, a gyro bearing or a held bearing."
        ).format(ids=listed(frame.names(points)), motions=_name_motions(frame, freedom.motions, coordinates))
    return naming(
        frame.names(points),
        tr(
            "Point {ids} is not determined: its sights leave it free to move. Add a sight to it from another point, "
            "give its setup a backsight, or give it the role station."
        ),
        tr(
            "Points {ids} are not determined: their sights leave them free to move. Add sights to them from other "
            "points, give each setup a backsight, or give them the role station."
        ),
    )
