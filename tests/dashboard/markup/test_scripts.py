"""The scripts are joined into one scope, where a name that two of them declare stops the whole page."""

import re
from collections import Counter

import pytest

from dashboard import markup
from dashboard.page.screen import Screen


@pytest.mark.parametrize("joined", [Screen._esm, markup.scripts("report")], ids=["page", "report"])
def test_no_two_scripts_declare_the_same_name(joined):
    names = Counter(re.findall(r"^(?:async )?(?:function|class|const|let) (\w+)", joined, re.M))
    assert names["showParts"] == 1 and [name for name, count in names.items() if count > 1] == []
