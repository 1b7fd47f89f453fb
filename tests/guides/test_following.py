"""The guides' runner must notice a page that has gone stale."""

import pytest
from tests.guides.following import follow
from tests.guides.outputs import agrees, renewed

PAGE = """# A guide

```{code-block} text
:caption: notes/a.txt

one
two
```

```{code-block} diff
:caption: notes/a.txt

 one
-two
+three
```

```console
$ cat notes/a.txt
one
three
$ test -e absent  # fails
```

```python
print(len(open("notes/a.txt").read()))
```

```text
10
```
"""


def followed(text, folder):
    page = folder / "guide.md"
    page.write_text(text)
    return follow(page, folder)


def test_a_current_page_is_left_as_it_is(tmp_path):
    outcome = followed(PAGE, tmp_path)
    assert outcome.stale == []
    assert outcome.text == PAGE


@pytest.mark.parametrize(("old", "new"), [("one\nthree", "one\ntwo"), ("10", "11")])
def test_a_stale_output_is_noticed_and_renewed(old, new, tmp_path):
    outcome = followed(PAGE.replace(old, new), tmp_path)
    assert len(outcome.stale) == 1
    assert outcome.text == PAGE


@pytest.mark.parametrize(("old", "new"), [("  # fails", ""), ("-two", "-four")])
def test_a_step_that_cannot_be_taken_stops_the_guide(old, new, tmp_path):
    with pytest.raises(AssertionError):
        followed(PAGE.replace(old, new), tmp_path)


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("7,46.76", "7,46.9", True),
        ("7,46.76", "7,47", True),
        ("7,46.76", "7,60.0", False),
        ("7,46.76", "8,46.76", False),
        ("92% inside", "91% inside", True),
        ("rul 46.76", "life 46.76", False),
        ("Done in 3 s", "Done in 12 s", True),
        ("a\n…\nd", "a\nb\nc\nd", True),
        ("a\n…\nd", "a\nb\nc", False),
        ("a", "a\nb", False),
    ],
)
def test_words_and_counts_must_match_and_measures_be_close(shown, printed, same):
    assert agrees(shown.splitlines(), printed.splitlines()) == same


def test_a_shortened_output_keeps_its_shape():
    assert renewed(list("xy…z"), list("abcdef")) == list("ab…f")
    assert renewed(list("…c…"), list("abcdef")) == list("…c…")
