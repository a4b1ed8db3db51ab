"""The page docs/programs.md, from the mains. `make docs` writes it."""

from rsfdenoise.cli.manual import Entry, manuals


def markdown() -> str:
    pages = manuals()
    every = [entry for manual in pages for entry in manual.entries]
    shared = [entry for entry in dict.fromkeys(every) if every.count(entry) > 5]
    lines = [
        "# Program reference",
        "",
        "Generated from the programs by `make docs`. Each prints its own page when it is run with",
        "no arguments. [Files and parameters](streams.md) has the rules that all of them follow.",
        "",
        "| program | does |",
        "|---|---|",
        *(f"| [`{m.name}`](#{m.name}) | {m.summary} |" for m in pages),
        "",
        "## Shared parameters",
        *_table(shared),
    ]
    for manual in pages:
        lines += ["", f"## {manual.name}", "", manual.summary, "", manual.comments]
        lines += _table([entry for entry in manual.entries if entry not in shared])
        if common := [f"`{entry.name}=`" for entry in manual.entries if entry in shared]:
            lines += ["", f"Shared: {', '.join(common)}."]
    return "\n".join(lines) + "\n"


def _table(entries: list[Entry]) -> list[str]:
    rows = [f"| `{entry.word}` | {entry.type} | {entry.description} |" for entry in entries]
    return ["", "| parameter | type | meaning |", "|---|---|---|", *rows]


if __name__ == "__main__":
    print(markdown(), end="")
