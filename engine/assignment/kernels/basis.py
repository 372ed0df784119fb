"""The basis of the LP that rations seats.

It is the full arcs, as many demands that are partly carried, and the inverse of the matrix between them.
"""

from engine.assignment.kernels.data import Simplex
from engine.compiling import inner


@inner
def solve_row(lp: Simplex, arc: int) -> None:
    """Express an arc's row by those of the full arcs, in `along_row`."""
    size = lp.size[0]
    for row in range(size):
        lp.along_row[row] = 0.0
    for column in range(size):
        share = lp.columns[column, arc]
        if share:
            for row in range(size):
                lp.along_row[row] += share * lp.inverse[column, row]


@inner
def pivot_of(lp: Simplex, column: int, arc: int) -> float:
    """What is left of a stored column on the arc that `solve_row` was last given."""
    pivot = lp.columns[column, arc]
    for row in range(lp.size[0]):
        pivot -= lp.along_row[row] * lp.columns[column, lp.arc[row]]
    return float(pivot)


@inner
def _solve_new_column(lp: Simplex) -> None:
    """Express the column that is stored after the basic ones by those, in `along_column`."""
    size = lp.size[0]
    for column in range(size):
        lp.along_column[column] = 0.0
    for row in range(size):
        share = lp.columns[size, lp.arc[row]]
        if abs(share) > 1e-13:
            for column in range(size):
                lp.along_column[column] += lp.inverse[column, row] * share


@inner
def grow(lp: Simplex, arc: int) -> None:
    """Add the arc of `solve_row`, and the column that is stored after the basic ones."""
    size, pivot = lp.size[0], pivot_of(lp, lp.size[0], arc)
    _solve_new_column(lp)
    lp.along_column[size], lp.along_row[size] = -1.0, -1.0
    for place in range(size + 1):
        lp.inverse[place, size] = lp.inverse[size, place] = 0.0
    for column in range(size + 1):
        factor = lp.along_column[column] / pivot
        if factor:
            for row in range(size + 1):
                lp.inverse[column, row] += factor * lp.along_row[row]
    lp.arc[size], lp.is_full[arc], lp.is_basic[lp.demand[size]] = arc, True, True
    lp.size[0] = size + 1


@inner
def replace_row(lp: Simplex, leaving: int, arc: int) -> None:
    """Put the arc of `solve_row` in place of a full one."""
    for column in range(lp.size[0]):
        factor = lp.inverse[column, leaving] / lp.along_row[leaving]
        if factor:
            for row in range(lp.size[0]):
                lp.inverse[column, row] -= factor * lp.along_row[row]
            lp.inverse[column, leaving] = factor
    lp.is_full[lp.arc[leaving]], lp.is_full[arc] = False, True
    lp.arc[leaving] = arc


@inner
def replace_column(lp: Simplex, leaving: int) -> None:
    """Put the column that is stored after the basic ones in place of one of them."""
    size = lp.size[0]
    _solve_new_column(lp)
    for row in range(size):
        lp.inverse[leaving, row] /= lp.along_column[leaving]
    _eliminate(lp, leaving)
    lp.is_basic[lp.demand[leaving]], lp.is_basic[lp.demand[size]] = False, True
    swap_columns(lp, leaving, size)


@inner
def shrink(lp: Simplex, leaving: int, freed: int) -> None:
    """Take out a basic column and a basic row."""
    last = lp.size[0] - 1
    for column in range(last + 1):
        lp.along_column[column] = lp.inverse[column, freed] / lp.inverse[leaving, freed]
    _eliminate(lp, leaving)
    for place in range(last + 1):
        lp.inverse[leaving, place] = lp.inverse[last, place]
    for place in range(last):
        lp.inverse[place, freed] = lp.inverse[place, last]
    lp.is_basic[lp.demand[leaving]], lp.is_full[lp.arc[freed]] = False, False
    lp.arc[freed], lp.price[freed], lp.size[0] = lp.arc[last], lp.price[last], last
    swap_columns(lp, leaving, last)


@inner
def _eliminate(lp: Simplex, source: int) -> None:
    for column in range(lp.size[0]):
        factor = lp.along_column[column]
        if factor and column != source:
            for row in range(lp.size[0]):
                lp.inverse[column, row] -= factor * lp.inverse[source, row]


@inner
def swap_columns(lp: Simplex, one: int, other: int) -> None:
    lp.demand[one], lp.demand[other] = lp.demand[other], lp.demand[one]
    for arc in range(lp.size[1] if one != other else 0):
        lp.columns[one, arc], lp.columns[other, arc] = lp.columns[other, arc], lp.columns[one, arc]
