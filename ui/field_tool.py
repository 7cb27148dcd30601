"""The map tool that switches a measured sight off, and on again."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.gui import QgsMapMouseEvent

from ..geodesy.messages import tr
from .field_adjusting import ADJUSTMENT, summary_of
from .field_table import described, ends, in_use, rows_of
from .tools import DrawingTool

if TYPE_CHECKING:
    from .field_step import FieldStep


class SwitchTool(DrawingTool):
    def __init__(self, step: FieldStep) -> None:
        super().__init__(step.iface, step.session.map_work.editor)
        self._step = step

    def hint(self) -> str:
        return tr("Click a sight to switch it off, or on again. The network is then adjusted anew.")

    def activate(self) -> None:
        super().activate()
        self._step.session.map_work.stage.show(ADJUSTMENT)

    def clicked(self, event: QgsMapMouseEvent) -> None:
        """A sight in red needs no question. Any other line may be two sights, of which some sets are off."""
        workspace = self.editor.workspace
        layers = (workspace.layer(f"{ADJUSTMENT}/{name}") for name in ("OUTPUT_RESIDUALS", "OUTPUT_OFF"))
        lines = [line for layer in layers if layer is not None for line in self.features_at(layer, event.mapPoint())]
        sights = {(line["from"], line["to"]) for line in lines}
        rows, summary = rows_of(workspace.layer("OBSERVATIONS")), summary_of(workspace)
        for suspect in summary.suspects[:1] if summary else ():
            if tuple(suspect["ends"]) in sights and all(key in rows and in_use(rows[key]) for key in suspect["rows"]):
                self._step.switch(suspect["rows"], False)
                return
        choices = []
        for sight in sorted(sights):
            for on, title in ((True, tr("Switch on {sight}")), (False, tr("Switch off {sight}"))):
                if keys := [key for key, row in rows.items() if ends(row) == sight and in_use(row) != on]:
                    text = title.format(sight=described([rows[key] for key in keys]))
                    choices.append((text, partial(self._step.switch, keys, on)))
        if choices:
            self.ask(choices)
        else:
            self.said.emit(self.hint(), False)
