"""Build step: `python -m parstar.equations.generate FOLDER` derives the sources of the operator."""

import sys
from pathlib import Path

from .kernel_source import kernel_source
from .programs import all_programs
from .python_source import python_source
from .term_tables import diagnostic_tables, particle_tables, zone_tables


def generate(folder: Path) -> None:
    zones = zone_tables()
    programs = all_programs(zones)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "__init__.py").write_text('"""Built from parstar/equations; not edited by hand."""\n')
    others = diagnostic_tables() | particle_tables()
    (folder / "forms.py").write_text(python_source(zones, others, programs))
    (folder / "equations.h").write_text(kernel_source(zones, programs))


if __name__ == "__main__":
    generate(Path(sys.argv[1]))
