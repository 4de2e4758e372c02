from pathlib import Path
from typing import Annotated

import landslip
from landslip.cli._console import show
from landslip.cli._options import Json, Workers, out_option
from landslip.cli.run import describe


def command(
    out: Annotated[
        Path | None, out_option("The folder for the study and its results; landslip-demo by default.")
    ] = None,
    as_json: Json = False,
    workers: Workers = None,
) -> None:
    """Take a bundled synthetic village from rain to risk, and say where the report is."""
    show(landslip.demo(out=out or Path("landslip-demo"), workers=workers), as_json, describe)
