"""Places points in plan: outwards from the known ones, and by local figures that are then fitted to them."""

from __future__ import annotations

from collections.abc import Iterator

from ...progress import Progress
from .growth import Figure, Ties
from .loci import fit_similarity

# The side on which a figure without any distance is built, in metres.
ANY_LENGTH = 100.0


def place(ties: Ties, known: dict[int, complex], wanted: set[int], progress: Progress) -> dict[int, complex]:
    """As many of the `wanted` points as can be placed, with the `known` ones."""
    main = Figure(ties, progress)
    main.add(known)
    while wanted - main.places.keys():
        for figure in _local_figures(ties, wanted - main.places.keys(), progress):
            fitted = _fitted(figure, main.places)
            if fitted:
                main.add(fitted)
                break
        else:
            break
    return main.places


def _local_figures(ties: Ties, missing: set[int], progress: Progress) -> Iterator[Figure]:
    """Figures that start at a missing point, the best tied first."""
    order = sorted(missing, key=lambda point: (-len(ties.standing[point]), -len(ties.neighbours(point)), point))
    for scaled, oriented in ((True, False), (True, True), (False, False)):
        tried: set[int] = set()
        for point in order:
            if point in tried:
                continue
            sighted = [end for number in ties.standing[point] for end in ties.bundles[number].directions]
            partners = [end for end in (*sighted, *ties.distances[point]) if not scaled or end in ties.distances[point]]
            figure = Figure(ties, progress, oriented, scaled) if partners or oriented else None
            if figure is None:
                continue
            if oriented:
                figure.add({point: 0j})
            else:
                # A sight that is returned orients both its ends.
                partner = max(partners, key=lambda end: (point in _sighted(ties, end), end in sighted))
                figure.add({point: 0j, partner: complex(ties.distances[point].get(partner, ANY_LENGTH))})
                if len(figure.places) == 2 and scaled:
                    figure.choose_side()
            tried |= figure.places.keys()
            yield figure


def _sighted(ties: Ties, point: int) -> set[int]:
    return {end for number in ties.standing[point] for end in ties.bundles[number].directions}


def _fitted(figure: Figure, known: dict[int, complex]) -> dict[int, complex]:
    """The figure's new points in the frame of the `known` ones; none if they do not hold it."""
    common = [point for point in figure.places if point in known]
    local = figure.places
    if len(local) < 2:
        return {}
    if figure.may_be_mirrored and len(local) > 2 and len(known) > 1:
        mirrored = {point: place.conjugate() for point, place in local.items()}
        (low, local), (high, _) = sorted(
            ((_misfit(side, known, common), side) for side in (local, mirrored)), key=lambda entry: entry[0]
        )
        if len(common) < 3 or high < 3 * low + 1e-3:
            return {}
    fit = fit_similarity([local[point] for point in common], [known[point] for point in common]) if common else None
    if fit is None:
        turn = 1 if figure.oriented else figure.north()
        # With one known point or none, any turn will do: the datum says later whether it may stay open.
        alone = len(known) == len(common) < 2
        if not alone and not (common and turn and figure.scaled):
            return {}
        turn = turn or 1
        fit = turn, known[common[0]] - turn * local[common[0]] if common else 0j
    return {point: fit[0] * place + fit[1] for point, place in local.items() if point not in known}


def _misfit(local: dict[int, complex], known: dict[int, complex], common: list[int]) -> float:
    fit = fit_similarity([local[point] for point in common], [known[point] for point in common]) if common else None
    return sum(abs(fit[0] * local[point] + fit[1] - known[point]) for point in common) if fit else 0.0
