"""Each network's groups in the layer tree."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProject

from .settings import Settings

_MARK = "sightplan/group"


def titled(title: str, network: Settings) -> str:
    """A name for a layer or a group that tells it from those of other networks."""
    return f"{title} ({network.name})" if network.name else title


def own_groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    return [group for group in project.layerTreeRoot().findGroups() if group.customProperty(_MARK)]


def belongs(group: QgsLayerTreeGroup, network: Settings) -> bool:
    """The groups of a project of version 1 are known only by their layers."""
    return group.customProperty(_MARK) == network.key or bool({*group.findLayerIds()} & {*network.layers.values()})


def add_group(
    project: QgsProject, network: Settings, title: str, layers: Iterable[QgsMapLayer], legends: bool = True
) -> None:
    """On top of the project, with the first layer uppermost. A layer that is in the tree already is moved."""
    root = project.layerTreeRoot()
    group = root.insertGroup(0, title)
    group.setCustomProperty(_MARK, network.key)
    for layer in layers:
        before = root.findLayer(layer.id())
        if before is None:
            project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(legends)
        if before is not None:
            before.parent().removeChildNode(before)


def remove_layers(project: QgsProject, layers: Iterable[QgsMapLayer]) -> None:
    """And any group of the panel's that this leaves empty."""
    project.removeMapLayers([layer.id() for layer in layers])
    for group in own_groups(project):
        if not group.children():
            group.parent().removeChildNode(group)


def show_only(project: QgsProject, network: Settings) -> None:
    """Hide the groups of the other networks, since local grids all lie on top of each other."""
    for group in own_groups(project):
        group.setItemVisibilityChecked(belongs(group, network))


def set_visible(project: QgsProject, layer: QgsMapLayer | None, visible: bool) -> None:
    node = None if layer is None else project.layerTreeRoot().findLayer(layer.id())
    if node is not None:
        (node.setItemVisibilityCheckedParentRecursive if visible else node.setItemVisibilityChecked)(visible)


def rename(project: QgsProject, network: Settings, name: str) -> None:
    """The network, and the groups and layers that are called after it."""
    ending = titled("", network)
    for group in (group for group in own_groups(project) if belongs(group, network)):
        for node in (group, *group.findLayers()):
            if node is group and node.name() == network.name:
                node.setName(name)
            elif ending and node.name().endswith(ending):
                node.setName(f"{node.name().removesuffix(ending)} ({name})")
    network.name = name
