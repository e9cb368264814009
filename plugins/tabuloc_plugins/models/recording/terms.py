"""A recorded model: elementwise terms over constants, views and reductions of other terms."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc import Statement
from tabuloc_plugins.models.recording.operations import (
    ADD,
    COMPARISONS,
    DIVIDE,
    FUNCTIONS,
    MINIMUM,
    MULTIPLY,
    SUBTRACT,
    WHERE,
    Take,
)

Array = NDArray[np.float64]
Positions = NDArray[np.int64]
Shape = tuple[int, ...]
#: Puts a message at the line of the model that made a step.
Origin = Callable[[str], str]
Measure = Callable[[Positions], tuple[float, float]]


@attrs.frozen(eq=False)
class View:
    """A flat array that follows from the solution."""

    kind: int
    size: int
    #: The matrix or weights that the model gave. For a product, by entry and site.
    data: Array = attrs.field(factory=lambda: np.zeros(0))
    #: For the nearest sites, the matrix by which they are nearest, and how many are seen.
    key: Array | None = None
    depth: int = 1
    #: A product's entries when no site is open.
    base: Array | None = None
    #: That of the flows, in the model's decisions.
    name: str = ""


@attrs.frozen(eq=False)
class Reduction:
    """Sums, maxima or sorts of a term of this shape. Each `length` entries in turn are a group."""

    kind: int
    term: "Term"
    shape: tuple[int, ...]
    length: int
    origin: Origin = attrs.field(factory=Statement.users_line, kw_only=True)

    @property
    def entries(self) -> int:
        return int(np.prod(self.shape))


@attrs.frozen(eq=False)
class Least(Reduction):
    """For each group, its `depth` least entries where `gate` is not zero, and then their places.

    The other entries count as `closed`. The values are multiplied by `sign`.
    """

    gate: "Read"
    depth: int = 1
    closed: float = np.inf
    sign: float = 1.0


@attrs.frozen(eq=False)
class Gather(Reduction):
    """The values of `source` at the positions that the term gives."""

    source: View | Reduction


@attrs.frozen(eq=False)
class Scatter(Reduction):
    """Sums or maxima of the entries by their `target`, which is below `size`."""

    target: "Term"
    size: int


@attrs.frozen(eq=False)
class Call(Reduction):
    """The cost and the violation that a Python function gives for the encoded solution."""

    function: Measure


@attrs.frozen(eq=False)
class Constant:
    value: Array


@attrs.frozen(eq=False)
class Read:
    source: View | Reduction
    #: For each entry of the term, after broadcasting, the position in the source.
    position: Positions


@attrs.frozen(eq=False)
class Apply:
    operation: int
    operands: tuple["Term", ...]
    origin: Origin = attrs.field(factory=Statement.users_line)


Term = Constant | Read | Apply


def constant(value: object) -> Constant:
    return Constant(np.asarray(value, dtype=float))


def apply(operation: int, *operands: Term, origin: Origin | None = None) -> Term:
    """The operation on these terms, worked out at once where they are constants."""
    values = [each.value for each in operands if isinstance(each, Constant)]
    if len(values) < len(operands):
        return Apply(operation, operands, origin or Statement.users_line())
    with np.errstate(all="ignore"):
        return constant(
            (operation if isinstance(operation, Take) else FUNCTIONS[operation])(*values)
        )


def parts(term: Term) -> list[Term]:
    """Each distinct part of a term, operands before what uses them."""
    found: dict[Term, None] = {}

    def visit(part: Term) -> None:
        if part not in found:
            if isinstance(part, Apply):
                for operand in part.operands:
                    visit(operand)
            found[part] = None

    visit(term)
    return list(found)


def reads(term: Term) -> Iterator[Read]:
    return (part for part in parts(term) if isinstance(part, Read))


def replace(term: Term, leaf: Callable[[Constant | Read], Term]) -> Term:
    """The term with each constant and read replaced."""
    new: dict[Term, Term] = {}
    for part in parts(term):
        if isinstance(part, Apply):
            operands = (new[operand] for operand in part.operands)
            new[part] = apply(part.operation, *operands, origin=part.origin)
        else:
            new[part] = leaf(part)
    return new[term]


def rearrange(term: Term, shape: tuple[int, ...], move: Callable[[Any], Any]) -> Term:
    """Index, transpose or reshape a term, by doing so to everything that it reads."""

    def moved(array: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(move(np.broadcast_to(array, shape))) if array.ndim else array

    return replace(
        term,
        lambda leaf: (
            Constant(moved(leaf.value))
            if isinstance(leaf, Constant)
            else Read(leaf.source, moved(leaf.position))
        ),
    )


def value_of(term: Term, read: Callable[[Read], object]) -> Array:
    """The term's value by NumPy, given the value of each read."""
    value = replace(term, lambda leaf: leaf if isinstance(leaf, Constant) else constant(read(leaf)))
    assert isinstance(value, Constant)
    return value.value


def read_alike(one: Read, other: Read) -> bool:
    """Whether two reads take the same positions."""
    same = one.position is other.position
    return same or bool((compact(one.position) == compact(other.position)).all())


def same_read(one: Read, other: Read) -> bool:
    return one.source is other.source and read_alike(one, other)


def reductions(*roots: Term) -> list[Reduction]:
    """All reductions that these terms depend on, each after those that it reads."""
    found: dict[Reduction, None] = {}

    def visit(source: View | Reduction) -> None:
        if isinstance(source, Reduction) and source not in found:
            for inner in _sources(source):
                visit(inner)
            found[source] = None

    for root in roots:
        for read in reads(root):
            visit(read.source)
    return list(found)


def _sources(reduction: Reduction) -> list[View | Reduction]:
    inner = [read.source for read in reads(reduction.term)]
    if isinstance(reduction, Scatter):
        return inner + [read.source for read in reads(reduction.target)]
    if isinstance(reduction, Least):
        return [*inner, reduction.gate.source]
    return [*inner, reduction.source] if isinstance(reduction, Gather) else inner


def is_affine(term: Term, varies: Callable[[Read], bool]) -> bool:
    """Whether the term is of degree one at most in the reads that vary."""
    degree: dict[Term, int] = {}
    for part in parts(term):
        if not isinstance(part, Apply):
            degree[part] = int(isinstance(part, Read) and varies(part))
            continue
        degrees = [degree[operand] for operand in part.operands]
        if part.operation == MULTIPLY:
            degree[part] = sum(degrees)
        elif (
            part.operation in (ADD, SUBTRACT)
            or (part.operation == DIVIDE and not degrees[1])
            or (part.operation == WHERE and not degrees[0])
        ):
            degree[part] = max(degrees)
        else:
            degree[part] = 2 * any(degrees)
    return degree[term] <= 1


def vanishes(term: Term, is_zero: Callable[[Read], bool]) -> bool:
    """Whether nothing else that the term reads matters while these reads are zero."""
    return isinstance(at_zero(term, is_zero), Constant)


def at_zero(term: Term, is_zero: Callable[[Read], bool]) -> Term:
    """What is left of the term while these reads are zero."""
    known: dict[Term, Term] = {}
    for part in parts(term):
        if not isinstance(part, Apply):
            known[part] = constant(0) if isinstance(part, Read) and is_zero(part) else part
            continue
        operands = [known[operand] for operand in part.operands]
        first, last = (scalar(each) for each in (operands[0], operands[-1]))
        logical = part.operation == MINIMUM and all(map(_is_comparison, part.operands))
        if (part.operation == MULTIPLY or logical) and 0 in (first, last):
            known[part] = constant(0)
        elif part.operation == WHERE and first is not None:
            known[part] = operands[1 if first else 2]
        elif part.operation in (ADD, SUBTRACT) and np.isinf([first or 0, last or 0]).any():
            known[part] = apply(part.operation, constant(first or 0), constant(last or 0))
        else:
            known[part] = apply(part.operation, *operands)
    return known[term]


def _is_comparison(term: Term) -> bool:
    return isinstance(term, Apply) and term.operation in COMPARISONS


def scalar(term: Term) -> float | None:
    """The term's value, if that is one constant throughout."""
    if not isinstance(term, Constant) or not term.value.size:
        return None
    value = compact(term.value)
    return (
        float(value.flat[0])
        if value.flat[0] == value.flat[-1] and (value == value.flat[0]).all()
        else None
    )


def compact(array: NDArray[Any]) -> NDArray[Any]:
    """The array with a length of one on each axis that it is broadcast along."""
    return array[(*(slice(None if stride else 1) for stride in array.strides), ...)]
