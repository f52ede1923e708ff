"""The installed program, its package and its help."""
import os
import re
import shlex
import subprocess
from pathlib import Path

from fixtures import InFolder, main, rows, run
from harness import ROOT, TWINFLEET

BUILD = Path(TWINFLEET).resolve().parents[1]


def output_of(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=600, **options)
    if result.returncode != 0:
        raise AssertionError(result.stdout + result.stderr)
    return result.stdout + result.stderr


def commands():
    return re.findall(r"^  (\w+) ", run("--help").stdout.split("Subcommands:")[1], re.M)


def flags_of(command):
    return set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", run(command, "--help").stdout, re.M))


class Installed(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        output_of("cmake", "--install", BUILD, "--prefix", Path("first").resolve())
        cls.prefix = Path("first").rename("moved é").resolve()

    def completions(self, line):
        words = line.split(" ")
        script = f"""source {shlex.quote(str(self.prefix / "share/bash-completion/completions/twinfleet"))}
                     COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}; _twinfleet; echo "${{COMPREPLY[@]}}" """
        return output_of("bash", "-c", script).split()

    def test_the_tutorial_runs_as_written_after_the_program_has_moved(self):
        manual = self.prefix / "share/doc/twinfleet"
        text = (manual / "docs/tutorial.md").read_text()
        Path("product.toml").write_text(re.search(r"```toml\n(\[\[component.*?)```", text, re.S)[1])
        Path("plan.toml").write_text(re.search(r"```toml\n(\[scanner.*?)```", text, re.S)[1])
        script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).replace("path/to/twinfleet", shlex.quote(str(manual)))
        sanitizers = {key: value for key, value in os.environ.items() if key.endswith("SAN_OPTIONS")}
        output_of("bash", "-ec", script, env=sanitizers | {"PATH": f"{self.prefix}/bin:/usr/bin:/bin"})
        heights = rows("twins/kcs.csv")
        self.assertEqual([row["verdict"] for row in heights], ["pass"] * 8)
        self.assertIn("fail", [row["verdict_before"] for row in heights])
        for name in re.findall(r"`((?:out|twins)/[\w./-]+)`", text):
            self.assertTrue(Path(name).exists(), name)

    def test_the_example_links_the_library_and_gets_the_numbers_of_the_command(self):
        output_of("cmake", "-S", self.prefix / "share/doc/twinfleet/api/example", "-B", "example",
                  f"-DCMAKE_PREFIX_PATH={self.prefix}")
        output_of("cmake", "--build", "example")
        cad = ROOT / "data/bracket.step"
        run("simulate", cad, "-o", "two", "--count", 1, check=True)
        out, _ = self.inspect(cad, "two/scan-0001.stl", "--no-solid")
        printed = output_of("example/bores", cad, "two/scan-0001.stl")
        found = re.findall(r"face (\d+): designed [\d.]+, measured ([\d.]+)", printed)
        self.assertEqual(found, [(row["face"], f"{2 * float(row['radius']):.4f}")
                                 for row in rows(out / "features.csv", type="cylinder", status="measured")])
        self.assertTrue(found)
        refused = subprocess.run(["example/bores", cad, "gone.stl"], capture_output=True, text=True, timeout=600)
        self.assertEqual(refused.returncode, 1)
        self.assertRegex(refused.stderr, "gone.stl: no such file.*Check the path")

    def test_the_library_exports_nothing_of_its_inside(self):
        library, = self.prefix.glob("lib*/**/libtwinfleet.so.1")
        symbols = output_of("nm", "--dynamic", "--defined-only", "--demangle", library)
        self.assertIn("twinfleet::v1::fit", symbols)
        self.assertEqual(re.findall(r"twinfleet::(?!v1).*", symbols), [])

    def test_the_man_page_has_every_option_and_no_fault(self):
        page = self.prefix / "share/man/man1/twinfleet.1"
        self.assertEqual(output_of("groff", "-k", "-man", "-ww", "-z", page), "")
        text = output_of("groff", "-k", "-man", "-Tascii", "-P-cbou", page)
        for command in commands():
            self.assertRegex(text, f"(?m)^ +{command}$")
            self.assertLessEqual(flags_of(command) - {"--help"}, set(re.findall(r"--[\w-]+", text)))

    def test_bash_completes_commands_options_and_choices(self):
        self.assertEqual(self.completions("twinfleet s"), [name for name in commands() if name[0] == "s"])
        self.assertEqual(self.completions("twinfleet fit a.xyz --type c"), ["cylinder", "cone", "circle"])
        self.assertEqual(self.completions("twinfleet inspect part.step sc"), [])  # Left to bash, for files.
        for command in commands():
            self.assertEqual(set(self.completions(f"twinfleet {command} --")), flags_of(command))

    def test_the_package_names_the_libraries_that_it_needs(self):
        output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path("deb").resolve())
        package, = Path("deb").glob("twinfleet_*.deb")
        depends = output_of("dpkg-deb", "--field", package, "Depends")
        for library in ("libocct-data-exchange", "libhdf5", "libopenmpi", "libtbb", "libembree", "libigraph", "zlib1g"):
            self.assertIn(library, depends)
        self.assertNotRegex(depends, "-dev|node")
        self.assertIn("./usr/share/man/man1/twinfleet.1", output_of("dpkg-deb", "--contents", package))


class Help(InFolder):
    def test_every_command_has_an_example_and_is_in_the_reference(self):
        headings = re.findall(r"\w+", " ".join(re.findall(r"^## (.*)", (ROOT / "docs/commands.md").read_text(), re.M)))
        self.assertEqual(sorted(commands()), sorted(headings))
        for command in commands():
            example = re.search(f"Example: .*twinfleet {command}\\b([^|]*)", run(command, "--help").stdout)[1]
            self.assertLessEqual(set(re.findall(r"--[\w-]+", example)), flags_of(command))

    def test_a_mistyped_word_gets_the_right_one(self):
        for line, meant in {
            "insepct a.step scans -o out": "inspect", "Assemble": "assemble", "simpl": "simplify",
            "inspect a.step scans --outpt out": "--output", "inspect a.step scans -o out --datum=1,2": "--datums",
            "inspect a.step scans -o out --keep_points": "--keep-points", "study a.toml -o out --optimize": "--optimise",
            "simplify a.stl -o b.stl -ratio 0.2": "--ratio", "fit a.xyz --type plane --JSON": "--json",
        }.items():
            result = run(*line.split())
            self.assertEqual(result.returncode, 2)
            self.assertIn(f"Did you mean `{meant}`?", result.stderr)
        for line, cause in {"banana": "is not a command", "fit a.xyz --type plane --colour": "is not an option of fit",
                            "inspect a.step scans --thickness -1": "--output"}.items():
            result = run(*line.split())
            self.assertIn(cause, result.stderr)
            self.assertNotIn("Did you mean", result.stderr)


main()
