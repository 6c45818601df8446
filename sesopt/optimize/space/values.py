"""Tell the constants from the genes among the values that a user sets."""

from collections.abc import Mapping

from sesopt.errors import InputError, warn
from sesopt.ses.language.domains import is_number, plain
from sesopt.ses.pruning.family import Family
from sesopt.ses.tree.exclusions import is_excluded

Values = Mapping[str, object]  # some genes or constants, by name


def split(family: Family, values: Values | None) -> tuple[dict[str, object], Values]:
    """Return the constants, checked against the study's own, and the rest. Genes come first."""
    if not isinstance(values, Mapping):
        return {}, {} if values is None else values
    names = (values.keys() & family.ses.constants.keys()) - family.by_name.keys()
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
    gone = before.by_name.keys() - after.by_name.keys()
    return {name: value for name, value in genes.items() if name not in gone} if gone else genes


def check_fixable(family: Family, genes: Values) -> None:
    """Raise an `InputError` unless a search can keep these genes at these values."""
    pinned = family.positions(genes, ignore_fixed=True)
    for name, value in genes.items():
        free = [gene for gene in family.by_name[name] if gene not in pinned]
        if free and value is not None and not all(is_excluded(gene, pinned) for gene in free):
            warn(f"{name} is not fixed where it is {free[0].long_name}, which cannot be {value}")
    for gene in pinned:
        if gene.unordered:
            raise InputError(
                f"cannot fix {gene.name}, since the copies have no order; add a condition instead"
            )
