"""Installed away from the checkout, the package has its jobs, migrations and templates."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.programs import PROJECT, Program
from tests.support.results import stored

PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def call(*command):
    subprocess.run(command, check=True)


def wheel(source):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", "dist", source)
    return next(Path("dist").glob("*.whl"))


def git_url(source):
    git = ("git", "-C", source, "-c", "user.name=tests", "-c", "user.email=tests@example.invalid")
    for step in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message", "All"]):
        call(*git, *step)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("origin", [wheel, git_url])
def test_run_paper_works_from_a_read_only_install(origin, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(PROJECT / "hffsbench", source / "hffsbench")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(PROJECT / name, source)
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, origin(source))
    shutil.rmtree(source)
    # Root may write anywhere, so the test also compares the folder before and after.
    files = sorted(site.rglob("*"))
    call("chmod", "-R", "a-w", site)
    env = {"PYTHONPATH": str(site), **({} if os.geteuid() else {"PYTHONDONTWRITEBYTECODE": "1"})}
    try:
        where = Program(
            sys.executable, "-c", "import hffsbench; print(hffsbench.__file__)", env=env
        )
        assert where.finish().out.startswith(str(site))
        command = site / "bin" / "hffsbench"
        assert "Table 7" in Program(command, "run", "paper", "--reps", 1, env=env).finish().out
        page = Program(
            command, "report", "--format", "html", "--where", "jobs=30", env=env
        ).finish()
    finally:
        call("chmod", "-R", "u+w", site)
    assert "<svg" in page.out
    assert stored() == 3_024
    assert sorted(site.rglob("*")) == files
