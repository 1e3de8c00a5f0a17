"""What a DALY is worth to a country's health system: the health that the same money buys elsewhere in it."""

SOURCE = "by Pichon-Riviere's method"  # as tabulated in robinblythe/Lancet_anaemia
LOCAL_THRESHOLDS = {"Ethiopia": (65, 181), "India": (298, 596), "Nigeria": (146, 276), "Pakistan": (141, 281)}  # US$
