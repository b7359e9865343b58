"""pachinko-dld as a designer runs it. References are from body-fitted P2/P1 elements."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

DRIVER = str(Path(os.environ["PACHINKO_BUILD_DIR"]) / "bin" / "pachinko-dld")
CASE = Path(__file__).resolve().parents[2] / "prm" / "dld_cell.prm"
ARRAY = "Geometry/Pillar array/"
EMPTY = ["DLD/Diameters=", "DLD/Find critical diameter=false"]
DRAFT = "Accuracy=draft"


class StudyTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.output = self.folder / "output" / "dld_cell"

    def launch(self, *words, ranks=1, status=0):
        command = [os.environ["PACHINKO_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        command += [DRIVER, str(CASE)]
        for word in words:
            command += [word] if word.startswith("--") else ["--set", word]
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True,
                                timeout=600)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result.stdout + result.stderr

    def summary(self):
        return json.loads((self.output / "summary.json").read_text())

    def study(self, *words, **options):
        self.launch(*words, **options)
        return self.summary()

    def table(self):
        with open(self.output / "sweep.csv", newline="") as file:
            return list(csv.DictReader(file))

    def assert_near(self, value, reference, tolerance):
        self.assertAlmostEqual(value / reference, 1, delta=tolerance)

    def test_empty_cell_under_both_conditions_mirrored_and_in_si(self):
        for condition, lane, tracer, side, unit in [
                ("zero flux", 5.7625, 11.436, 1, 1),
                ("zero pressure gradient", 3.4440, 6.852, -1, 1e-6)]:
            study = self.study(
                *EMPTY, "DLD/Lateral condition=" + condition,
                f"{ARRAY}Pitch={55 * unit}, {62.4 * unit}", f"{ARRAY}Pillar diameter={35 * unit}",
                f"{ARRAY}Row shift={7.8 * side * unit}", f"Contact/Gap={unit}")
            for value, reference in zip(sum(study["permeability"], []),
                                        [48.3454, side * 4.11435, side * 4.11435, 30.4976]):
                self.assert_near(value, reference * unit**2, 0.002)
            self.assert_near(study["first_lane_width"], lane * unit, 0.005)
            self.assert_near(study["critical_diameter"]["tracer"], tracer * unit, 0.005)
            self.assert_near(study["bump_angle"], side * 8.072, 1e-4)

    def test_formulas_match_a_published_example(self):
        # Table 2 of doi:10.1186/s40486-023-00175-w.
        critical = self.study(*EMPTY, DRAFT, ARRAY + "Pitch=60, 60", ARRAY + "Row shift=3",
                              ARRAY + "Pillar diameter=30")["critical_diameter"]
        self.assertAlmostEqual(critical["davis"], 9.97, 2)
        self.assertAlmostEqual(critical["inglis"], 8.12, 2)
        self.assertEqual(critical["outside_range"], [])

    def test_resolved_study_stops_and_resumes_on_two_ranks(self):
        words = [DRAFT, "DLD/Diameters=18, 30"]
        self.assertEqual(self.study(*words, "Output/Wall time limit=1e-3")["status"], "stopped")
        study = self.study(*words, "--resume", ranks=2)
        critical = study["critical_diameter"]
        self.assert_near(critical["resolved"], 16.124, 0.03)
        self.assertLess(abs(critical["resolved"] - 16.124), critical["error_estimate"])
        self.assertEqual([p["mode"] for p in study["particles"]], ["bump", "clogged"])
        self.assertAlmostEqual(study["particles"][0]["migration_angle"], 8.072, 3)
        self.assertNotIn("margin", self.launch(*words, "--resume"))
        self.assertEqual(self.summary()["critical_diameter"], critical)

    def test_arrays_without_a_critical_diameter_get_a_verdict(self):
        for words, finding in [([ARRAY + "Row shift=0"], "no shift"),
                               (["Contact/Gap=14"], "clogs first"),
                               (["Contact/Gap=8"], "all bump")]:
            critical = self.study(DRAFT, "DLD/Diameters=", *words)["critical_diameter"]
            self.assertEqual((critical["finding"], critical["resolved"]), (finding, None))

    def test_target_recovers_the_reference_array(self):
        aim = [*EMPTY, DRAFT, "DLD/Target/Critical diameter=11.436"]
        study = self.study(*aim, ARRAY + "Row shift=-3", "DLD/Target/Vary=row shift")
        self.assert_near(study["row_shift"], -7.8, 0.01)
        study = self.study(*aim, ARRAY + "Row shift=6", ARRAY + "Pitch=55, 48")
        self.assert_near(study["lateral_gap"], 27.4, 0.005)

    def test_sweep_records_a_failure_and_resumes(self):
        (self.folder / "designs.csv").write_text(
            "My designs\r\n\r\nName;ROW SHIFT;Pillar diameter\r\n=<b>;7,8;35\r\nfat;7,8;70\r\n",
            encoding="utf-16")
        words = [*EMPTY, DRAFT, "DLD/Sweep/Designs=designs.csv",
                 "DLD/Sweep/side/Key=Lateral condition"]
        self.launch(*words, "DLD/Sweep/side/Values=zero flux")
        with open(self.output / "journal.jsonl", "a") as journal:
            journal.write('{"key": "cut sho')
        log = self.launch(*words, "DLD/Sweep/side/Values=zero flux, zero pressure gradient",
                          "--resume", ranks=2)
        self.assertIn("Designs to study: 1. Done before: 1.", log)
        rows = self.table()
        self.assertEqual([row["status"] for row in rows], 2 * ["completed"] + 2 * ["failed"])
        self.assert_near(float(rows[0]["tracer"]), 11.436, 0.005)
        self.assert_near(float(rows[1]["tracer"]), 6.852, 0.005)
        self.assertIn("overlap", rows[2]["message"])
        self.assertEqual(rows[0]["design"], "'=<b>")
        self.assertNotIn("=<b>", (self.output / "report.html").read_text())

        (self.output / "journal.jsonl").write_text('{"format_version": 2}\n')
        self.assertIn("newer", self.launch(*words, "DLD/Sweep/side/Values=zero flux", "--resume",
                                           status=2))

    def test_bad_input_is_refused_by_name(self):
        (self.folder / "bow.csv").write_text("x,y\n0,0\n9,9\n9,0\n0,9\n")
        many = ", ".join(str(n) for n in range(1, 102))
        for words, message in [
                ([ARRAY + "Pillar diameter=60"], "overlap"),
                ([ARRAY + "Pillar shape=outline", ARRAY + "Outline file=bow.csv"],
                 "crosses itself"),
                (["Contact/Gap=0"], "above zero"),
                (["DLD/Diameters=4e-6"], "Check the units"),
                (["Fluid/Driving force=1, 0"], "DLD/Mean velocity"),
                (["DLD/Sweep/a/Key=Row shfit", "DLD/Sweep/a/Values=1"], "'Row shift'"),
                (["DLD/Sweep/a/Key=Density", "DLD/Sweep/a/Values=1"], "Fluid/Density"),
                (["DLD/Sweep/a/Key=Gap", "DLD/Sweep/a/Values=0,5, 1,5"], "decimal comma"),
                (["DLD/Sweep/a/Key=Gap", "DLD/Sweep/a/Values=" + many, "DLD/Sweep/b/Key=Row shift",
                  "DLD/Sweep/b/Values=" + many], "at most 10000")]:
            self.assertIn(message, self.launch(*words, status=2))
        self.assertFalse(self.output.exists())

    def test_validate_writes_nothing(self):
        self.assertIn("unknowns", self.launch("--validate"))
        self.assertFalse(self.output.exists())


if __name__ == "__main__":
    unittest.main()
