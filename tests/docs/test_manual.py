"""A page that has gone stale fails."""

import pytest

from support.manual import Page

PAGE = """Save this as `mine.csv`:

```csv
location,measure,value,unit
Kenya,sbr,0.02,ratio
```

```
panel serve dashboard
pregcore inputs show sbr --location Kenya --inputs mine.csv
```

```text
Kenya ... 0.02 ...
```

1. Add them up, which gives 42, or 6 sevens. [See it](http://localhost:5006/dashboard?location=Kenya&year=2030).

   ```python
   total = 40 + 2
   print(total)
   ```

```text
42
```
"""


def follow(text, folder):
    (folder / "page.md").write_text(text, encoding="utf-8")
    page = Page(folder / "page.md")
    total = page.follow(folder, elsewhere=["panel serve"])["total"]
    page.assert_figures(f"{total // 7} sevens")
    return page.app_links()


def test_a_true_page_passes(tmp_path):
    (link,) = follow(PAGE, tmp_path)
    assert (link.workspace.location, link.workspace.model().year) == ("Kenya", 2030)


@pytest.mark.parametrize(
    ("true", "stale", "complaint"),
    [
        ("... 0.02", "... 0.03", "in place of"),
        ("text\n42", "text\n4", "in place of"),
        ("gives 42", "gives 43", "nothing checks"),
        ("6 sevens", "2 sevens", "does not say"),
        ("show sbr", "show nothing", "pregcore inputs show nothing"),
        ("panel serve", "bokeh serve", "nothing runs"),
        ("```python", "```ruby", "nothing runs"),
        ("```python", "```python title", "not understood"),
        ("--location Kenya", "--location 'Kenya'", "would differ"),
        ("&year=", "&era=", "era"),
    ],
)
def test_a_stale_page_fails(tmp_path, true, stale, complaint):
    with pytest.raises(AssertionError, match=complaint):
        follow(PAGE.replace(true, stale), tmp_path)
