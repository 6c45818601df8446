"""Tell the constants from the genes among the values that a user sets."""

from collections.abc import Mapping

from sesopt.errors import InputError
from sesopt.optimize.space.completion import positions
from sesopt.ses.language.domains import is_number, plain
from sesopt.ses.pruning.family import Family

Values = Mapping[str, object]  # some genes or constants, by name


def split(family: Family, values: Values | None) -> tuple[dict[str, object], Values]:
    """Return the constants, checked against the study's own, and the rest. Genes come first."""
    if not isinstance(values, Mapping):
        return {}, {} if values is None else values
    names = (values.keys() & family.ses.constants.keys()) - {gene.name for gene in family.genes}
    constants = {name: plain(value) for name, value in values.items() if name in names}
    for name, value in constants.items():
        if (kind := _kind(own := family.ses.constants[name])) and _kind(value) != kind:
            raise InputError(f"cannot set {name} to {value!r}: it is {kind}, like {own!r}")
    rest = {name: value for name, value in values.items() if name not in names}
    return constants, rest if constants else values


def _kind(value: object) -> str | None:
    if is_number(value):
        return "a number" if value == value else None
    return {bool: "true or false", list: "a list", str: "text"}.get(type(value))


def surviving(genes: Values, before: Family, after: Family) -> Values:
    """Leave out the genes that other constants have removed, such as those of a copy."""
    gone = {gene.name for gene in before.genes} - {gene.name for gene in after.genes}
    return {name: value for name, value in genes.items() if name not in gone} if gone else genes


def check_fixable(family: Family, genes: Values) -> None:
    """Raise an `InputError` unless a search can keep these genes at these values."""
    for gene in positions(family, genes, ignore_fixed=True):
        if gene.unordered:
            raise InputError(
                f"cannot fix {gene.name}, since the copies have no order; add a condition instead"
            )
