"""A few quick seeds of contrib/campaign."""

import os
import subprocess
import sys
import unittest

from runs import BUILD, ROOT, RunTest


class CampaignTest(RunTest):
    def test_some_passages_hold(self):
        self.assert_hold("2d", "3", "6", "17", "21", "25", "26")

    def test_soft_particles_whose_surfaces_wrinkle_finish(self):
        self.assert_hold("2d", "637", "710", options=["--variants", "none"])

    def test_a_cusp_is_no_overlap_and_a_dent_holds_a_rounded_corner(self):
        self.assert_hold("2d", "1035", "1093", options=["--variants", "none"])

    def test_some_passages_of_liquids_hold(self):
        self.assert_hold("2d-liquid", "6", "14", "22", "43")

    def test_a_vesicle_keeps_its_gap_as_its_membrane_flows_round_an_edge(self):
        self.assert_hold("3d-liquid", "1", options=["--accuracy", "draft", "--variants", "none"])

    def assert_hold(self, kind, *seeds, options=()):
        result = subprocess.run(
            [sys.executable, "-m", "campaigns", kind, *seeds, *options,
             "--jobs", "2", "--output", self.output, "--drivers", BUILD / "bin"],
            env={**os.environ, "PYTHONPATH": f"{ROOT}/contrib:{ROOT}/contrib/python"},
            capture_output=True, text=True)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        self.assertEqual(result.stdout.count(" holds in "), len(seeds))


if __name__ == "__main__":
    unittest.main()
