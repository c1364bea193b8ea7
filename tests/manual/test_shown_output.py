"""What the README and the tutorial show as output is what their commands print."""

import re
import shlex

import pytest
from support import QUICK_FLAGS, ROOT

TEXT = "".join(page.read_text() for page in (ROOT / "README.md", ROOT / "docs" / "tutorial.md"))
SHOWN = re.findall(r"```console\n([^`]*)```\n\n```text\n([^`]*)```", TEXT)


def test_all_output_follows_its_commands():
    languages = re.findall(r"^```(\w*)", TEXT, re.MULTILINE)[::2]
    assert len([name for name in languages if name not in ("sh", "console", "python")]) == len(SHOWN) > 0


@pytest.mark.manual
def test_the_commands_print_it_but_for_spacing_and_what_dots_stand_for(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for commands, shown in SHOWN:
        lines = [shlex.split(line, comments=True)[2:] for line in commands.splitlines()]
        printed = "".join(cli(*words, *(QUICK_FLAGS if words[0] == "optimize" else ())).out for words in lines)
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
        assert re.search(pattern, " ".join(printed.split())), printed
