"""Whose figures a run starts from, which is the setting `source`, and the places that each has."""

from enum import StrEnum, auto

from pregcore.inputs.measures.fallbacks import ETH, IND, LIC, LMC, NGA, PAK, SA, SSA

LMICS = "LMICs"
DETAILED_GROUPS = (SA, SSA, LIC, LMC)
DETAILED = (ETH, IND, NGA, PAK, *DETAILED_GROUPS, LMICS)


class Publisher(StrEnum):
    UN = auto()  # the UN and its agencies, for every country; a group is its members together
    GBD = auto()  # what IHME's documents ask for, in the DETAILED locations alone
