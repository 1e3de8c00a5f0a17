"""Cut, shuffle and corrupt our own samples: the outcome is the right values or one clear error."""

import gzip
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pregcore import InputError, read_inputs
from support.damage import assert_clear, damaged
from support.files import IVORY, RATES, ages_down, bulk, gbd, portal, saved, tidy, un_fertility, workbook, zipped

PLAIN = {"measure": "asfr", "unit": "per 1,000", "location": IVORY}
# Rows, the number above the data, options, and the right figure.
SAMPLES = [
    (tidy(), 1, {}, "asfr", RATES),
    (gbd(), 1, {}, "ectopic", RATES / 100),
    (bulk(), 1, {}, "asfr", RATES),
    (portal(), 1, {}, "asfr", RATES),
    (un_fertility(), 5, {}, "asfr", RATES),
    (ages_down(), 2, PLAIN, "asfr", RATES),
    (
        [
            ["REF_AREA", "INDICATOR", "TIME_PERIOD", "OBS_VALUE"],
            *(["CIV", "MNCH_SAB", 2019 + n, 60 + n] for n in range(4)),
        ],
        1,
        {},
        "skilled_birth_attendance",
        [0.62],
    ),
    (
        [
            ["Country Name", "Country Code", "Series Code", 2020, 2021],
            *(["C", code, "SH.DYN.MORT", 70, 75] for code in ("CIV", "TGO")),
        ],
        1,
        {},
        "under5_mortality",
        [0.075],
    ),
    (
        [["country_code", "name", "2015-2020", "2020-2025"], [384, "C", 4.7, 4.4], [768, "T", 4.3, 4.1]],
        1,
        {},
        "total_fertility",
        [4.4],
    ),
]
samples = st.sampled_from(range(len(SAMPLES)))
often = settings(max_examples=300)


def outcome(content, options):
    try:
        return read_inputs(content, **options)
    except InputError as error:
        return assert_clear(error)


@pytest.mark.slow
@often
@given(samples, st.randoms(use_true_random=False))
def test_rows_and_columns_in_any_order_give_the_right_values(sample, random):
    rows, above, options, measure, expected = SAMPLES[sample]
    order = random.sample(range(len(rows[-1])), len(rows[-1]))
    table = [rows[above - 1], *random.sample(rows[above:], len(rows) - above)]
    content = saved(rows[: above - 1] + [[row[each] for each in order] for row in table])
    np.testing.assert_allclose(read_inputs(content, **options).figures[IVORY, measure].values, expected)


@pytest.mark.slow
@often
@given(samples, st.sampled_from([gzip.compress, lambda content: zipped(a=content)]), st.data())
def test_a_damaged_archive_gives_the_right_values_or_an_error(sample, pack, data):
    rows, _, options, measure, expected = SAMPLES[sample]
    if dataset := outcome(data.draw(damaged(pack(saved(rows)))), options):
        np.testing.assert_allclose(dataset.figures[IVORY, measure].values, expected)


@cache
def book():
    return workbook(Sheet=un_fertility())


@pytest.mark.slow
@settings(max_examples=25)
@given(st.data())
def test_a_damaged_workbook_gives_the_right_values_or_an_error(data):
    if dataset := outcome(data.draw(damaged(book())), {}):
        np.testing.assert_allclose(dataset.figures[IVORY, "asfr"].values, RATES)


@pytest.mark.slow
@pytest.mark.parametrize("sample", range(3))
def test_text_cut_anywhere_gives_the_right_values_or_says_what_is_missing(sample):
    """In these the value is not the last column. A cut within a row's last number cannot be seen."""
    rows, _, options, measure, expected = SAMPLES[sample]
    content = saved(rows)
    for end in range(len(content)):
        if (dataset := outcome(content[:end], options)) and (found := dataset.figures.get((IVORY, measure))):
            np.testing.assert_allclose(found.values[:-1], expected[:-1])
            assert found.values[-1] == pytest.approx(expected[-1]) or "50–54" in str(dataset.remarks)


@pytest.mark.slow
@settings(max_examples=600)
@given(samples, st.data())
def test_corrupted_text_gives_plausible_values_or_an_error(sample, data):
    """Text has no checksum, so a changed digit is simply another number."""
    rows, _, options, *_ = SAMPLES[sample]
    if dataset := outcome(data.draw(damaged(saved(rows))), options):
        assert all(np.isfinite(each.values).all() and not each.implausibility() for each in dataset.figures.values())


@pytest.mark.slow
@settings(max_examples=600)
@given(samples, st.data())
def test_any_text_in_any_cell_is_read_or_refused(sample, data):
    rows, _, options, *_ = SAMPLES[sample]
    rows = [list(row) for row in rows]
    odd = st.sampled_from(
        ["", "0", "-1", "1e308", "1e-320", "9" * 400, "nan", "²", "0-0", "999+", "2021", "draw_0", "(", '"']
    )
    for _ in range(3):
        row = data.draw(st.sampled_from([row for row in rows if row]))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(odd | st.text(max_size=4))
    if dataset := outcome(saved(rows), options):
        assert all(np.isfinite(each.values).all() for each in dataset.figures.values())
