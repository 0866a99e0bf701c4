"""The table that ends each case study."""

import numpy as np
from IPython.display import Markdown
from numpy.typing import ArrayLike


def claims(*rows: tuple[str, str, ArrayLike]) -> Markdown:
    """Each row is a claim, what we find, and one or more checks of whether it holds."""
    lines = ["| the paper | here | holds? |", "|-----|------|--|"]
    for claim, finding, checks in rows:
        verdict = "yes" if np.all(checks) else "in part" if np.any(checks) else "no"
        lines.append(f"| {claim} | {finding} | **{verdict}** |")
    return Markdown("\n".join(lines))
