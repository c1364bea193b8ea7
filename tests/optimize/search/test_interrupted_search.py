"""Whenever Ctrl-C comes, `optimize` keeps its front."""

import json
import os
import signal

import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, TINY

import railweave
from optimize.advice import validation
from optimize.search import budget
from optimize.search.regular.annealer import Annealer
from optimize.studies import optimisation
from reports.page import html

pytestmark = pytest.mark.slow

TINY_DAY = CASES / "tiny-day"


@pytest.fixture
def press(monkeypatch):
    """Presses Ctrl-C as a function is first called. Returns a list that grows with each call."""

    def at(owner, name):
        real, calls = getattr(owner, name), []

        def pressing(*arguments, **keywords):
            calls.append(arguments)
            if len(calls) == 1:
                signal.raise_signal(signal.SIGINT)
            return real(*arguments, **keywords)

        monkeypatch.setattr(owner, name, pressing)
        return calls

    return at


def test_ctrl_c_keeps_and_writes_the_front_so_far(cli, tmp_path, monkeypatch):
    def pressing(self, real=budget.Budget.__call__):
        if self.generation == 30:
            os.kill(os.getpid(), signal.SIGINT)
        return real(self)

    monkeypatch.setattr(budget.Budget, "__call__", pressing)
    run = cli("optimize", TINY, "--out", tmp_path, "--generations", 10**9)
    assert run.code == 0 and "interrupted" in run.out
    assert json.loads((tmp_path / "run.json").read_text())["generations"] == 30
    assert pd.read_csv(tmp_path / "front.csv")["validated"].eq(True).sum() == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_before_the_search_has_begun_ends_it_at_once():
    with pytest.raises(KeyboardInterrupt), budget.Budget(5, None).catching_interrupt(True):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_during_random_days_keeps_the_front(tmp_path, monkeypatch):
    def pressing(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(optimisation, "random_runs", pressing)
    result = railweave.optimize(TINY, runs=1000, out=tmp_path, **QUICK)
    assert result.ok and result.interrupted and (tmp_path / "front.csv").exists()


def test_ctrl_c_keeps_the_days_so_far(cli, tmp_path, monkeypatch):
    def pressing(self, real=budget.Budget.__call__):
        if self.generation == 2 and not self.is_interrupted():
            os.kill(os.getpid(), signal.SIGINT)
        return real(self)

    monkeypatch.setattr(budget.Budget, "__call__", pressing)
    run = cli("optimize", TINY_DAY, "--out", tmp_path, "--generations", 10**6, "--json")
    assert run.code == 0 and run.json["interrupted"] and run.json["validated"]


@pytest.mark.parametrize(("owner", "name"), [(validation, "validate"), (html, "panel_of")])
def test_ctrl_c_after_the_search_loses_no_plan(cli, tmp_path, press, owner, name):
    whole = railweave.optimize(TINY, **QUICK).front
    press(owner, name)
    run = cli("optimize", TINY, "--out", tmp_path, "--json", *QUICK_FLAGS)
    assert run.code == 0 and run.json["interrupted"] and (tmp_path / "report.html").exists()
    assert pd.read_csv(tmp_path / "front.csv")["load_factor"].tolist() == pytest.approx(whole["load_factor"])


def test_ctrl_c_while_the_files_are_swapped_in_leaves_them_whole(cli, tmp_path, press):
    press(os, "replace")
    assert cli("optimize", TINY, "--out", tmp_path, "--xlsx", *QUICK_FLAGS).code == 0
    assert (tmp_path / "results.xlsx").exists() and not json.loads((tmp_path / "run.json").read_text())["interrupted"]


def test_after_ctrl_c_one_plan_is_validated_and_drawn_and_a_later_page_is_whole(tmp_path, press):
    press(validation, "validate")
    result = railweave.optimize(TINY_DAY, out=tmp_path, xlsx=True, **QUICK)
    assert result.front["plan"][result.front["validated"]].tolist() == [result.recommended]
    assert {path.stem for path in (tmp_path / "plans").iterdir()} == set(result.front["plan"])
    assert (tmp_path / "report.html").read_text().count("<template data-plan") == 1
    assert not (tmp_path / "results.xlsx").exists()
    assert "no workbook" in result.notes[-1]
    assert result.html().count("<template data-plan") == len(result.front)


def test_ctrl_c_cuts_the_starts_of_a_regular_search_short(tmp_path, press):
    annealed = press(Annealer, "repaired")
    result = railweave.optimize(CASES / "tiny-fork", out=tmp_path)
    assert result.interrupted
    # The conventional day's starts were under way. The search itself anneals none.
    assert len(annealed) == 1
    assert (tmp_path / "services" / "P01.csv").exists()
