"""Regions that share a task keep their own results, failures, tries and progress."""

import pytest
from troubles import tries, troubled_study

from support import write_study
from twosex_flows import run_study
from twosex_flows.pipeline import batches
from twosex_flows.pipeline.prepare import prepare
from twosex_flows.study.loading import load_study

STUDY = """
[project]
until = 2035
birth = "mitra"
marriage = "choo_siow"
behaviour = "trend"
[equilibrium]
stability = false
elasticities = false
nuptiality_table = false
[uncertainty]
draws = 3
[[scenario]]
name = "one sex"
birth = "female_dominant"
"""


def run(study, out="out", **options):
    return run_study(study, study.parent / out, serial=True, **options)


def test_every_file_is_as_with_a_task_for_each_region(tmp_path, monkeypatch):
    ratios = "region,birth_sex_ratio\nA,1.05\nB,1.3\nC,1.1\nD,0.9\n"
    study, told = write_study(tmp_path, STUDY, "ABCD", birth_sex_ratio=ratios), []
    (batch,) = batches.tasks_of(prepare(load_study(study)).jobs, 1)
    assert batch.title == "A, B, C, D"
    shared = run(study, progress=lambda done, total: told.append(done))
    assert (told, shared.failed) == ([0, 1, 2, 3, 4], {})
    monkeypatch.setattr(batches, "_FEWEST", 100)
    apart = run(study, "apart")
    for name in (name for name in apart.run["files"] if name.startswith(("regions", "tables"))):
        assert (shared.path / name).read_bytes() == (apart.path / name).read_bytes(), name


@pytest.mark.parametrize(
    ("regions", "threads", "sizes"),
    [(7, 2, [1] * 7), (9, 2, [5, 4]), (70, 1, [35, 35]), (70, 3, [24, 23, 23]), (70, 32, [1] * 70)],
)
def test_every_thread_has_work_and_few_regions_keep_their_tasks(tmp_path, regions, threads, sizes):
    jobs = prepare(load_study(write_study(tmp_path, "[project]"))).jobs[:1] * regions
    tasks = batches.tasks_of(jobs, threads)
    assert [len(task.jobs) if isinstance(task, batches.Batch) else 1 for task in tasks] == sizes


def test_workers_with_little_memory_get_smaller_batches(tmp_path):
    study = write_study(tmp_path, "[project]\nstart = 2020\nuntil = 2100\nstep = 1")
    jobs = prepare(load_study(study)).jobs[:1] * 200
    ample, little, none = (len(batches.tasks_of(jobs, 2, room)) for room in (4e9, 4e8, 2e8))
    assert 2 < ample < little < none == 200


@pytest.mark.parametrize(("error", "expected"), [("ts.DataError", 1), ("OSError", 3)])
def test_a_failing_region_has_as_many_tries_as_alone(tmp_path, error, expected):
    results = run(troubled_study(tmp_path, f"tried(); raise {error}('no')", regions="ABCD"))
    assert (list(results.failed), tries(tmp_path)) == (["B"], expected)
    assert set(results.table("population").query("region == 'B'")["scenario"]) == {"baseline"}


def test_a_region_that_never_ends_fails_alone(tmp_path):
    endless = "while True: time.sleep(0.01)"
    results = run(troubled_study(tmp_path, endless, "[run]\ntimeout = 4", regions="ABCD"))
    assert list(results.failed) == ["B"]
    assert "time limit of 4 s" in results.failed["B"]
