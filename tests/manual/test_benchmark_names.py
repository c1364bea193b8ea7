"""Every benchmark loads, and those that the manual names exist."""

import re

import pytest
from support import ROOT

from benchmarks.__main__ import load_parts
from benchmarks.measuring import PARTS


@pytest.mark.manual
def test_the_evidence_names_only_parts_that_exist():
    load_parts()
    text = (ROOT / "docs" / "background" / "evidence.md").read_text(encoding="utf-8")
    named = {name for names in re.findall(r'ONLY="?([\w -]+)', text) for name in names.split()}
    assert named
    assert named - set(PARTS) == set()
