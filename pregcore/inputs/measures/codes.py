"""How publishers name a measure. The readers find a measure by these codes, and downloads ask for those so marked.

A pattern matches text as `folded` leaves it: in lower case, without spaces or punctuation, and with a dot between two
numbers. So "15-49 years" is "15·49years".
"""

from typing import NamedTuple

GBD_DEATHS, GBD_YLDS, GBD_INCIDENCE = 1, 3, 6  # GBD's ids for what is measured

# Patterns for the age group that covers everyone whom an indicator is about, and so is no subgroup.
AGES_OF_WOMEN = "y?(ears)?15(t|·)49(years(old)?)?|pregnant"
AGES_UNDER_5 = "y0t4|m0t59|(months)?0·59(months)?|(years)?under5(years(old)?)?"


class GbdCause(NamedTuple):
    id: int
    name: str


class GbdResult(NamedTuple):
    """Rows of GBD's results: a rate, or for a countable measure also a number."""

    measure_id: int
    cause: GbdCause


class GbdCovariate(NamedTuple):
    id: int
    unit: str = "share"
    short_name: str = ""
    ignores_sex: bool = True  # it is about women, whatever sex its rows give


class GbdEntity(NamedTuple):
    """A modelable entity, in tables of draws."""

    id: int


class ArtifactKey(NamedTuple):
    """A key of a Vivarium artifact. Of several for one measure, the first that the artifact has is read."""

    key: str


class WorldBankCode(NamedTuple):
    code: str
    download: bool = False
    unit: str = ""  # if not the measure's `published_unit`


class AgencyCodes(NamedTuple):
    """An indicator of UNICEF or WHO. Their files share a layout, and either may carry the other's codes."""

    title: str  # a pattern for its name, for files without codes
    unicef: str = ""
    who: tuple[str, ...] = ()
    ages: str = ""  # a pattern for the age group that covers everyone
    interval_level: float = 95
    download: tuple[str, ...] = ()  # "UNICEF" or "WHO", which is asked for its first code
    only_pregnant: bool = False  # it has rows for other women too
    is_superseded: bool = False  # it gives only the years that the measure's other indicator lacks


class UNCodes(NamedTuple):
    """A measure in the files of the UN's Population Division."""

    unit: str
    sex: str | None  # None where a column gives it
    portal: tuple[int, ...] = ()  # the Data Portal's indicators
    bulk_column: str = ""
    wide_file: str = ""  # a word in the name of a table of the UN's R package
    title: str = ""  # a pattern for the start of a workbook's title or heading


PublisherCode = GbdResult | GbdCovariate | GbdEntity | ArtifactKey | WorldBankCode | AgencyCodes | UNCodes

MATERNAL_DISORDERS = GbdCause(366, "Maternal disorders")
MATERNAL_HEMORRHAGE = GbdCause(367, "Maternal hemorrhage")


def gbd_deaths(cause: GbdCause) -> tuple[PublisherCode, ...]:
    """A cause's death rate, in GBD's results and in artifacts."""
    return GbdResult(GBD_DEATHS, cause), _artifact_key(cause, "cause_specific_mortality_rate")


def gbd_incidence(cause: GbdCause, also_raw: bool = True) -> tuple[PublisherCode, ...]:
    """The same for its incidence, which some artifacts hold only as a raw rate."""
    raw = [_artifact_key(cause, "raw_incidence_rate")] if also_raw else []
    return GbdResult(GBD_INCIDENCE, cause), _artifact_key(cause, "incidence_rate"), *raw


def _artifact_key(cause: GbdCause, rate: str) -> ArtifactKey:
    return ArtifactKey(f"cause.{cause.name.lower().replace(' ', '_')}.{rate}")
