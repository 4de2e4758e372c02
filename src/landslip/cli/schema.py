import json
from pathlib import Path
from typing import Annotated

import typer

import landslip


def command(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="Write it here, and do not print it.")] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this kind: run, slope, column or runout.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the schema alone, also when it is written.")] = False,
) -> None:
    """Give the study file's JSON Schema, with which an editor completes and checks the keys."""
    found = landslip.schema(file, kind=kind)
    if file is None or as_json:
        print(json.dumps(found, indent=2))
    else:
        print(f"Wrote {file}. Start a study beside it with the line:\n#:schema ./{file.name}")
