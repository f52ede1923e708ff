"""Whatever dies, a resumed run gives what an undisturbed one does, and leaves no worker behind."""
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

from campaigns import Family, WithFleet, journal_bytes, results_in, status_of, wait_for
from fixtures import main, rows, run
from harness import ROOT, TWINFLEET

COUNT = 48


class Faults(WithFleet):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.fleet = cls.linked_scans("fleet", COUNT) + "\nkeep_points = true"
        start = time.monotonic()
        run("run", cls.campaign("calm", cls.fleet), check=True)
        cls.seconds = time.monotonic() - start

    def setUp(self):
        self.family = Family()

    def start(self, name, *flags, more="", launcher=()):
        command = [*launcher, TWINFLEET, "run", self.campaign(name, self.fleet, more), "--quiet", *flags]
        job = subprocess.Popen(list(map(str, command)), env=self.family.environment, stdout=subprocess.DEVNULL,
                               stderr=subprocess.PIPE, text=True)
        self.addCleanup(job.stderr.close)
        self.addCleanup(job.kill)
        return job

    def under_way(self, name, *flags, **options):
        job = self.start(name, "--threads", 1, *flags, **options)
        wait_for(lambda: journal_bytes(name) > 40_000)
        return job

    def assert_resumes(self, name):
        """Returns how many scans were left to do."""
        wait_for(self.family.gone, 20)
        inspected = self.ran(f"{name}.toml")["inspected"]
        self.assert_same(name, "calm")
        return inspected

    def test_sigkill_at_fifty_random_moments(self):
        rng, kills = random.Random(1), 0
        expected = {key: value for key, value in results_in("calm").items() if key.startswith("/")}
        while kills < 50:
            # Most rounds start over; some have only the merge to do.
            if rng.random() < 0.7 or not Path("killed/parts.csv").exists():
                shutil.rmtree("killed", ignore_errors=True)
            else:
                Path("killed/parts.csv").unlink()
            for _ in range(4):
                job = self.start("killed")
                if rng.random() < 0.3:
                    wait_for(lambda: job.poll() is not None or any(Path("killed").glob(".results.h5.*")))
                    time.sleep(rng.uniform(0, 0.03))
                else:
                    time.sleep(rng.uniform(0, self.seconds / 2))
                job.kill()
                kills += job.wait() == -signal.SIGKILL
                wait_for(self.family.gone, 20)
                if Path("killed/results.h5").exists():
                    self.assertTrue(expected.items() <= results_in("killed").items())
            self.assert_resumes("killed")

    def test_a_signal_or_the_clock_stops_the_run_with_its_work_saved(self):
        job = self.under_way("stopped")
        job.send_signal(signal.SIGUSR1)
        self.assertEqual(job.wait(), 75)
        status = status_of("stopped")
        self.assertEqual((status["state"], status["total"], status["done"] > 0), ("interrupted", COUNT, True))
        self.assertEqual(self.ran("stopped.toml", "--until", int(time.time()), status=75)["error"]["cause"], "interrupted")
        self.assertEqual(self.assert_resumes("stopped"), COUNT - status["done"])

    def test_a_killed_rank(self):
        for rank in (0, 1):
            job = self.under_way(f"rank{rank}", launcher=[ROOT / "scripts/on-loopback", "mpirun", "-np", 2, "--bind-to", "none"])
            os.kill(*self.family.members("twinfleet", f"OMPI_COMM_WORLD_RANK={rank}"), signal.SIGKILL)
            self.assertNotEqual(job.wait(), 0)
            self.assertLess(self.assert_resumes(f"rank{rank}"), COUNT)

    def test_a_killed_or_hung_worker_is_replaced(self):
        for number in (signal.SIGKILL, signal.SIGSEGV, signal.SIGSTOP):
            job = self.under_way(number.name, more='time_limit = "5s"')
            worker, = self.family.members("twinfleet-work")
            resource.prlimit(worker, resource.RLIMIT_CORE, (0, 0))
            os.kill(worker, number)
            self.assertEqual(job.wait(), 0)
            self.assertEqual(self.assert_resumes(number.name), 0)

    def fail_the_big_scan(self, name, number, **more):
        job, hit = self.start(name, "--threads", 1, **more), set()
        while job.poll() is None:
            for worker in set(self.family.members("twinfleet-work")) - hit:
                if "big.stl" in subprocess.run(["cat", f"/proc/{worker}/maps"], capture_output=True, text=True).stdout:
                    os.kill(worker, number)
                    hit.add(worker)
        self.assertEqual((job.returncode, len(hit), self.family.gone()), (1, 2, True))
        self.assertEqual([row["part"] for row in rows(f"{name}/parts.csv", status="failed")], ["big"])

    def test_a_scan_that_always_hangs_or_swells_fails_alone(self):
        run("simulate", ROOT / "data/bracket.step", "-o", "huge", "--count", 1, "--triangles", 5_000_000, check=True)
        scans = 'scans = ["scans/scan-000[12].stl", "huge/big.stl"]\n'
        Path("huge/scan-0001.stl").rename("huge/big.stl")
        self.ran(self.campaign("swollen", scans + 'memory_limit = "110M"'), "--threads", 1, status=1)
        self.assertEqual([row["part"] for row in rows("swollen/parts.csv", status="failed")], ["big"])
        self.assertIn("big.stl: it took more than its memory limit of 110 MiB", rows("swollen/parts.csv")[0]["message"])

        self.fleet = scans
        self.fail_the_big_scan("starved", signal.SIGKILL)
        self.assertIn("for lack of memory", status_of("starved")["failures"][0]["message"])
        self.assertEqual(self.ran("starved.toml")["inspected"], 1)

        self.fail_the_big_scan("hung", signal.SIGSTOP, more='time_limit = "4s"')
        self.assertIn("big.stl: it ran past its time limit of 4 s", status_of("hung")["failures"][0]["message"])
        self.assertEqual(self.ran("hung.toml", status=1)["inspected"], 0)
        self.assertEqual(self.ran(self.campaign("hung", scans))["inspected"], 1)

    def test_a_full_disk_stops_the_run_wherever_it_fills(self):
        if subprocess.run(["unshare", "-rm", "mount", "-t", "tmpfs", "none", "/mnt"], capture_output=True).returncode != 0:
            self.skipTest("a small file system cannot be mounted here")
        page = Path("calm/report.html").stat().st_size // 1024
        whole = sum((path.stat().st_size + 4095) // 4096 * 4 for path in Path("calm").rglob("*") if path.is_file()) - page
        merged = sum(path.stat().st_size // 1024 for path in Path("calm").glob("*.*")) - page

        def start_within(kibibytes):
            for folder in ("full", "copy"):
                shutil.rmtree(folder, ignore_errors=True)
            Path("full").mkdir()
            script = f'mount -t tmpfs -o size={kibibytes}k none full; "$@"; code=$?; cp -a full copy; exit $code'
            return self.start("full", launcher=["unshare", "-rm", "sh", "-c", script, "sh"])

        job = start_within(whole + page // 2)
        self.assertIn("the results are whole, but there is no new report", job.stderr.read())
        self.assertEqual((job.wait(), Path("copy/report.html").exists()), (0, False))
        Path("copy").rename("full")
        self.assertEqual((self.assert_resumes("full"), Path("full/report.html").exists()), (0, True))
        for kibibytes in (8, whole // 2, *(whole - merged * k // 5 for k in range(1, 6))):
            job = start_within(kibibytes)
            self.assertIn("no space left on device\n  The disk is full.", job.stderr.read())
            self.assertEqual((job.wait(), Path("copy/results.h5").exists()), (75, False))
            Path("copy").rename("full")
            left = self.assert_resumes("full")
            self.assertLessEqual(left, COUNT if kibibytes < whole / 3 else COUNT * 2 // 3)

    def test_a_truncated_or_damaged_log_costs_only_its_records(self):
        self.ran(self.campaign("torn", self.fleet))

        def log_and_scans_end():
            """The design's picture follows the scans, in the longest record."""
            log, = Path("torn/journal").glob("*.log")
            data = log.read_bytes()
            return log, data.index(max(data.split(b"\367twinrec"), key=len))

        log, end = log_and_scans_end()
        os.truncate(log, end * 3 // 4 + 1)
        self.assertAlmostEqual(self.assert_resumes("torn"), COUNT / 4, delta=3)
        log, end = log_and_scans_end()
        with open(log, "r+b") as file:
            file.seek(end // 2)
            file.write(bytes(range(100)))
        self.assertIn(self.assert_resumes("torn"), (1, 2))

    def test_a_second_run_is_refused_and_a_stale_lock_is_not_heeded(self):
        job = self.under_way("busy")
        job.send_signal(signal.SIGSTOP)
        self.assertEqual(status_of("busy")["state"], "running")
        self.assertIn(f"another run is using this folder (process {job.pid}", self.ran("busy.toml", status=2)["error"]["cause"])
        job.kill()
        job.wait()
        self.assertEqual(status_of("busy")["state"], "interrupted")
        Path("busy/journal/far.lock").write_text("twinfleet lock 1\n\nnode17\nanother machine\n1\n1\n")
        os.utime("busy/journal/far.lock", (time.time() - 28,) * 2)
        self.assert_resumes("busy")
        self.assertEqual(list(Path("busy").rglob("*.lock")), [])


main()
