"""Finds widgets by what a user sees of them. Runs inside the QGIS desktop."""

import re

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QModelIndex, QPoint, QRect, Qt
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QCheckBox,
    QComboBox,
    QGroupBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QRadioButton,
    QTabBar,
    QTextEdit,
    QWidget,
)

INPUTS = (QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit, QTextEdit)


class NotSeen(AssertionError):
    """It is not on the screen, or not yet."""


class Shown:
    """Stands for a window without keeping it, or its Python half, alive."""

    def __init__(self, window):
        self._address = sip.unwrapinstance(sip.cast(window, QWidget))

    def __call__(self):
        """The widget, or None once it is closed. Do not keep it."""
        return next((w for w in windows() if sip.unwrapinstance(sip.cast(w, QWidget)) == self._address), None)

    def __getattr__(self, name):
        return getattr(self(), name)


def plain(text):
    text = QTextDocumentFragment.fromHtml(text).toPlainText() if re.search(r"</\w+>|<br", text) else text
    return " ".join(re.sub(r"&(?=\S)", "", text.partition("\t")[0]).replace("...", "…").split())


def best(wanted, candidates):
    """Of pairs of a text and a thing, the first thing that is called so, else the first whose text starts so."""
    wanted, candidates = plain(wanted), [(plain(text), thing) for text, thing in candidates]
    for fits in (lambda text: text.rstrip("…:") == wanted.rstrip("…:"), lambda text: text.startswith(wanted)):
        for text, thing in candidates:
            if fits(text):
                return thing
    raise NotSeen(f"No “{wanted}” among {[text[:40] for text, _ in candidates if text]}.")


def windows():
    return [w for w in QApplication.topLevelWidgets() if w.isVisible() and not w.inherits("QTipLabel")]


def widgets(kinds, within=None):
    """Those on show: in dialogs first, then in the panel, then in the rest of the main window."""
    if isinstance(within, Shown):
        within = within()
        if within is None:
            raise NotSeen("The window is closed.")
    top = within or QApplication.activeModalWidget()
    roots = [top] if top else sorted(windows(), key=lambda w: (w.objectName() == "QgisApp", not w.isActiveWindow()))
    found = []
    for root in roots:
        panel = root.findChild(QWidget, "SightplanPanel")
        own = [w for w in root.findChildren(kinds) if w.isVisible() and w.window() is root.window()]
        found += sorted(own, key=lambda w: not (panel and panel.isAncestorOf(w)))
    return found


def on_screen(widget):
    return QRect(widget.mapToGlobal(QPoint(0, 0)), widget.size())


def middle(widget):
    """Where one clicks it, in its own coordinates."""
    if isinstance(widget, (QCheckBox, QRadioButton)):
        return QPoint(8, widget.height() // 2)
    if isinstance(widget, QGroupBox):
        return QPoint(45, 9)
    return QPoint(widget.width() // (4 if isinstance(widget, INPUTS) else 2), widget.height() // 2)


def button(text, within=None):
    """A button, check box, tab or group title, by its text or else its tooltip; and where to click it."""
    buttons = widgets(QAbstractButton, within)
    named = [(w.text(), (w, middle(w))) for w in buttons]
    for bar in widgets(QTabBar, within):
        named += [(bar.tabText(tab), (bar, bar.tabRect(tab).center())) for tab in range(bar.count())]
    named += [(w.title(), (w, middle(w))) for w in widgets(QGroupBox, within)]
    return best(text, named + [(w.toolTip(), (w, middle(w))) for w in buttons])


def field(text, within=None):
    """The input that a label names: its buddy, or the one beside it, or the one below it."""
    inputs = [w for w in widgets(INPUTS, within) if not isinstance(w.parent(), INPUTS)]
    labels = [(w.text(), w) for w in widgets(QLabel, within)]
    hints = [(w.placeholderText(), w) for w in inputs if isinstance(w, QLineEdit)]
    label = best(text, labels + hints + [(w.toolTip(), w) for w in inputs])
    if not isinstance(label, QLabel):
        return label
    buddy, place = label.buddy(), on_screen(label)
    owned = [w for w in inputs if buddy is not None and (w is buddy or buddy.isAncestorOf(w))]
    near = [(on_screen(w), w) for w in inputs if label.parent().isAncestorOf(w)]
    beside = [(r.left(), w) for r, w in near if r.top() <= place.center().y() <= r.bottom() and r.left() > place.left()]
    below = [((r.top(), r.left()), w) for r, w in near if r.top() > place.center().y() and r.right() > place.left()]
    if not (owned or beside or below):
        raise NotSeen(f"“{text}” has no input.")
    return owned[0] if owned else min(beside or below, key=lambda entry: entry[0])[1]


def cells(view, parent=None):
    """The indexes that a list, tree or table shows, or would after scrolling."""
    model, parent = view.model(), view.rootIndex() if parent is None else parent
    for row in range(model.rowCount(parent) if model else 0):
        column = 0
        while (index := model.index(row, column, parent)).isValid():
            if not view.visualRect(index).isEmpty():
                yield index
            column += 1
        first = model.index(row, 0, parent)
        if view.inherits("QTreeView") and first != QModelIndex() and view.isExpanded(first):
            yield from cells(view, first)


def _items(within):
    views = [within] if isinstance(within, QAbstractItemView) else widgets(QAbstractItemView, within)
    for view in views:
        for index in () if isinstance(view, QHeaderView) else cells(view):
            text = index.data(Qt.ItemDataRole.DisplayRole)
            yield "" if text is None else str(text), (view, index)


def item(text, within=None):
    """The view and the index of an entry of a list, tree or table."""
    return best(text, _items(within))


def texts(within=None):
    """All that can be read."""
    found = [w.text() for w in widgets((QLabel, QAbstractButton, QLineEdit), within)]
    found += [w.toPlainText() for w in widgets((QTextEdit, QPlainTextEdit), within)]
    found += [w.currentText() for w in widgets(QComboBox, within)]
    return [plain(text) for text in found + [text for text, _ in _items(within)] if text]
