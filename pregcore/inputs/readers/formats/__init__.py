"""A module for each publisher's files. The first format that recognises a header reads the table."""

from pregcore.inputs.readers.formats import gbd, igme, tidy, wdi, wpp

FORMATS = (
    tidy.FORMAT,
    gbd.COVARIATES,
    gbd.POPULATIONS,
    gbd.RESULTS,
    gbd.DRAWS,
    gbd.STRUCTURE,
    wpp.BULK,
    wpp.WIDE,
    igme.FORMAT,
    wdi.FORMAT,
)
