"""The sections and keys of a study file. docs/study.md describes each."""

from __future__ import annotations

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from twosex_catalog.options import Entry
from twosex_core.hosting import (
    REGIONS,
    Changes,
    Options,
    Strict,
    TypesChoice,
    age_range,
    kind_named,
    type_names,
)
from twosex_flows.study import limits
from twosex_flows.study.grids import size_of, variants

BASELINE, BEST = "baseline", "best"
Label = Annotated[str, Field(min_length=1)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _at_most(most: int) -> BeforeValidator:
    """Refuse a long list before any of its members is checked."""

    def counted(value: Any) -> Any:
        if isinstance(value, list | tuple | dict) and len(value) > most:
            raise ValueError(f"it has {len(value):,} entries; give at most {most:,}")
        return value

    return BeforeValidator(counted)


def _scenarios_in(grids: Any) -> int:
    return sum(map(size_of, grids)) if isinstance(grids, list) else 0


def _not_too_many(grids: Any) -> Any:
    if (count := _scenarios_in(grids)) > limits.SCENARIOS:
        raise ValueError(
            f"they make {count:,} scenarios in all; give at most {limits.SCENARIOS:,}, "
            "or split the study"
        )
    return grids


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _kind(name: str) -> str:
    return name if name == REGIONS else kind_named(name).name


def _ages(ages: str | tuple[int, int]) -> str | tuple[int, int]:
    age_range(ages)
    return ages


def _types(types: TypesChoice) -> TypesChoice:
    type_names(types)
    return types


class ModelEntry(Strict):
    """A model's name, or a table of its name and options, and perhaps its parameters."""

    model_config = ConfigDict(extra="allow")

    name: Label
    label: Label | None = None
    parameters: str | dict[str, Any] | None = None
    preset: Label | None = None
    period: PositiveFloat | None = None
    female_ages: tuple[str | int, ...] | None = None
    male_ages: tuple[str | int, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        if isinstance(given, list):
            raise ValueError("give one model here; for several, list them in a [[scenario]]")
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _described_once(self) -> Self:
        if not isinstance(self.parameters, dict) and (
            self.period or self.female_ages or self.male_ages
        ):
            raise ValueError("period and ages go only with parameters written out as a table")
        if self.preset and (
            isinstance(self.parameters, str) or self.period or self.female_ages or self.male_ages
        ):
            raise ValueError("a preset has its own ages and period, and takes no file")
        return self

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def choice(self) -> dict[str, Any]:
        return {"name": self.name, **(self.model_extra or {})}


FileEntry = Annotated[Entry, BeforeValidator(lambda v: {"path": v} if isinstance(v, str) else v)]
Files = Annotated[tuple[FileEntry, ...], BeforeValidator(_listed), Field(min_length=1)]
DataSection = dict[Annotated[str, AfterValidator(_kind)], Files]
Years = Annotated[tuple[int, ...], _at_most(limits.LIST), BeforeValidator(_listed)]


def _labelled_once(models: tuple[ModelEntry, ...]) -> tuple[ModelEntry, ...]:
    titles = ["no_change", BEST, *(model.title for model in models)]
    if twice := _repeated(titles):
        raise ValueError(f"two models are called {twice[0]!r}; give one of them a label")
    return models


Models = Annotated[
    tuple[ModelEntry, ...],
    _at_most(limits.LIST),
    BeforeValidator(_listed),
    AfterValidator(_labelled_once),
]
Ages = Annotated[str | tuple[int, int], AfterValidator(_ages)]


class Fit(Strict):
    models: Annotated[Models, Field(min_length=1)]
    year: Years | None = None
    max_gap: NonNegativeInt = 5
    from_: Label | None = Field(None, alias="from")
    level: Literal["model", "local"] = "model"


class Backtest(Strict):
    horizons: (
        Annotated[tuple[NonNegativeInt, ...], _at_most(limits.LIST), BeforeValidator(_listed)]
        | None
    ) = None
    origins: Years | None = None
    exclude_years: Years = ()
    ages: Ages | None = None
    pairs: Annotated[tuple[tuple[Label, Label], ...], _at_most(limits.REGIONS)] = ()
    birth_models: Models = ()
    draws: Annotated[int, Field(ge=0, le=limits.DRAWS)] = 0
    seed: NonNegativeInt = 0


class FirstMarriage(Strict):
    models: Annotated[Models, Field(min_length=1)]
    method: Label = "likelihood"
    year: int | None = None
    ages: Ages | None = None
    years_earlier: NonNegativeInt = 0


class Uncertainty(Strict):
    draws: Annotated[int, Field(ge=2, le=limits.DRAWS)] | None = None
    seed: NonNegativeInt = 0
    quantiles: Annotated[
        tuple[Annotated[float, Field(ge=0, le=1)], ...],
        _at_most(limits.QUANTILES),
        BeforeValidator(_listed),
        AfterValidator(lambda levels: tuple(sorted(set(levels)))),
        Field(min_length=1),
    ] = (0.1, 0.5, 0.9)
    equilibrium: bool = True


class Hindcast(Strict):
    origins: Annotated[Years, Field(min_length=1)]
    models: Models = ()
    draws: Annotated[int, Field(ge=0, le=limits.DRAWS)] | None = None
    min_people: NonNegativeFloat = 0


class Decomposition(Strict):
    usual_sex_ratio: Annotated[float, Field(gt=0, le=10)] = 1.05
    scenarios: bool = True


class Project(Options):
    birth: ModelEntry = ModelEntry(name="female_dominant")
    marriage: ModelEntry | None = None
    survival: ModelEntry | None = None

    def given(self) -> dict[str, Any]:
        """Return the settings that the study states. For the others a region may borrow."""
        return {name: value for name, value in self if name in self.model_fields_set}


class Equilibrium(Strict):
    solver: ModelEntry | None = None
    stability: bool = True
    elasticities: bool = True
    nuptiality_table: bool = True


class Variant(Changes):
    name: Label
    birth: ModelEntry | None = None
    marriage: ModelEntry | None = None


Grid = Annotated[tuple[Variant, ...], BeforeValidator(variants)]


class Output(Strict):
    pair_tables_every: PositiveInt = 25
    csv_age_width: PositiveInt = 5
    csv_years_every: PositiveInt | None = None
    events_by_status: bool = False
    precision: Literal["float32", "float64"] = "float32"


class Run(Strict):
    timeout: Annotated[float, Field(gt=0, le=1e6)] = 1800.0
    retries: Annotated[int, Field(ge=0, le=10)] = 2


class Sections(Strict):
    """What can be replaced for one region. `false` leaves a stage out."""

    types: Annotated[TypesChoice, AfterValidator(_types)] = ()
    data: DataSection = Field(default_factory=dict)
    fit: Fit | None = None
    backtest: Backtest | None = None
    first_marriage: FirstMarriage | None = None
    project: Project | None = None
    equilibrium: Equilibrium | None = None
    uncertainty: Uncertainty | None = None
    hindcast: Hindcast | None = None
    decomposition: Decomposition | None = None
    scenario: Annotated[tuple[Grid, ...], BeforeValidator(_not_too_many)] = ()

    @model_validator(mode="before")
    @classmethod
    def _switched_off(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if isinstance(given.get("scenario"), dict):
            raise ValueError("write [[scenario]], with two brackets, above each scenario")
        return {key: None if value is False else value for key, value in given.items()}

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        names = [BASELINE, *(scenario.name for scenario in self.scenarios)]
        if twice := _repeated(names):
            raise ValueError(f"two scenarios are called {twice[0]!r}; rename one")
        return self

    @property
    def type_names(self) -> tuple[str, ...]:
        return type_names(self.types)

    @property
    def scenarios(self) -> list[Variant]:
        return [variant for grid in self.scenario for variant in grid]


class Study(Sections):
    title: str | None = None
    regions: (
        Annotated[
            tuple[Label, ...],
            _at_most(limits.REGIONS),
            BeforeValidator(_listed),
            Field(min_length=1),
        ]
        | None
    ) = None
    plugins: Annotated[tuple[Label, ...], _at_most(limits.LIST), BeforeValidator(_listed)] = ()
    output: Output = Output()
    run: Run = Run()
    override: Annotated[dict[str, Sections], _at_most(limits.REGIONS)] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _not_too_many_in_all(cls, given: Any) -> Any:
        """An override that lists no scenarios has the study's, built again with its own models."""
        if isinstance(given, dict) and isinstance(overrides := given.get("override"), dict):
            usual = _scenarios_in(given.get("scenario"))
            count = usual + sum(
                _scenarios_in(own["scenario"]) if "scenario" in own else usual
                for own in overrides.values()
                if isinstance(own, dict)
            )
            if count > limits.ALL_SCENARIOS:
                raise ValueError(
                    f"[[scenario]] makes {count:,} scenarios with those of each [override]; "
                    f"give at most {limits.ALL_SCENARIOS:,}, or split the study"
                )
        return given

    def for_region(self, region: str | None) -> Sections:
        """Return the sections that hold for a region, or with `None` for those not overridden."""
        own = self.override.get(region or "", Sections())
        chosen = {
            k: getattr(own if k in own.model_fields_set else self, k) for k in Sections.model_fields
        }
        if names := type_names(chosen["types"]):
            chosen["data"] = {
                kind: entries if kind == REGIONS else tuple(_by_type(e, names) for e in entries)
                for kind, entries in chosen["data"].items()
            }
        return Sections.model_construct(**chosen)


def _by_type(entry: Entry, names: tuple[str, ...]) -> Entry:
    """A file keeps whichever of the study's types it has columns for."""
    return entry if entry.types else entry.model_copy(update={"types": names})
