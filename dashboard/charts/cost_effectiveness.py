"""The plots of the IV iron decision: its answers, frontier, value of information, plane and tornado."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dashboard.charts.chart import NEEDS_DRAWS, NO_TOTALS, NOT_STORED, Lines, national_if_known, where_counted
from dashboard.charts.estimates import Estimate
from dashboard.charts.palette import BLUE, GREEN, GREY, INK, ORANGE, SKY, VERMILION, style_of, text_on
from dashboard.charts.plot import (
    EXPECTED_INTERVAL,
    EXPECTED_VALUE,
    INTERVAL,
    REFERENCE,
    Axis,
    Layer,
    Plot,
    Rows,
    RuleLine,
    Shape,
    grouped,
    rows_of,
    scaled,
    take,
    text_layer,
)
from dashboard.charts.series import PALE, DataSeries, draw_bars
from pregcore import Result
from pregcore.decisions.frontier import ON_FRONTIER
from pregcore.decisions.information import THRESHOLDS, worth_a_study
from pregcore.models.iron.answers import local_threshold, ranked_drivers, shown_answers
from pregcore.models.maternal.settings import usual
from pregcore.models.totals import national_scale
from pregcore.results.display import NO_BENEFIT, brief, dollars, rounded
from pregcore.units import Floats

COUNTED = {"all": "with children", "mothers": "mothers alone"}
ALL_INPUTS = "all"  # the row of the table `information` for knowing every input

_MOST_INPUTS = 8
_USUAL_THRESHOLDS = 100_000  # US$ per DALY; few places' are higher
_HALF_A_LABEL = 0.1  # as a share of the axis, on a phone
_FURTHEST = 4  # times the answer; a bar that goes beyond is cut short
_ASSUMED_RANGE = "assumed 95% interval"  # a category of the column `range` in the table `sensitivity`


def willingness_label(result: Result) -> str:
    name = "Local threshold" if local_threshold(result) else "Willingness to pay"
    return f"{name}: ${result.settings['willingness_to_pay']:,.0f} per DALY"


def threshold_axis(result: Result) -> Axis:
    """Willingness to pay from $10 to $100,000, and further where the run's own lies near an end or beyond it."""
    own = result.settings["willingness_to_pay"]
    most = _USUAL_THRESHOLDS if 2 * own <= _USUAL_THRESHOLDS else max(THRESHOLDS[-1], 1.2 * own)
    least = min(THRESHOLDS[0], own / 1.2 or np.inf)
    return Axis("Willingness to pay per DALY", dollars=True, log=True, limits=(least, most))


@dataclass(frozen=True, kw_only=True)
class ThresholdLines(Lines):
    """Lines by willingness to pay, on an axis that reaches the run's own."""

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        plot.x = threshold_axis(result)
        super().draw(plot, result, current, reference)


def is_usual(effects: str, rise: float, grams: float) -> bool:
    """Whether these are the target's or the trials' own effects, with neither set by hand."""
    return (rise, grams) == (usual("iv_effect", effects), usual("iv_birth_weight", effects))


def effects_of(answers: Rows) -> list[str]:
    """A name for each answer's effects: "Target", "Trials", or their numbers if one was set by hand."""
    rows = zip(answers["effects"], answers["iv_effect"], answers["iv_birth_weight"])
    return [name.title() if is_usual(name, rise, grams) else f"{rise:g} g/L, {grams:g} g" for name, rise, grams in rows]


def answer_names(answers: Rows) -> list[str]:
    return [f"{effects}, {COUNTED[counted]}" for effects, counted in zip(effects_of(answers), answers["counted"])]


def answers(result: Result, reference: Result | None) -> Plot:
    """A dot for the cost per DALY of IV iron in pregnancy under each set of assumptions."""
    costs = Axis("Cost per DALY, against oral iron", dollars=True, log=True)
    if "answers" not in result.tables:
        return Plot(Axis(""), costs, message=NOT_STORED)
    rows = _answer_rows(result)
    if not (rows["cost_per_daly"] > 0).any():
        return Plot(Axis(""), costs, message="There is no cost per DALY to show.")
    labels = [name.replace(" ", "\N{NO-BREAK SPACE}") for name in answer_names(rows)]
    lines, worth_paying = (len(labels) - 0.6, -1), result.settings["willingness_to_pay"]
    plot = Plot(Axis("", limits=lines, ticks=dict(enumerate(labels))), costs, by="effects", horizontal=True)
    plot.rules.append(RuleLine(willingness_label(result), y=worth_paying))
    if threshold := local_threshold(result):
        plot.layers.append(_threshold_band(*threshold, lines))
    if "lower_cost_per_daly" in rows:
        plot.layers += _whiskers(result, rows)
    if reference is not None and "answers" in reference.tables:
        plot.layers += _answer_dots(reference, _beside(_answer_rows(reference), rows), REFERENCE)
    plot.layers += _answer_dots(result, rows)
    limits, values = _decades(plot), rows["cost_per_daly"]
    plot.y = costs._replace(limits=limits)
    anchors = _clear_of(worth_paying, values, limits)
    plot.layers.append(text_layer(rows, "line", "cost_per_daly", list(map(dollars, values)), anchors))
    return plot


def price_by_effect(result: Result, reference: Result | None) -> Plot:
    """The prices at which a dose pays, by its effect, with a dot at the run's own settings."""
    plot = Plot(Axis("Rise in hemoglobin from a dose (g/L)", limits=(0, 40)), Axis("Price of a dose", dollars=True))
    if "price_by_effect" not in result.tables:
        return Plot(plot.x, plot.y, message=NOT_STORED)
    settings = result.settings
    areas = {"break_even_price_without_children": ("Pays through mothers alone", BLUE, 0.75)}
    if settings["child_dalys"]:
        areas = {"break_even_price": (f"Pays if babies gain {settings['iv_birth_weight']:g} g", SKY, 0.55)} | areas
    rows = _antenatal(result, "price_by_effect")
    for column, (label, color, alpha) in areas.items():
        series = DataSeries(rows | {column: np.maximum(rows[column], 0)}, "iv_effect", column, label, color)
        plot.layers.append(series.layer(Shape.AREA, alpha=alpha, hover=series.hover(plot)))
    if reference is not None and "price_by_effect" in reference.tables:
        series = DataSeries(_antenatal(reference, "price_by_effect"), "iv_effect", "break_even_price", color=INK)
        plot.layers.append(series.as_reference(plot, Shape.DASHES))
    point = {"iv_effect": np.array([settings["iv_effect"]]), "price": np.array([settings["iv_cost"]])}
    series = DataSeries(point, "iv_effect", "price", "These settings", VERMILION)
    plot.layers.append(series.layer(Shape.DOTS, size=11, hover=series.hover(plot)))
    return plot


def frontier(result: Result, reference: Result | None) -> Plot:
    gains = Axis(f"DALYs averted {where_counted(result)}, over the run", room=0.35)
    plot = Plot(gains, Axis("Cost above today's care", dollars=True, from_zero=False, room=0.15), by="scenario")
    if "frontier" not in result.tables:
        return Plot(plot.x, plot.y, message=NOT_STORED)
    if reference is not None and "frontier" in reference.tables and reference.has_totals == result.has_totals:
        front = _on_frontier(_gains_and_costs(reference))
        plot.layers.append(Layer(Shape.DASHES, front, "gain", "cost", GREY, role=REFERENCE))
    rows = _gains_and_costs(result)
    front = _on_frontier(rows)
    plot.layers.append(Layer(Shape.LINE, front, "gain", "cost", GREY))
    for scenario, own in grouped(rows, "scenario").items():
        label, color = style_of(scenario, "scenario")
        plot.layers.append(Layer(Shape.DOTS, own, "gain", "cost", color, label, size=11, hover=_about_step))
    steps = take(front, slice(1, None))
    anchors = np.where(steps["cost"] < front["cost"].max(), "top_left", "left")  # under the next step, if there is one
    plot.layers.append(text_layer(steps, "gain", "cost", list(map(dollars, steps["cost_per_daly"])), anchors))
    return plot


def information(result: Result, reference: Result | None) -> Plot:
    """The value of knowing all inputs, in grey, and then of knowing each."""
    values = Axis("Worth to the nation, over the run", dollars=True, room=0.45)
    if "information" not in result.tables or not result.has_totals:
        return Plot(Axis(""), values, message=NEEDS_DRAWS if result.has_totals else NO_TOTALS)
    table = result.tables["information"]
    shown = worth_a_study(table, least_share=0.001)["input"].tolist()[:_MOST_INPUTS]
    rows = rows_of(table, {"input": [ALL_INPUTS, *shown]})
    if not rows["value"].any():
        values = values._replace(label="Nothing: one scenario is always best")
    plot = Plot(Axis("", categories=dict(zip(rows["input"], rows["label"]))), values, horizontal=True)
    colors = dict.fromkeys(shown, BLUE) | {ALL_INPUTS: GREY}
    draw_bars(plot, [DataSeries(rows, "input", "value", color=colors)])
    return plot


def plane(result: Result, reference: Result | None) -> Plot:
    """Each IV scenario's DALYs averted and extra cost against oral iron, with a small dot for each draw."""
    gain_axis = Axis(f"DALYs averted {where_counted(result)}, over the run")
    plot = Plot(gain_axis, Axis("Extra cost", dollars=True), by="scenario")
    plot.rules.append(RuleLine(willingness_label(result), slope=result.settings["willingness_to_pay"]))
    gain, cost = columns = _plane_columns(result)
    for run, role in ((reference, REFERENCE), (result, "")):
        if run is None or run.has_totals != result.has_totals:
            continue
        for scenario, rows in _against_oral(run).items():
            label, color = style_of(scenario, "scenario")
            about = partial(_about_point, role, gain, cost)
            dots = partial(Layer, Shape.DOTS, x=gain, y=cost, color=color, label=label, hover=about)
            plot.layers.append(dots(rows, role=role, size=12, alpha=0.3 if role else 1))
            if run is result and "draws" in result.tables:
                draws = result.tables["draws"]
                cloud = {name: draws[f"{name}_{scenario}"].to_numpy() for name in columns}
                cloud = {"scenario": np.full(len(draws), scenario), "draw": draws["draw"].to_numpy()} | cloud
                plot.layers.append(dots(cloud, role="Draws", size=4, alpha=0.45))
    return plot


def tornado(scenario: str, result: Result, reference: Result | None) -> Plot:
    """The cost per DALY with each input at the low and the high end of its interval, the widest swing first."""
    cost_axis = Axis("Cost per DALY, against oral iron", dollars=True, from_zero=False, room=0.08)
    if np.isnan(result.summary[f"cost_per_daly_{scenario}"]):
        return Plot(Axis(""), cost_axis, message="There is no cost per DALY to explain.")
    if "sensitivity" not in result.tables:
        return Plot(Axis(""), cost_axis, message=NEEDS_DRAWS)
    rows = rows_of(ranked_drivers(result, scenario))
    centre = rows["cost_per_daly"][0]
    ends = np.array([rows["cost_per_daly_at_low"], rows["cost_per_daly_at_high"]])
    plot = Plot(Axis("", categories=dict(zip(rows["input"], _tornado_labels(rows)))), cost_axis, horizontal=True)
    edge = max(1.2 * ends[ends <= _FURTHEST * centre].max(initial=0), 2 * centre)
    for end, color in (("low", ORANGE), ("high", BLUE)):
        column, tip, hover = f"cost_per_daly_at_{end}", f"drawn_at_{end}", partial(_about_end, end)
        beyond = ~(rows[column] <= edge)  # or with no cost per DALY at all
        drawn = rows | {tip: np.where(beyond, edge, rows[column])}
        texts = [f"{_cost_text(each)} → " for each in rows[column][beyond]]
        plot.layers += [
            Layer(Shape.BOXES, drawn, "input", tip, color, f"Input {end}", base="cost_per_daly", hover=hover),
            text_layer(take(drawn, beyond), "input", tip, texts, "right", text_on(color)),
        ]
    plot.rules.append(RuleLine("", y=centre))
    if reference is not None:
        level = {
            "input": rows["input"],
            "cost_per_daly": np.full(len(rows["input"]), reference.summary[f"cost_per_daly_{scenario}"]),
        }
        plot.layers.append(Layer(Shape.DASHES, level, "input", "cost_per_daly", INK, role=REFERENCE))
    return plot


def _antenatal(result: Result, table: str) -> Rows:
    return rows_of(result.tables[table], {"scenario": ["antenatal"]})


def _gains_and_costs(result: Result) -> Rows:
    rows, scale = rows_of(result.tables["frontier"]), national_scale(result)
    return scaled(scaled(rows, "dalys_averted", "gain", scale), "extra_cost", "cost", scale)


def _on_frontier(rows: Rows) -> Rows:
    """The frontier's points, the cheapest first. The column `scenario` is left out, as they make one line."""
    front = take(rows, rows["standing"] == ON_FRONTIER)
    return take({name: front[name] for name in ("gain", "cost", "cost_per_daly")}, np.argsort(front["cost"]))


def _answer_rows(result: Result) -> Rows:
    rows = rows_of(shown_answers(result), {"scenario": ["antenatal"]})
    rows = take(rows, np.lexsort((rows["counted"], rows["effects"])))
    return rows | {"line": np.arange(len(rows["effects"]), dtype=float)}


def _beside(theirs: Rows, ours: Rows) -> Rows:
    """Those of the reference's rows that have the name of one of ours, each on that one's line."""
    lines = dict(zip(answer_names(ours), ours["line"]))
    found = np.array([lines.get(name, np.nan) for name in answer_names(theirs)])
    return take(theirs | {"line": found}, np.isfinite(found))


def _threshold_band(low: float, high: float, lines: tuple[float, float]) -> Layer:
    band = {"line": np.sort(lines), "least": np.full(2, low), "cost_per_daly": np.full(2, high)}
    label = f"The threshold's range: {dollars(low)} to {dollars(high)}"
    return Layer(Shape.AREA, band, "line", "cost_per_daly", GREEN, label, base="least", alpha=0.2)


def _whiskers(result: Result, rows: Rows) -> list[Layer]:
    """The intervals. One with no upper limit runs beyond all the others, and is marked "no benefit".

    If chance has taken a dot off its whisker, rings show the expected values that the whiskers belong to.
    """
    lower, upper = "lower_cost_per_daly", "upper_cost_per_daly"
    edge = 3 * np.nanmax([*rows["cost_per_daly"], *rows[upper][np.isfinite(rows[upper])]])
    drawn = rows | {upper: np.minimum(rows[upper], edge)}
    is_off = any(each.is_off_by_chance(dollars) for each in Estimate.in_rows(result, rows, "cost_per_daly"))
    role = EXPECTED_INTERVAL if is_off else INTERVAL
    layers = [
        Layer(Shape.WHISKERS, take(drawn, np.isfinite(rows[lower])), "line", upper, INK, role=role, base=lower),
        text_layer(take(drawn, np.isposinf(rows[upper])), "line", upper, NO_BENEFIT, "bottom_right"),
    ]
    if is_off:
        layers.append(Layer(Shape.RINGS, rows, "line", "expected_cost_per_daly", role=EXPECTED_VALUE, size=5))
    return layers


def _answer_dots(result: Result, rows: Rows, role: str = "") -> list[Layer]:
    hover = partial(_about_answer, result, role)
    dots = partial(Layer, Shape.DOTS, role=role, size=11, alpha=PALE if role else 1, hover=hover)
    return [dots(own, "line", "cost_per_daly", style_of(name).color) for name, own in grouped(rows, "effects").items()]


def _decades(plot: Plot) -> tuple[float, float]:
    """Limits that are powers of ten, around all that is drawn. Under three decades, the ticks would crowd."""
    columns = [layer.rows[name] for layer in plot.layers for name in (layer.y, layer.base) if name]
    values = np.concatenate([*columns, [rule.y for rule in plot.rules]])
    powers = np.log10(values[np.isfinite(values) & (values > 0)])
    low = np.floor(powers.min() - 0.05)
    return 10**low, 10 ** max(np.ceil(powers.max() + 0.05), low + 3)


def _clear_of(rule: float, values: Floats, limits: tuple[float, float]) -> list[str]:
    """An anchor for the text above each dot on a log axis, such that the rule does not run through the text."""
    near = (limits[1] / limits[0]) ** _HALF_A_LABEL
    return [
        "bottom_right" if rule / near < value <= rule else "bottom_left" if rule < value < rule * near else "bottom"
        for value in values
    ]


def _about_answer(result: Result, role: str, rows: Rows) -> tuple[list[str], list[str]]:
    names = zip(rows["effects"], rows["counted"], rows["iv_effect"], rows["iv_birth_weight"])
    heads = [
        f"{role}: " * bool(role) + f"{style_of(effects).label} ({rise:+g} g/L, {grams:+g} g), {COUNTED[counted]}"
        for effects, counted, rise, grams in names
    ]
    costs = Estimate.in_rows(result, rows, "cost_per_daly")
    texts = [f"{dollars(cost.value)} per DALY{cost.in_brackets(dollars)}" for cost in costs]
    return heads, [f"{text}; breaks even at {dollars(price)}" for text, price in zip(texts, rows["break_even_price"])]


def _about_step(rows: Rows) -> tuple[list[str], list[str]]:
    heads = [
        f"{style_of(name, 'scenario').label}: {standing}" for name, standing in zip(rows["scenario"], rows["standing"])
    ]
    return heads, [f"{brief(gain)} DALYs averted for {dollars(cost)}" for gain, cost in zip(rows["gain"], rows["cost"])]


def _plane_columns(result: Result) -> tuple[str, str]:
    return national_if_known("dalys_averted", result), national_if_known("extra_cost", result)


def _against_oral(result: Result) -> dict[str, Rows]:
    rows, scale = rows_of(result.tables["cost_effectiveness"], {"comparator": ["oral"]}), national_scale(result)
    gain, cost = _plane_columns(result)
    return grouped(scaled(scaled(rows, "dalys_averted", gain, scale), "extra_cost", cost, scale), "scenario")


def _about_point(role: str, gains: str, costs: str, rows: Rows) -> tuple[list[str], list[str]]:
    name = f"{role}: " * bool(role) + style_of(rows["scenario"][0], "scenario").label
    heads = [f"{name}, draw {draw}" for draw in rows["draw"]] if "draw" in rows else [name]
    return heads, [f"{rounded(gain)} DALYs averted for {dollars(cost)}" for gain, cost in zip(rows[gains], rows[costs])]


def _about_end(end: str, rows: Rows) -> tuple[list[str], list[str]]:
    heads = [f"{label}, {end} ({span})" for label, span in zip(rows["label"], rows["range"])]
    return heads, [f"Cost per DALY: {_cost_text(cost)}" for cost in rows[f"cost_per_daly_at_{end}"]]


def _cost_text(per_daly: float) -> str:
    return NO_BENEFIT if np.isnan(per_daly) else dollars(per_daly)


def _tornado_labels(rows: Rows) -> list[str]:
    return [label + " *" * (span == _ASSUMED_RANGE) for label, span in zip(rows["label"], rows["range"])]
