"""The bundled cases: one folder each, with study files and models as a user would write them."""

from pathlib import Path


def files() -> dict[str, Path]:
    """Each case's study file, by name."""
    return dict(sorted((path.stem, path) for path in Path(__file__).parent.glob("*/*.yaml")))
