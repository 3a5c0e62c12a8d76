"""The code in the docs is code that the tests compile, and their links lead somewhere."""
import os
import re
import unittest
from pathlib import Path

SOURCE = Path(os.environ.get("INSTALLED_DOCS", Path(__file__).resolve().parents[2]))
PAGES = [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]


def squeezed(text):
    return " ".join(text.split())


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Docs(unittest.TestCase):
    def test_code_comes_from_the_examples(self):
        compiled = [*SOURCE.glob("examples/*.*"), *SOURCE.glob("mpi_tests/packaging/consumer/*")]
        code = squeezed("".join(path.read_text() for path in compiled))
        pattern = re.compile(r"```(?:cpp|c|fortran|cmake|python)\n(.*?)```", re.S)
        blocks = [block for page in PAGES for block in pattern.findall(page.read_text())]
        self.assertGreater(len(blocks), 5)
        for block in blocks:
            self.assertTrue(squeezed(block) in code, block)

    def test_links(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors_of(target), f"{page.name}: {name}")


if __name__ == "__main__":
    unittest.main()
