"""Settings for next week's file, the template, and questions at a terminal."""

import io
import json
import sys
import tomllib
from pathlib import Path

import pytest

from hffsbench import read
from tests.support.results import write

WEEK = "Nr;Zorp;Leikkaus;Maalaus;Hvenær\nA;7;90;180;13.03.2027\nB;8;180;90;02.03.2027\n"
FLAGS = (
    *("--due-column", "Hvenær", "--ignore", "Zorp", "--machines", "2,1", "--unit", "minutes"),
    *("--start", "2027-03-01T08:00", "--hours", "Mon-Fri 8-16", "--holiday", "2027-03-02"),
)


def plan(cli, *arguments):
    done = cli("solve", *arguments, "--method", "edd", "--format", "json")
    return json.loads(done.out)["operations"]


@pytest.fixture
def settings(cli):
    plan(cli, write("week.csv", WEEK), *FLAGS, "--save-settings", "shop.toml")
    return "--settings", "shop.toml"


def test_settings_read_next_weeks_file_as_the_flags_would(cli, settings):
    moved = "Maalaus;Nr;Hvenær;Leikkaus\n30;C;04/03/2027;45\n60;D;03/03/2027;15\n"
    same = "Nr;Zorp;Leikkaus;Maalaus;Hvenær\nC;1;45;30;04.03.2027\nD;2;15;60;03.03.2027\n"
    found = plan(cli, write("next.csv", moved), *settings)
    assert found == plan(cli, write("same.csv", same), *FLAGS)
    assert tomllib.loads(Path("shop.toml").read_text())["machines"] == "Leikkaus=2,Maalaus=1"


def test_a_flag_overrides_the_settings(cli, settings):
    first = plan(cli, "week.csv", *settings, "--start", "2027-03-08T09:00")[0]
    assert first["start_date"].startswith("2027-03-08T09:00")


def test_a_new_stage_is_not_lost_to_old_settings(refused, settings):
    wider = "Nr;Leikkaus;Weld;Maalaus;Hvenær\nA;90;5;180;13.03.2027\n"
    assert '"Weld" is new to the settings' in refused("solve", write("n.csv", wider), *settings)


def test_a_files_own_machines_outrank_those_of_last_weeks(cli):
    table = "job,cut,due\nA,1,2\n"
    plan(cli, write("a.csv", table + "machines,2,\n"), "--save-settings", "shop.toml")
    for rest, count in (("", 2), ("machines,3,\n", 3)):
        assert read(write("b.csv", table + rest), settings="shop.toml").machines[0] == count


@pytest.mark.parametrize(
    ("text", "message"), [("due_colum = 'x'", "due_column"), ("a = [", "not valid TOML")]
)
def test_wrong_settings_are_refused(refused, text, message):
    assert message in refused("solve", write("a.csv", WEEK), "--settings", write("s.toml", text))


def test_settings_do_not_overwrite_a_job(refused):
    job = write("job.toml", "[generate]\nreps = 1\n")
    assert "overwrite" in refused("solve", write("a.csv", WEEK), *FLAGS, "--save-settings", job)


@pytest.mark.parametrize("name", ["orders.xlsx", "orders.csv"])
def test_the_template_needs_no_flag_and_is_never_overwritten(cli, refused, name):
    cli("template", name)
    shop = read(name)
    assert (shop.machines.tolist(), shop.weight.tolist()) == ([1, 2, 1], [2, 3, 2, 1])
    assert "exists already" in refused("template", name)


@pytest.mark.parametrize(("typed", "code"), [("9\n1\n", 0), ("\n", 2)])
def test_a_terminal_is_asked_and_its_answer_saved(cli, monkeypatch, typed, code):
    keyboard = io.StringIO(typed)
    monkeypatch.setattr(sys, "stdin", keyboard)
    for stream in (keyboard, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    file = write("a.csv", "job,cut,paint,due\nA,1,,2\nB,1,2,3\n")
    done = cli("solve", file, "--method", "edd", "--save-settings", "s.toml", code=code)
    assert "1. --empty skip" in done.err
    assert code or 'empty = "skip"' in Path("s.toml").read_text()
