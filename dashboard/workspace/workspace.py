"""The workspace: every tab's settings, the reference, typed figures and files, as one value that never changes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from dashboard.views import VIEWS
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from dashboard.workspace.presets import MAY_CONFLICT, conflicts, with_presets
from pregcore import ClosedCohort, InputError, OpenCohort
from pregcore.errors import attempted, listed, quoted
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.places.regions import members_in
from pregcore.messages import Named
from pregcore.models.settings import Runnable
from pregcore.settings import as_text

OTHER_TABS = ("world", "places", "inputs", "study")  # beside the models'


@dataclass(frozen=True, eq=False, repr=False)
class Workspace:
    """All that shapes what the page shows. `model()` gives any of its models, ready to run."""

    given: Mapping[str, Any] = field(default_factory=dict)  # the settings that were set, by `keys_of`
    lenders: Mapping[str, str] = field(default_factory=dict)  # the setting `like`, by the place that borrows
    figures: OwnFigures = field(default_factory=OwnFigures)
    reference: "Workspace | None" = None
    kind: str = ClosedCohort.kind  # the model whose tab was opened last
    tab: str = ClosedCohort.kind
    study: OwnFile | None = None
    choices: Mapping[str, str] = field(default_factory=dict)  # of what a tab shows, such as the map's figure

    def model(self, kind: str | None = None) -> Runnable:
        """One of the models, with the settings and figures that it has on the page.

        Args:
            kind: "closed", "open", "births", "iron", "children" or "checks". By default, the one that was open.
        """
        return self._resolved(kind or self.kind)[0]

    def set_aside(self) -> dict[str, str]:
        """The settings that the open model cannot use beside its others, each with why. They wait until it can."""
        return self._resolved(self.kind)[1] if self.given.keys() & MAY_CONFLICT else {}

    @property
    def location(self) -> str:
        return self.given.get("location", Runnable.location)

    @property
    def lender(self) -> str | None:
        """A region borrows from the lender that all its members have."""
        if self.location in self.lenders or not self.lenders:
            return self.lenders.get(self.location)
        of_members = set(map(self.lenders.get, members_in(self.location)))
        return of_members.pop() if len(of_members) == 1 else None

    def files(self) -> Iterator[OwnFile]:
        """Its own, its reference's and its study."""
        yield from self.figures.files
        if self.reference and self.reference.figures is not self.figures:
            yield from self.reference.figures.files
        if self.study:
            yield self.study

    def opened(self, tab: str) -> "Workspace":
        """With another tab open."""
        if tab not in (tabs := (*VIEWS, *OTHER_TABS)):
            raise InputError(f"There is no tab {quoted(tab)}. Choose {listed(tabs, 'or')}.")
        kind = tab if tab in VIEWS else self.kind
        return replace(
            self, tab=tab, kind=kind if VIEWS[kind].comparable or tab not in ("world", "places") else ClosedCohort.kind
        )

    def set(self, **values: Any) -> "Workspace":
        """With these settings of the open model. One that is put back to its default is no longer kept."""
        view, keys = VIEWS[self.kind], keys_of(self.kind)
        values = {name: view.model.clean(name, value) for name, value in values.items()}
        figures = self.figures.as_in(values.pop("inputs")) if "inputs" in values else self.figures
        lent = {values.get("location", self.location): values.pop("like")} if "like" in values else {}
        lenders = {place: lender for place, lender in {**self.lenders, **lent}.items() if lender}
        given = {**self.given, **{keys[name]: value for name, value in values.items()}}
        changed = replace(self, given=given, lenders=lenders, figures=figures)
        defaults = view.variant(changed.model().values()).defaults if view.variants else view.defaults
        usual = [
            keys[name] for name, value in values.items() if value == defaults.get(name, view.model.param[name].default)
        ]
        return replace(changed, given={key: value for key, value in given.items() if key not in usual})

    def set_by_hand(self, name: str, value: Any) -> "Workspace":
        """With one setting changed as its control changes it, along with those that must change too."""
        model = self.model()
        value = model.clean(name, value)
        if name == "location":
            value = located(model.replace(like=None), value) if value not in self.lenders else value
        elif name == "like" and value:
            value = model.catalogue().locate(value)
        changed = self.set(**with_presets(model, name, value))
        if why := name in MAY_CONFLICT and changed.set_aside().get(name):
            raise InputError(Named(name), f" cannot be {as_text(value)}, as {why}.")
        return changed.checked() if name in ("source", "year", "like") else changed

    def checked(self) -> "Workspace":
        """Itself, or an error if its source and files have no figures for its location or year."""
        if not self.figures.lacking:
            located(self.model(), self.location)
        return self

    def unset(self, name: str) -> "Workspace":
        """With one of the open model's settings back at its default."""
        if name == "like":
            return self.without_lenders(self.location, *members_in(self.location))
        key = keys_of(self.kind)[name]
        return replace(self, given={other: value for other, value in self.given.items() if other != key})

    def without_lenders(self, *places: str) -> "Workspace":
        return replace(self, lenders={place: each for place, each in self.lenders.items() if place not in places})

    def reset(self) -> "Workspace":
        """With the open model at its defaults, and no lender or reference. The visitor's figures stay."""
        own = keys_of(self.kind).values()
        given = {key: value for key, value in self.given.items() if key not in own}
        return replace(self, given=given, lenders={}, reference=None)

    def pinned(self) -> "Workspace":
        """With its settings and figures as its own reference."""
        return replace(self, reference=Workspace(self.given, self.lenders, self.figures))

    def choose(self, name: str, choice: str) -> "Workspace":
        """With one of `choices` made, or with an empty one, unmade."""
        return replace(self, choices={key: each for key, each in {**self.choices, name: choice}.items() if each})

    def with_figures(self, figures: OwnFigures) -> "Workspace":
        """With other figures, and without any year or lender that only the earlier ones had. Such a place gives way
        to its country.
        """
        year = self.given.get("year") or FIRST_YEAR
        changed = replace(self, figures=figures)
        if not figures and not FIRST_YEAR <= year <= LAST_YEAR:
            changed = changed.unset("year")
        has_lost = not ({*self.figures.files} <= {*figures.files} and len(self.figures.typed) <= len(figures.typed))
        if not has_lost or figures.lacking:
            return changed
        catalogue = ClosedCohort(inputs=figures.inputs, year=changed.given.get("year")).catalogue()

        def is_known(place: str) -> bool:
            return not isinstance(attempted(catalogue.members_of, place), InputError)

        changed = replace(changed, lenders={place: each for place, each in self.lenders.items() if is_known(each)})
        if is_known(self.location):
            return changed
        countries = {
            each.countries.get(members_in(self.location)[0])
            for each in self.figures.inputs
            if isinstance(each, Dataset)
        }
        return changed.set(location=next(filter(None, countries), Runnable.location))

    def without_lacking(self) -> "Workspace":
        """Without the files that a link named, and that are not at hand."""
        own = replace(self.figures, files=tuple(each for each in self.figures.files if not each.is_lacking))
        study = self.study if self.study and not self.study.is_lacking else None
        reference = self.reference and self.reference.without_lacking()
        return replace(self, study=study, reference=reference).with_figures(own)

    def as_in(self, earlier: "Workspace") -> "Workspace":
        """With the view that `earlier` had: its tab, that model's settings and its reference, and nothing else."""
        own = keys_of(earlier.kind).values()
        given = {key: value for key, value in self.given.items() if key not in own}
        given |= {key: value for key, value in earlier.given.items() if key in own}
        lenders = {**self.without_lenders(earlier.location).lenders, **earlier.lenders}
        restored = replace(earlier, given=given, lenders=lenders, study=self.study)
        return restored.with_figures(self.figures)

    def _resolved(self, kind: str) -> tuple[Runnable, dict[str, str]]:
        if kind not in VIEWS:
            raise InputError(f"There is no model {quoted(kind)}. Choose {listed(VIEWS, 'or')}.")
        view, values = VIEWS[kind], self.taken_by(kind) | {"inputs": self.figures.inputs, "like": self.lender}
        if "reach_by" in self.given and "reach_by" not in values and "year" not in values:
            values["year"] = self.model(OpenCohort.kind).year  # which follows the target year
        model, aside = view.settings(**values), dict[str, str]()
        while found := conflicts(model):
            aside |= found
            model = view.settings(**{name: value for name, value in values.items() if name not in aside})
        return model, aside

    def taken_by(self, kind: str) -> dict[str, Any]:
        """The given settings that a model has, by name, less any whose value only other models can take."""
        values = {}
        for name, key in keys_of(kind).items():
            if key in self.given:
                with suppress(InputError):
                    values[name] = VIEWS[kind].model.clean(name, self.given[key])
        return values

    def __repr__(self) -> str:
        files, typed = len(self.figures.files), len(self.figures.typed)
        return f"<Workspace: {self.kind} in {self.location}; files: {files}; typed figures: {typed}>"


def located(settings: Runnable, text: str) -> str:
    """The usual name of the place that was typed. Raises for one that is unknown, or that the source lacks."""
    catalogue, text = settings.catalogue(), settings.clean("location", text)
    if catalogue.spells_region(text):
        return catalogue.inputs(text, ()).location
    catalogue.require_source(name := catalogue.locate(text))
    return name


@cache
def keys_of(kind: str) -> dict[str, str]:
    """Where a workspace keeps each of a model's settings. Models share those that have the same name and label."""
    keys = {}
    for name, setting in VIEWS[kind].model.declarations().items():
        first = next(view.model.declaration(name) for view in VIEWS.values() if name in view.model.declarations())
        keys[name] = name if setting.label == first.label else f"{kind}.{name}"
    return {name: key for name, key in keys.items() if name not in ("inputs", "like")}
