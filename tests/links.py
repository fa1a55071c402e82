"""Checks that the manual's links and pictures lead somewhere, in the crate's documentation.

Its argument is the crate's folder in `target/doc`. Rustdoc checks pages, but not anchors.
"""

import re
import sys
from pathlib import Path

ROOT = Path(sys.argv[1])
PAGES = [*ROOT.glob("manual/*/index.html"), ROOT / "macro.maxpol.html"]
assert len(PAGES) == len([*(Path(__file__).parents[1] / "docs").glob("*.md")])


def is_dead(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return not target.exists() or (
        anchor and f'id="{anchor}"' not in target.read_text()
    )


dead = [
    (str(page.relative_to(ROOT)), link)
    for page in PAGES
    for link in re.findall(
        r'(?:href|src)="([^":]+)"', page.read_text().split('class="docblock"')[1]
    )
    if is_dead(page, link)
]
assert not dead, dead
print(f"{len(PAGES)} pages have no dead link")
