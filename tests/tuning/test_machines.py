"""Windows, cluster file systems and databases, simulated where they cannot be had."""

import errno
import json
import os
import shutil
import sys
import warnings
from types import SimpleNamespace

import optuna
import pytest

import tabuloc
from tabuloc_tuning import compare, tune
from tabuloc_tuning.folders import folder
from tabuloc_tuning.folders.folder import Folder, without_password
from tabuloc_tuning.runs.jobs import Outcome, digest
from tests.support import ROOT, toy

QUICK = {"problems": ["toy"], "evaluations": 60, "instances": 2, "jobs": 1, "plugins": [toy()]}


def refusal(number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.mark.skipif(os.name != "posix", reason="takes flock away")
def test_a_study_needs_no_symbolic_links_and_no_flock(tmp_path, monkeypatch):
    monkeypatch.setattr("os.symlink", refusal(errno.EPERM))
    monkeypatch.setattr("fcntl.flock", refusal(errno.ENOSYS))
    with pytest.warns(tabuloc.Notice, match="cannot be locked"):
        tune(trials=2, out=tmp_path, **QUICK)
    assert (tmp_path / "best.toml").exists()


def test_windows_locks_the_folder_but_no_byte_of_the_log(tmp_path, monkeypatch):
    locked = set()

    def locking(descriptor, mode, length):
        place = os.lseek(descriptor, 0, os.SEEK_CUR)
        if place in locked:
            refusal(errno.EACCES)()
        locked.add(place)

    monkeypatch.setattr(folder, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with Folder(tmp_path, {"command": "tune"}) as held:
        held.save(SimpleNamespace(key="a", description={}), Outcome("failed"))
        with pytest.raises(tabuloc.InputError, match="another command"):
            Folder(tmp_path, {"command": "tune"})
    log = (tmp_path / "runs.jsonl").read_bytes()
    assert json.loads(log)["key"] == "a"
    assert min(locked) > len(log)


@pytest.mark.parametrize(
    ("url", "stored"),
    [
        ("mysql://me:s3@cret@host/db", "mysql://me@host/db"),
        ("postgresql://host:5432/db?password=s3@cret", "postgresql://host:5432/db"),
        (
            "postgresql://host/db?user=me&sslpassword=a&port=1",
            "postgresql://host/db?user=me&port=1",
        ),
        ("mysql://host/db?passwd=a&PWD=b&charset=utf8", "mysql://host/db?charset=utf8"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3Da", "mssql+pyodbc:///"),
        ("sqlite:///passwords/study.db?timeout=5", "sqlite:///passwords/study.db?timeout=5"),
    ],
)
def test_passwords_are_taken_out_of_a_url(url, stored):
    assert without_password(url) == stored


@pytest.mark.filterwarnings("ignore:Query string argument")
def test_a_database_in_a_new_folder_leaves_no_password(tmp_path):
    out = tmp_path / "new/study"
    tune(trials=2, out=out, storage=f"sqlite:///{out}/study.db?password=s3cret", **QUICK)
    assert not [path for path in out.rglob("*.*") if b"s3cret" in path.read_bytes()]
    with pytest.raises(tabuloc.InputError, match="cannot be opened") as caught:
        tune(trials=2, out=out, storage="nothing?password=s3cret", **QUICK)
    assert "s3cret" not in str(caught.value)


@pytest.mark.filterwarnings("ignore:Query string argument")
def test_a_folder_that_holds_a_password_resumes_its_study_and_loses_it(tmp_path):
    url, path = f"sqlite:///{tmp_path}/study.db?password=s3cret", tmp_path / "settings.json"
    shutil.copy(ROOT / "tests/stored/version-1/study/settings.json", path)
    settings = json.loads(path.read_text()) | {"storage": url}
    path.write_text(json.dumps(settings))
    del settings["format_version"]
    study = optuna.create_study(storage=url, study_name=f"toy {digest(settings)[:8]}")
    for trials in (1, 2):
        tune(trials=trials, out=tmp_path, storage=url, **QUICK)
        assert len(study.trials) == trials
        assert "s3cret" not in path.read_text()


def test_threaded_dask_workers_keep_their_output_and_warnings(tmp_path):
    distributed = pytest.importorskip("distributed")

    class Witness:
        @tabuloc.hookimpl
        def tabuloc_run_started(self, run):
            assert sys.stdout is not sys.stderr
            assert warnings.filters[0] != ("ignore", None, Warning, None, 0)

    settings = {"n_workers": 1, "threads_per_worker": 3, "processes": False}
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings, **local) as cluster:
        options = QUICK | {"scheduler": cluster.scheduler_address, "plugins": [toy(), Witness()]}
        output = sys.stdout
        runs = compare(["tabu", "ils"], out=tmp_path, **options).runs
        assert sys.stdout is output
    assert {run["status"] for run in runs} == {"feasible"}
