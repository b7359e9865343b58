"""pachinko-dld as a designer runs it. References are from contrib/oracle/dld.py."""

import csv
import json
import math
import shutil
import unittest
from pathlib import Path

from study_runs import ARRAY, CASE, DRAFT, EMPTY, ROOT, StudyRunner

VERSION_1 = Path(__file__).resolve().parent / "version_1"
VISCOSITY, SPEED, GAP_SPEED = 1.0219e-9, 30, 30 * 62.4 / 27.4  # Of the case.


class StudyTest(StudyRunner):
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

    def test_a_chip_of_just_the_needed_length_is_enough(self):
        self.launch(*EMPTY, DRAFT, "DLD/Chip size=10 mm, 1 mm",
                    "Output/Directory=output/dld_cell", case=ROOT / "prm/dld_disc.prm")
        self.assertIn("10 mm is enough", (self.output / "report.html").read_text("utf-8"))

    def test_flow_figures_under_both_conditions(self):
        xx, xy, yy = 48.34536, 4.114349, 30.49755
        for condition, angle, permeability, wall_rate, edges in [
                ("zero flux", 0, xx - xy**2 / yy, 0.6368023,
                 [5.762544, 8.709745, 11.27105, 13.7, 16.12895, 18.69026, 21.63746]),
                ("zero pressure gradient", 4.864338, xx, 0.6370568,
                 [3.444036, 5.069682, 6.406786, 7.60077, 8.708506, 9.759781, 10.77298, 11.76084,
                  12.7331, 13.6979, 14.66269, 15.6349, 16.62267, 17.63573, 18.6868, 19.79424,
                  20.98775, 22.32403, 23.94774])]:
            study = self.study(*EMPTY, "DLD/Lateral condition=" + condition)
            self.assertAlmostEqual(study["flow_angle"], angle, delta=1e-3)
            self.assert_near(study["pressure_drop_per_row"], VISCOSITY * SPEED * 55 / permeability,
                             2e-4)
            # A gradient on the wall is an order less accurate than the velocity.
            self.assert_near(study["peak_shear_rate"], SPEED * wall_rate, 0.04)
            self.assertEqual(len(study["lane_edges"]), len(edges))
            for value, reference in zip(study["lane_edges"], edges):
                self.assert_near(value, reference, 5e-4)
            self.assertEqual(study["reynolds_number"], 0)
            self.assertIsNone(study["capillary_number"])
            self.assertIsNone(study["hydraulic_resistance"])

    def test_reynolds_number_is_of_the_lateral_gap(self):
        study = self.study(*EMPTY, DRAFT, "Fluid/Density=1e-12")
        self.assert_near(study["reynolds_number"], 1e-12 * GAP_SPEED * 27.4 / VISCOSITY, 1e-9)

    def test_a_shaped_capsule_is_started_from_two_turns(self):
        particle = ["Material=liquid", "Shape=ellipsoid", "Semi-axes=3, 2", "Rotation=20",
                    "Membrane/Law=Skalak", f"Membrane/Shear modulus={200 * VISCOSITY * SPEED}"]
        study = self.study(*EMPTY, DRAFT, "DLD/Diameters=22", f"{ARRAY}Row shift=3",
                           *("DLD/Particle/" + key for key in particle))
        orbit, = study["particles"]
        # It is twice the critical diameter across, however it is turned.
        self.assertEqual((orbit["mode"], orbit["turned_mode"]), ("bump", "bump"))
        self.assertIn("the same from Rotation = 110", orbit["note"])
        self.assertTrue(0 < orbit["peak_strain"] < 0.1, orbit["peak_strain"])

    def test_small_soft_disc_deforms_as_in_pure_strain(self):
        # With no shift it keeps to the midline, where the flow only stretches. A small, stiff disc
        # there has D = viscosity x shear rate / modulus.
        modulus, midline_rate = 2e-7, 0.1199168 * SPEED
        study = self.study(DRAFT, "DLD/Find critical diameter=false", "DLD/Diameters=3",
                           ARRAY + "Row shift=0", "DLD/Particle/Material=neo-Hookean",
                           f"DLD/Particle/Shear modulus={modulus}")
        self.assert_near(study["capillary_number"], 6 * VISCOSITY * GAP_SPEED / 27.4 / modulus,
                         1e-9)
        deformation = VISCOSITY * midline_rate / modulus
        # The disc is a ninth of the gap, and the steps may straddle the peak.
        self.assert_near(study["particles"][0]["peak_deformation"], deformation, 0.05)
        self.assertTrue(study["verdict"].startswith("Diameter 3 zigzags."), study["verdict"])

    def test_resistance_of_a_chip_matches_a_published_fit(self):
        # Inglis et al. (2020), doi:10.1007/s10404-020-2323-x, for pillars of half the pitch and a
        # depth of one pitch. It is a fit over a wide range of both, so only near agreement is due.
        factor = 1 + 1.702 * (0.6 + math.tan(math.pi / 4))**2.682
        words = [*EMPTY, DRAFT, f"Output/Directory={self.output}", "DLD/Chip size=6000, 500"]
        sphere = CASE.with_name("dld_sphere.prm")
        study = self.study(*words, "DLD/Particle height=6", case=sphere)
        self.assert_near(study["hydraulic_resistance"], 12e-9 * 6000 * factor / (500 * 20**3), 0.06)
        self.assertIn("start 6 above the floor", (self.output / "report.html").read_text())
        self.assertIn("above the ceiling",
                      self.launch(*words, "DLD/Particle height=20", case=sphere, status=2))

    def resume_version_1(self, name):
        shutil.copytree(VERSION_1 / name, self.output)
        return self.launch(f"Output/Directory={self.output}", "--resume",
                           case=VERSION_1 / f"{name}.prm")

    def test_version_1_study_resumes_and_gains_only_the_dilute_value(self):
        log = self.resume_version_1("study")
        self.assertTrue(all("3 × 3" in line for line in log.splitlines() if "margin" in line), log)
        lines = (VERSION_1 / "study" / "journal.jsonl").read_text().splitlines()[1:]
        kept = {entry["key"].split()[1]: entry["value"] for entry in map(json.loads, lines)}
        study = self.summary()
        for key, value in kept["critical"].items():
            self.assertEqual(study["critical_diameter"][key], value)
        self.assertEqual(study["particles"][0]["mean_speed"], kept["orbit"]["mean_speed"])
        self.assert_near(study["critical_diameter"]["dilute"], 14.436, 0.015)

    def test_version_1_sweep_resumes_whole(self):
        self.assertIn("Designs to study: 0. Done before: 2.", self.resume_version_1("sweep"))
        with open(VERSION_1 / "sweep" / "sweep.csv", newline="") as file:
            added = [(key, "") for key in ("dilute", "dilute_error_estimate", "peak_strain_18")]
            earlier = [[*row.items(), *added] for row in csv.DictReader(file)]
        self.assertEqual([list(row.items()) for row in self.table()], earlier)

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
        self.assert_near(critical["resolved"], 16.124, 0.012)
        self.assertLess(abs(critical["resolved"] - 16.124), critical["error_estimate"])
        self.assert_near(critical["dilute"], 14.436, 0.015)
        self.assertLess(abs(critical["dilute"] - 14.436), critical["dilute_error_estimate"])
        self.assertRegex(study["verdict"], r"^The critical diameter is 14\.\d+ ± \S+ for a lone")
        self.assertEqual([p["mode"] for p in study["particles"]], ["bump", "clogged"])
        self.assertAlmostEqual(study["particles"][0]["migration_angle"], 8.072, 3)
        self.assertNotIn("margin", self.launch(*words, "--resume"))
        self.assertEqual(self.summary()["critical_diameter"], critical)

    def test_arrays_without_a_critical_diameter_get_a_verdict(self):
        for words, finding in [([ARRAY + "Row shift=0"], "no shift"),
                               (["Contact/Gap=14"], "clogs first"),
                               (["Contact/Gap=8"], "all bump")]:
            critical = self.study(DRAFT, "DLD/Diameters=", *words)["critical_diameter"]
            self.assertEqual((critical["finding"], critical["resolved"], critical["dilute"]),
                             (finding, None, None))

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
