"""Real Slurm, on the one-machine cluster of slurm/test-cluster."""
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py

from campaigns import Family, WithFleet, journal_bytes, status_of, wait_for
from fixtures import main, rows, run
from harness import ROOT, TWINFLEET

COUNT = 150


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout


class Slurm(WithFleet):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.fleet = cls.linked_scans("fleet", COUNT)
        run("run", cls.campaign("calm", cls.fleet), check=True)

    def submit(self, name, resources):
        self.family = Family()
        result = run("submit", self.campaign(name, self.fleet, "[slurm]\n" + resources), "--json", env=self.family.environment)
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)["job"]

    def progress(self, name):
        before = journal_bytes(name)
        wait_for(lambda: journal_bytes(name) > before + 40_000)

    def finish(self, name, same=True):
        """Returns the logs."""
        wait_for(lambda: time.sleep(0.3) or not slurm("squeue", "--noheader"), 300)
        logs = "".join(log.read_text() for log in Path(name).glob("slurm-*.out"))
        self.assertEqual(status_of(name)["state"], "finished" if same else "interrupted", logs)
        self.assertTrue(self.family.gone())
        if same:
            self.assert_same(name, "calm")
        return logs

    def test_submit_signal_requeue_kill_a_rank_and_finish(self):
        for launcher in ("srun", "mpirun"):
            name = f"{launcher}'s $out"
            job = self.submit(name, f'tasks_per_node = 2\ncpus_per_task = 1\ntime = "10"\nlauncher = "{launcher}"')
            self.progress(name)
            slurm("scancel", "--batch", "--signal", "USR1", job)
            wait_for(lambda: time.sleep(0.1) or "Restarts=1" in slurm("scontrol", "show", "job", job))
            self.assertLess(status_of(name)["done"], COUNT)
            self.progress(name)
            os.kill(*self.family.members("twinfleet", "PMIX_RANK=1"), signal.SIGKILL)
            logs = self.finish(name)
            self.assertEqual([logs.count(text) for text in ("requeueing", "restarting", "starting job")], [1, 1, 3], logs)
            self.assertIn("JobState=COMPLETED", slurm("scontrol", "show", "job", job))

    def test_the_clock_stops_a_job_whose_signal_never_comes(self):
        self.fleet = self.linked_scans("endless", 3000)
        job = self.submit("clock", 'cpus_per_task = 1\ntime = "1"\nmargin = "54s"\nrequeues = 1\noptions = ["--signal=B:CONT@1"]')
        self.assertEqual(self.finish("clock", same=False).count("starting job"), 2)
        self.assertIn("ExitCode=75:0", slurm("scontrol", "show", "job", job))
        self.assertGreater(status_of("clock")["done"], 0)

    def test_a_job_survives_its_node_and_uses_all_its_cores(self):
        self.submit("node", "cpus_per_task = 2")
        self.progress("node")
        self.assertEqual(len(self.family.members("twinfleet-work")), min(2, len(os.sched_getaffinity(0))))
        slurm("scontrol", "update", "NodeName=localhost", "State=DOWN", "Reason=test")
        wait_for(self.family.gone)
        subprocess.run(["scontrol", "update", "NodeName=localhost", "State=RESUME"], capture_output=True)  # Unless it is back.
        self.assertEqual(self.finish("node").count("starting job"), 2)

    def test_restarts_are_bounded_and_a_cancelled_job_stays_cancelled(self):
        self.submit("doomed", "cpus_per_task = 1\nrestarts = 1")
        for _ in range(2):
            self.progress("doomed")
            os.kill(*self.family.members("twinfleet"), signal.SIGKILL)
        self.assertIn("giving up after 1 restarts", self.finish("doomed", same=False))
        job = self.submit("doomed", "cpus_per_task = 1")
        self.progress("doomed")
        slurm("scancel", job)
        self.assertNotIn("requeueing", self.finish("doomed", same=False))

    def test_an_array_with_a_requeued_task_is_merged_once(self):
        job = self.submit("array", "cpus_per_task = 1\narray = 3")
        self.assertIn("in the queue", run("submit", "array.toml").stderr)
        wait_for(lambda: len(list(Path("array/journal").glob("*.log"))) == 3)
        slurm("scancel", "--batch", "--signal", "USR1", f"{job}_3")
        logs = self.finish("array")
        self.assertEqual([logs.count(text) for text in ("requeueing", "starting job", "another run")], [1, 5, 0], logs)
        self.assertEqual(len(list(Path("array/journal").iterdir())), 2)

    def test_a_benchmark_runs_as_a_job_array_into_tables_and_a_plot(self):
        command = [sys.executable, "-B", ROOT / "benchmarks/figures.py", "scale-assemble", "-o", "it's $(x) %j"]
        refused = subprocess.run([*command, "--slurm=--partition=none"], capture_output=True, text=True, timeout=600)
        self.assertEqual((refused.returncode, "did not finish" in refused.stdout), (2, True))
        subprocess.run([*command, "--slurm"], check=True, timeout=900)
        out = Path(command[-1])
        with h5py.File(out / "figures.h5") as results:
            self.assertEqual(list(results["figures/value"]), [float(row["value"]) for row in rows(out / "figures.csv")])
            self.assertEqual(set(results["figures/size"].asstr()), {"20 serials", "200 serials"})
        self.assertIn("(scale-assemble.png)", (out / "figures.md").read_text())
        self.assertTrue((out / "scale-assemble.png").read_bytes().startswith(b"\x89PNG"))

    def test_lone_ranks_are_refused_with_the_remedy(self):
        result = subprocess.run(["srun", "--mpi=none", "-n", "2", TWINFLEET, "run", self.campaign("lone")], capture_output=True,
                                text=True, timeout=120)
        self.assertEqual((result.returncode, "--mpi=pmix" in result.stderr, Path("lone").exists()), (2, True, False))


if "TWINFLEET_IN_TEST_CLUSTER" not in os.environ:
    os.environ["TWINFLEET_IN_TEST_CLUSTER"] = "1"
    os.execv(ROOT / "slurm/test-cluster", ["test-cluster", sys.executable, "-B", *sys.argv])
main()
