"""What the checks' figures, tables and columns mean."""

from pregcore.checks.outside import NEAR
from pregcore.results.meanings import Meaning, Meanings, table_of

_OF_CRITERION, _OF_FIGURE = "the criterion's", "the figure's"

_SUMMARY = {
    "criteria": Meaning("The criteria that were judged, in all the models.", "criteria"),
    "passed": Meaning("Those that the models meet.", "criteria"),
    "failed": Meaning("Those that a model misses by more than chance explains.", "criteria"),
    "too_few_to_tell": Meaning("Those that rest on too few events for a verdict. Raise the size.", "criteria"),
}

_TABLES = {
    "checks": table_of(
        "Each simulated value against what it should be. pregcore.check returns this table for one model.",
        model=Meaning("The model: closed, open, births, iron or children."),
        criterion=Meaning("What is compared."),
        simulated=Meaning("The simulation's value.", _OF_CRITERION),
        target=Meaning("What the inputs, the model's documents or the formulas say that it should be.", _OF_CRITERION),
        sampling_error=Meaning("The standard error of the simulated value; 0 where it must be exact.", _OF_CRITERION),
        allowed_difference=Meaning("How far the two may differ by chance, among so many criteria.", _OF_CRITERION),
        verdict=Meaning("One of pass, fail and too few to tell."),
    ),
    "outside": table_of(
        "pregcore's figures beside other people's. A difference here fails nothing.",
        against=Meaning(
            """The kind of comparison: "IHME's simulations", "Trials", "Other publishers", or "Other publishers, """
            """against GBD's figures"."""
        ),
        source=Meaning("Whose figure it is."),
        figure=Meaning("What is compared, with its unit."),
        location=Meaning("The place for which pregcore's figure is worked out."),
        ours=Meaning(
            "pregcore's figure, by the formulas, for 2021 unless a year is named. It starts from GBD's figures against "
            "IHME's simulations and where `against` says so, and otherwise from the default inputs.",
            _OF_FIGURE,
        ),
        theirs=Meaning("The source's figure.", _OF_FIGURE),
        their_low=Meaning("The lower end of the source's interval; blank if it has none.", _OF_FIGURE),
        their_high=Meaning("The upper end of that interval.", _OF_FIGURE),
        verdict=Meaning(
            f"It agrees if ours is inside their interval or, without one, within a factor of {NEAR:g} of theirs. "
            "Otherwise it differs."
        ),
        reason=Meaning("What may explain a difference, or a remark on an agreement."),
    ),
}

MEANINGS = Meanings(_SUMMARY, _TABLES)
