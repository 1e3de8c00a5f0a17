"""Numbers as a reader should see them."""

import math

NO_BENEFIT = "no benefit"


def number(value: float) -> str:
    """Whole numbers from 1,000, and four significant figures below."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def rounded(value: float) -> str:
    """Three significant figures, with millions in words."""
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if abs(value) >= size:
            return f"{value / size:.3g}{word}"
    return number(float(f"{value:.3g}"))


def brief(value: float) -> str:
    """A number short enough to write on a bar."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:z.3g}")
    size, suffix = next(((size, suffix) for size, suffix in ((1e9, "bn"), (1e6, "M")) if abs(value) >= size), (1, ""))
    return number(value / size).replace("-", "−") + suffix


def dollars(value: float) -> str:
    """With cents under $10, and three digits at most. A cost per DALY is infinite where a dose gains nothing."""
    if not math.isfinite(value):
        return NO_BENEFIT if value > 0 else "–"
    size = abs(value)
    decimals = 2 if 0 < size < 9.995 else 0
    digits = f"{size:.{decimals}f}" if size < 100 else brief(size)
    return f"−${digits}" if value < 0 and digits != "0.00" else f"${digits}"


def price(value: float) -> str:
    """An amount that someone set, with all its digits: $38, $12.50, $1,250."""
    return f"${value:,.0f}" if value == round(value) else f"${value:,.2f}"


def span(years: range) -> str:
    """Such as 2023–2024, or one year alone."""
    return f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])


def counted(count: float, noun: str) -> str:
    """Such as "1 year" and "2.5 years"."""
    return f"{count:,.10g} {noun}{'s' * (count != 1)}"
