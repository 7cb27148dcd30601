"""The shipped code is valid for Python 3.9 and Qt 6, neither of which the tests can run on."""

import ast
import enum
import importlib
import sys
from functools import cache

import pytest
import qgis_support  # noqa: F401
from installed import ROOT, call

FILES = [name for name in call(sys.executable, ROOT / "tools" / "package.py", "--list").split() if name.endswith(".py")]
AFTER_PYTHON_3_9 = {
    "pairwise",
    "TypeAlias",
    "ParamSpec",
    "Self",
    "StrEnum",
    "batched",
    "bit_count",
    "tomllib",
    "UTC",
    "KW_ONLY",
}
GONE_IN_QT_6 = {
    "exec_",
    "print_",
    "QRegExp",
    "QRegExpValidator",
    "QDesktopWidget",
    "QTextCodec",
    "QLinkedList",
    "MidButton",
    "setMargin",
}
GONE_IN_NUMPY_2 = {"float_", "NaN", "Inf", "infty", "product", "alltrue", "in1d", "row_stack", "trapz", "round_", "mat"}


@cache
def tree(name):
    return ast.parse((ROOT / name).read_text("utf-8"), feature_version=(3, 9))


def evaluated(node):
    """The nodes outside annotations, which `from __future__ import annotations` leaves unevaluated."""
    yield node
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from evaluated(child)


def is_type(node):
    node = node.value if isinstance(node, ast.Subscript) else node
    builtin = getattr(node, "id", "") in ("str", "int", "float", "bool", "bytes", "list", "tuple", "dict", "Path")
    return builtin or (isinstance(node, ast.Constant) and node.value is None)


def python_faults(module):
    postponed = any(isinstance(node, ast.ImportFrom) and node.module == "__future__" for node in module.body)
    for node in evaluated(module) if postponed else ast.walk(module):
        if (
            isinstance(node, ast.BinOp)
            and isinstance(node.op, ast.BitOr)
            and (is_type(node.left) or is_type(node.right))
        ):
            yield ast.unparse(node)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("zip", "dataclass", "field"):
            yield from (word.arg for word in node.keywords if word.arg in ("strict", "slots", "kw_only"))
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (alias.name for alias in node.names if alias.name in AFTER_PYTHON_3_9)
        elif isinstance(node, ast.Attribute):
            from_numpy = getattr(node.value, "id", "") == "np"
            if node.attr in (GONE_IN_NUMPY_2 if from_numpy else AFTER_PYTHON_3_9):
                yield ast.unparse(node)


def is_unscoped(owner, member):
    """Whether this is a value of one of the class's enumerations, spelt without the enumeration's name."""
    value = getattr(owner, member, None)
    return isinstance(value, (int, enum.Enum)) and type(value) not in (int, bool) and not isinstance(value, type)


def qt_faults(module):
    classes = {}
    for node in ast.walk(module):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("PyQt"):
            yield node.module
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis."):
            imported = importlib.import_module(node.module)
            classes.update((alias.asname or alias.name, getattr(imported, alias.name, None)) for alias in node.names)
    yield from GONE_IN_QT_6 & classes.keys()
    for node in ast.walk(module):
        if isinstance(node, ast.Attribute):
            owner = classes.get(getattr(node.value, "id", ""))
            if node.attr in GONE_IN_QT_6 or (owner is not None and is_unscoped(owner, node.attr)):
                yield ast.unparse(node)


def translation_faults(module):
    """A text that is put together before `tr` sees it has no translation."""
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
            yield from (
                ast.unparse(node) for text in node.args if isinstance(text, (ast.JoinedStr, ast.BinOp, ast.Call))
            )


@pytest.mark.parametrize("faults", [python_faults, qt_faults, translation_faults])
def test_the_shipped_code(faults):
    assert len(FILES) > 50
    assert [(name, fault) for name in FILES for fault in faults(tree(name))] == []


@pytest.mark.parametrize(
    ("faults", "code"),
    [
        (python_faults, "from __future__ import annotations\nCell = str | None"),
        (python_faults, "def f(a: int | None): pass"),
        (python_faults, "zip(a, b, strict=True)"),
        (python_faults, "from itertools import pairwise"),
        (qt_faults, "from qgis.PyQt.QtCore import Qt\nQt.AlignLeft"),
        (qt_faults, "from qgis.core import QgsWkbTypes\nQgsWkbTypes.Point"),
        (qt_faults, "from PyQt5.QtCore import Qt"),
        (qt_faults, "dialog.exec_()"),
        (translation_faults, "tr(f'Point {name}')"),
    ],
)
def test_the_checks_find_what_they_look_for(faults, code):
    assert len(list(faults(ast.parse(code)))) == 1
