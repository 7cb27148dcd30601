"""What the buttons Find stations and Find sights do."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from ..algorithms.candidatesights import CandidateSights
from ..algorithms.candidatestations import CandidateStations
from ..algorithms.definitions import number
from ..algorithms.job import Job
from ..formats import values
from ..geodesy.messages import InputError, tr
from ..geodesy.network import Method
from ..layers.stations import stands_on
from ..visibility.stations import USUAL_CLEARANCE
from .jobs import STATION_CLEARANCE, network_job
from .layer_tree import set_visible

if TYPE_CHECKING:
    from .plan_step import PlanStep


def station_rules() -> list[Any]:
    usual = {definition.name(): definition for definition in CandidateStations().define()}
    title, about = tr("Room for a tripod (m)"), usual["CLEARANCE"].help()
    return [usual["SPACING"], number(STATION_CLEARANCE, title, about, USUAL_CLEARANCE, decimals=2)]


class Finder:
    def __init__(self, step: PlanStep) -> None:
        self._step, self._session, self._workspace = step, step.session, step.workspace

    def find_sights(self) -> None:
        method = list(Method)[self._step.method.currentIndex()]
        if method is Method.HELD_BEARING:
            raise InputError(tr("A held bearing is not measured. Choose another method, or draw it with Sight."))
        given: dict[str, Any] = {"METHOD": list(Method).index(method)}
        if method is Method.GYRO and self._workspace.parameters().get("SIGMA_GYRO_CONSTANT"):
            given["CALIBRATION_LINES"] = True
        self._step.run(tr("Finding sights"), CandidateSights, partial(self._take_sights, method), ["OUTPUT"], **given)

    def _take_sights(self, method: Method, job: Job, numbers: dict[str, Any]) -> str:
        found: list[tuple[str, str]] = []
        calibration: list[tuple[str, str]] = []
        for sight in job.layers["OUTPUT"].features():
            (found if sight["method"] == method.value else calibration).append((sight["from"], sight["to"]))
        added, removed = self._session.map_work.editor.take_found(found, method, calibration)
        set_visible(self._workspace.project, self._workspace.layer("SIGHTS"), True)
        message = tr("Sights found: {count:,}. Added: {added:,}. Removed: {removed:,}.")
        sentences = [message.format(count=numbers["COUNT"], added=added, removed=removed)]
        if numbers["TOO_LONG"]:
            message = tr("Left out as longer than {longest:g} m (MAX_DISTANCE): {count:,} pairs of points.")
            sentences.append(message.format(longest=job.real("MAX_DISTANCE"), count=numbers["TOO_LONG"]))
        return " ".join(sentences)

    def find_stations(self) -> None:
        if self._workspace.input_layer("AREA") is None:
            raise InputError(tr("Stations need an outline of where a tripod may stand. Choose its layer as AREA."))
        editor = self._session.map_work.editor
        points = editor.points()
        rows = points.table.rows
        targets = [row.id for row, point in zip(rows, points.points) if not stands_on(row, point)]
        if not targets or editor.found_stations() or any(row.get("occupy", values.boolean) is False for row in rows):
            self._search_stations([])
            return
        answers = {
            tr("Targets only"): partial(self._search_stations, targets),
            tr("It can stand on them"): partial(self._search_stations, []),
        }
        question = tr("Can the instrument stand on your points too, or are they targets only, such as wall prisms?")
        self._step.ask(tr("Find stations"), question, tr("Click a point with Point to change it later."), answers)

    def _search_stations(self, targets: list[int]) -> None:
        """The instrument is barred from `targets`. The stations of the last search are replaced, not added to."""
        editor = self._session.map_work.editor
        job = network_job(self._workspace, CandidateStations, ["OUTPUT"])
        job.source("POINTS").leave_out(editor.found_stations())

        def take(numbers: dict[str, Any]) -> str:
            points, count = list(job.layers["OUTPUT"].features()), numbers["COUNT"]
            with editor.editing("POINTS", tr("Find stations")):
                if targets:
                    editor.change_points(targets, {"occupy": False})
                added, removed, lines = editor.take_stations(points[len(points) - count :])
            if count and not added and not removed:
                return tr("Stations found: {count:,}, the same as before.").format(count=count)
            sentences = [tr("Stations found: {count:,}.").format(count=count)]
            if removed:
                message = tr("Earlier ones removed: {count:,}, with {lines}.")
                message = message if lines else tr("Earlier ones removed: {count:,}.")
                sentences.append(message.format(count=removed, lines=lines))
            return " ".join([*sentences, tr("Now press Find sights.")])

        self._session.runs.start(tr("Finding stations"), job, partial(job.algorithm.compute, job), take)
