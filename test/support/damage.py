"""Damage to files, for property tests."""

import re

from hypothesis import strategies as st

_JUNK = [
    *"{}[]:,;-&*!|>'\"#%@<\\\t\n\0\x1b ",
    *("", "nan", ".inf", "1e999", "-1", "0", "1e-320", "9" * 400, "null", "true", "é", "\ud800"),
    *("[]", "{}", "[[1]]", "{a: 1}", "*x", "&x", "<<", "---", "!!binary", '"\\ud800"', "&amp;"),
]


@st.composite
def damaged(draw, text):
    """Replace a few tokens of a text, and sometimes cut it short."""
    tokens = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        tokens[draw(st.integers(0, len(tokens) - 1))] = draw(st.sampled_from(_JUNK + tokens[:40]))
    data = "".join(tokens).encode(errors="surrogatepass")
    return data[: draw(st.integers(0, 5 * len(data)).map(lambda cut: 5 * len(data) - cut))]
