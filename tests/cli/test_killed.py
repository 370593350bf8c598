"""A run that is killed again and again ends as an unbroken one does."""

import random
import sys
import time
from pathlib import Path

import pytest
from journals import read

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs sh and SIGKILL")

PROGRAM = """
    echo "$1 $2 $3" >> calls
    sleep 0.00$(( ($1 + $2) % 8 ))
    [ $(( ($1 + $2 + $3) % 23 )) = 0 ] && exit 1
    echo $(( ($1 * 37 + $2 * $2 * 11 + $3 * 5) % 101 + ($1 - 20) * ($1 - 20) )) $(( $2 - $3 ))
"""
PROBLEM = """
    [variables]
    a = [0, 60]
    b = [0, 60]
    c = [0, 60]
    [objective]
    command = ["sh", "box.sh", "{a}", "{b}", "{c}"]
    n_constraints = 1
    give_up_after = 50
    [search]
    max_evals = 60
    seed = 5
"""


def stored(folder):
    return sorted((row.point, repr(row.f), repr(row.g)) for row in read(f"{folder}/p.journal")[1])


@pytest.mark.parametrize("workers", [1, 3])
def test_killed_at_arbitrary_moments(cli, spawn, write, wait_for, lines_of, workers):
    for folder in ("whole", "broken"):
        write(f"{folder}/box.sh", PROGRAM)
        write(f"{folder}/p.toml", PROBLEM)
    expected = cli("run", "whole/p.toml", "--workers", workers, "--json").json
    moments, kills = random.Random(workers), 0
    while (calls := len(lines_of("broken/calls"))) < 48:
        process = spawn("run", "broken/p.toml", "--workers", workers)
        if kills == 0:  # while the journal is being made
            wait_for(Path("broken/p.journal").exists)
        else:
            goal = calls + moments.randint(1, 12)
            wait_for(lambda goal=goal: len(lines_of("broken/calls")) >= goal)
        time.sleep(moments.random() * 0.004)
        process.kill()
        process.communicate()
        kills += 1
    resumed = cli("run", "broken/p.toml", "--workers", workers, "--json").json
    assert resumed | {"journal": None} == expected | {"journal": None}
    assert stored("broken") == stored("whole")
    assert set(lines_of("broken/calls")) == set(lines_of("whole/calls"))
    assert len(lines_of("broken/calls")) <= 60 + kills * workers
    assert kills >= 4
