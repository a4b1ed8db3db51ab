"""The first table of docs/quality.md, from a folder of public field records."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.field import line, population, records


def report(folder: Path, seed: int, count: int, statics: Path | None = None) -> Iterator[str]:
    """The lines of two Markdown tables. A fault in the files shows before the long runs start."""
    records.require_all(folder)
    shots, donors = records.shots(folder), records.donors(folder)
    survey = line.Line.read(folder / records.LINE, statics)

    yield f"| {count} mixes, seed {seed}, in dB | " + " | ".join(population.FIGURES) + " |"
    yield "|---" * (1 + len(population.FIGURES)) + "|"
    for name, figures in population.figures(shots, donors, seed, count).items():
        yield f"| `{name}` | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |"

    origin = "given" if statics else "estimated"
    yield f"\n| the line, with {origin} statics | raw | best low cut | `sfdenoise` |"
    yield "|---|---|---|---|"
    for name, cells in line.figures(survey, line.denoised(folder / records.LINE)).items():
        yield f"| {name} | " + " | ".join(cells) + " |"
