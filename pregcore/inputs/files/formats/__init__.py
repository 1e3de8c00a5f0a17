"""A module for each publisher's files. The first format that recognises a header reads the table."""

from pregcore.inputs.files.formats import agencies, gbd, igme, tidy, un, un_workbook, world_bank, wpp

FORMATS = (
    tidy.FORMAT,
    gbd.COVARIATES,
    gbd.POPULATIONS,
    gbd.RESULTS,
    gbd.DRAWS,
    un.PORTAL,
    gbd.STRUCTURE,
    un_workbook.FORMAT,
    wpp.BULK,
    wpp.WIDE,
    igme.FORMAT,
    world_bank.FORMAT,
    agencies.SDMX,
    agencies.WHO,
)
