import re

import pytest
import yaml
from support import ROOT

from jcas.study.reference import key_table

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_key_reference_is_current():
    assert key_table() in (ROOT / "docs/studies.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_conda_environment_has_the_pinned_requirements():
    environment = yaml.safe_load((ROOT / "envs/conda.yaml").read_text())
    pins = (ROOT / "envs/requirements.txt").read_text().splitlines()
    assert environment["dependencies"][-1]["pip"] == pins
