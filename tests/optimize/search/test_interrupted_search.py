"""Whenever Ctrl-C comes, `optimize` keeps its front, and does no more work than fits into a short wait."""

import json
import os
import signal

import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, TINY

import railweave
from optimize.advice import haste, recommendation
from optimize.search import budget, front
from optimize.search.regular.starts import days, menu
from optimize.studies import optimisation
from reports.page import html
from reports.results import optimisation as results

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


@pytest.mark.parametrize(("owner", "name"), [(recommendation, "validate"), (html, "panel_of")])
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


def test_a_day_too_large_for_the_wait_is_thinned_and_says_that_it_is_not_validated(tmp_path, monkeypatch, press):
    whole = railweave.optimize(TINY_DAY, **QUICK)
    for owner, name in ((front, "CALLS_KEPT"), (haste, "CALLS_REPLAYED"), (results, "_DRAWING_S")):
        monkeypatch.setattr(owner, name, 0)
    replays = press(recommendation, "validate")
    result = railweave.optimize(TINY_DAY, out=tmp_path, xlsx=True, **QUICK)
    assert len(replays) == 1 and len(result.front) == 3 < len(whole.front) and not result.front["validated"].any()
    assert result.plans[result.recommended] == whole.plans[whole.recommended]
    assert railweave.load_plan(TINY_DAY, tmp_path / "recommended.csv") == whole.plans[whole.recommended]
    assert {path.stem for path in (tmp_path / "plans").iterdir()} == set(result.front["plan"])
    report = (tmp_path / "report.html").read_text()
    for text in (result.summary(), result.summary(details=True), report):
        assert f"{result.recommended} is not validated" in text and "replay confirmed" not in text
    assert report.count("<template data-plan") == 1 and "only the plans in the list below" in report
    assert not (tmp_path / "worse_off.csv").exists() and "no workbook" in result.notes[-1]
    assert result.html().count("<template data-plan") >= 3


def test_ctrl_c_cuts_the_starts_of_a_regular_search_short(tmp_path, press, monkeypatch):
    press(menu.Menu, "_plain_services")
    designs = []
    monkeypatch.setattr(days, "day_of", lambda *both, real=days.day_of: designs.append(both) or real(*both))
    result = railweave.optimize(CASES / "tiny-fork", out=tmp_path)
    # One for the conventional day, and one for the search itself.
    assert result.interrupted and len(designs) == 2 and (tmp_path / "services" / "P01.csv").exists()
