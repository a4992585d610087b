"""A finished study's folder, opened for reading."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.errors import InputError
from undercount.study.load import folder_name
from undercount.tidy import read_table


class Results:
    """`results["estimates"]` is a table by name; docs/outputs.md lists them."""

    def __init__(self, folder: Path | str, fits: Path | None = None) -> None:
        self.folder = Path(folder)
        self._fits = fits or self.folder / "fits"
        self._tables: dict[str, pd.DataFrame] = {}
        if not (self.folder / "provenance.json").is_file():
            raise InputError(
                f"{folder} has no provenance.json. Name a study's own folder, such as results/<study>."
            )

    @property
    def tables(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / "tables").glob("[!.]*.csv"))

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "provenance.json").read_text(encoding="utf-8")))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            if name not in self.tables:
                raise InputError(f'{self.folder} has no table "{name}". It has: {", ".join(self.tables)}.')
            self._tables[name] = read_table(self.folder / "tables" / f"{name}.csv")
        return self._tables[name]

    def posterior_path(self, location: str, model: str, variant: str) -> Path:
        return self._fits.joinpath(*map(folder_name, (location, model, variant)), "posterior.nc")

    def posterior(self, location: str, model: str, variant: str = "robust") -> Any:
        """The fit's draws, as ArviZ opens them."""
        import arviz

        return arviz.from_netcdf(self.posterior_path(location, model, variant))
