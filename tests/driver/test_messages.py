"""What pachinko says of bad input, of a case's size, and of a run that goes wrong."""

import os
import re
import resource
import unittest
from html.parser import HTMLParser
from xml.etree import ElementTree

from runs import CONTACT, INPUTS, RIGID, ROOT, RunTest

BAD_INPUT = {
    "Fluid/Viscosty=1": "Unknown key 'Viscosty'.*Did you mean 'Viscosity'",
    "Particles/cell/List=gone.csv": "gone.csv' does not exist",
    "Fluid/Viscosity=-1": "Fluid/Viscosity: The value must be greater than zero",
    "Particles/cell/Center=0.7, 0.4": "particle 'cell' lies inside a pillar",
    "Particles/cell/Center=3, 0.4": "particle 'cell' lies .* outside the domain",
    "Boundaries/right/Type=wall": "there is no outlet",
    "Mesh/Particle cell size=1e-8": "fit in memory",
}


class BadInputTest(RunTest):
    def test_one_message_and_no_output(self):
        for ranks in (1, 3):
            for setting, words in BAD_INPUT.items():
                with self.subTest(setting=setting, ranks=ranks):
                    self.assert_fails(2, words, CONTACT, [setting], ranks=ranks)
                    self.assertFalse(self.output.exists())

    def test_an_empty_file_is_refused(self):
        (self.folder / "empty.prm").write_text("# Nothing was saved.\n")
        self.assert_fails(2, "empty.prm: The file sets nothing", "empty.prm")

    def test_tiny_cells_are_refused(self):
        self.assert_fails(2, "fit in memory", CONTACT, ["Mesh/Cell size=1e-7"])


class ValidateTest(RunTest):
    def test_it_prints_the_size_and_writes_nothing(self):
        box = self.folder / "box.prm"
        box.write_text("subsection Mesh\n set Cell size = 0.125\nend\n")
        text = self.run_case(box, flags=["--validate", "--ranks", "64"], ranks=2).stdout
        self.assertRegex(text, r"\n  cells +64\n")
        self.assertRegex(text, rf"unknowns +{2 * 17 ** 2 + 9 ** 2}\n")
        self.assertRegex(text, r"imbalance of cells +1\n")
        self.assertRegex(text, r"(?s)memory on 2 ranks.*memory on 64 ranks")
        self.assertEqual(list(self.folder.iterdir()), [box])

    def test_it_lists_and_draws_boundaries_and_particles(self):
        flags = ["--validate", "--draw", "case.svg"]
        text = self.run_case(INPUTS / "meshes.prm", flags=flags).stdout
        self.assertRegex(text, r"inlet +velocity, from \(0, 0\) to \(0, 1\), length 1\n")
        self.assertRegex(text, r"walls +wall, from \(0, 0\) to \(2, 1\), length 4\n")
        labels = set(ElementTree.parse(self.folder / "case.svg").getroot().itertext())
        self.assertLessEqual({"inlet", "outlet: traction", "wedge: 1 particle"}, labels)
        # A wrong name is when the drawing is most needed.
        self.assert_fails(2, "no boundary", INPUTS / "meshes.prm", ["Boundaries/exit/Type=slip"],
                          flags)
        self.assertNotIn("wedge", (self.folder / "case.svg").read_text())

    def test_an_array_for_a_cluster_gets_its_coarse_mesh(self):
        array = "Geometry/Pillar array/"
        text = self.run_case(ROOT / "prm" / "cluster.prm",
                             [array + "Columns=400", array + "Rows=250"], ["--validate"]).stdout
        self.assertLess(int(re.search(r"coarse cells +(\d+)", text)[1]), 40 * 400 * 250)
        self.assertRegex(text, r"\n  pillars +wall")

    def test_a_mesh_for_a_larger_machine_is_estimated(self):
        text = self.run_case(CONTACT, ["Mesh/Particle cell size=1e-6"],
                             ["--validate", "--ranks", "9000"]).stdout
        # Cells of between half that size and all of it fill the particle.
        least = 3.14 * 0.07 ** 2 / 1e-6 ** 2
        self.assertTrue(least < float(re.search(r"cells +(\S+)", text)[1]) < 4 * least, text)


class TroubleTest(RunTest):
    def test_more_ranks_than_coarse_cells(self):
        case, settings = INPUTS / "two_cells.prm", ["Time/Time step=0.005"]
        self.run_case(case, settings)
        alone = self.column("x")
        self.run_case(case, settings, ranks=3)
        self.assertEqual(len(self.column("x")), len(alone))
        self.assertAlmostEqual(self.column("x")[-1], alone[-1], delta=1e-6)

    def test_runs_side_by_side_share_no_temporary_folder(self):
        # Open MPI would fail to make its folder there, as it does when another run removes it.
        self.run_case(CONTACT, flags=["--validate"], env=os.environ | {"TMPDIR": str(CONTACT)})

    def test_a_folder_that_cannot_be_written(self):
        self.output.write_text("a file")
        self.assert_fails(1, "output.*Set Output/Directory", CONTACT, ranks=2)

    def test_a_checkpoint_that_does_not_fit_on_the_disk(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        self.assert_fails(1, "Cannot write.*checkpoint.*Free some space", CONTACT,
                          ["Output/Interval=0", "Output/Checkpoint interval=0.005"],
                          preexec_fn=limit_files)
        self.assertEqual(self.summary()["status"], "failed")
        self.assertEqual(self.column("time"), [0, 0.0075])
        self.assertEqual(list((self.output / "checkpoints").iterdir()), [])

    def test_mumps_short_of_memory(self):
        self.assert_fails(1, "not enough memory to factorise.*MUMPS error", CONTACT,
                          ["Solver/Linear solver=direct", "Mesh/Cell size=0.02"],
                          ["-mat_mumps_icntl_23", "1"], ranks=2)
        self.assertEqual(self.summary()["status"], "failed")

    def test_ranks_share_the_files_of_a_frame_and_a_checkpoint(self):
        self.run_case(CONTACT, ["Time/End time=0.002", "Output/Interval=1"], ranks=3)
        frame, = (self.output / "vtu").glob("fluid_00000.*.vtu")
        self.assertEqual(len(ElementTree.parse(frame).findall("UnstructuredGrid/Piece")), 3)
        self.assertEqual(sorted(file.name for file in self.output.glob("checkpoints/*/*")),
                         ["cells_0", "state"])

    def test_an_inverted_solid_is_named_and_the_results_are_kept(self):
        # The flow stretches a solid of next to no stiffness, of which one side is held.
        result = self.assert_fails(
            1, r"At t = 0\.\d+.* particle 'cell' has turned inside out. Try", CONTACT,
            ["Particles/cell/Center=0.25, 0.4", "Particles/cell/Shear modulus=0.3",
             "Particles/cell/Anchor box=0.1, 0.3; 0.2, 0.5", "Particles/cell/Force=-30, 0",
             "Time/End time=1", "Time/Time step=0.02", "Discretization/Coupling=quadrature"])
        self.assertEqual(self.summary()["status"], "failed")
        self.assertEqual(f"Error: {self.summary()['message']}\n", result.stderr)
        self.assertGreater(len(self.table()), 1)
        self.assertIn("inside out", (self.output / "report.html").read_text())

    def test_a_clog_is_reported_once_and_outlasts_a_restart(self):
        narrow = [*RIGID, "Geometry/Box/Pillars=0.7, 0.2, 0.14; 0.7, 0.6, 0.14",
                  "Particles/cell/Center=0.56, 0.4", "Fluid/Density=0"]
        words = r"At t = 0\.\d+ particle 'cell' has clogged a passage. Try"
        self.assertRegex(self.run_case(CONTACT, narrow).stdout, words)
        self.run_case(CONTACT, [*narrow, "Time/End time=0.31"], ["--resume"])
        self.assertEqual(len(re.findall(words, self.summary()["message"])), 1)

    def test_names_stay_text(self):
        names = ['=HYPERLINK("x")', "<script>alert(1)</script>&", "../a,b;%s\\ \u7d30\u80de"]
        rows = ['"{}",0.2,{}'.format(name.replace('"', '""'), 0.2 * (k + 1))
                for k, name in enumerate(names)]
        (self.folder / "list.csv").write_text("\n".join(["name,x,y", *rows]), encoding="utf-8")
        settings = [*RIGID[:1], "Particles/cell/List=list.csv"]
        self.run_case(CONTACT, [*settings, "Time/End time=0.001"])
        self.run_case(CONTACT, [*settings, "Time/End time=0.002"], ["--resume"])

        self.assertEqual([particle["name"] for particle in self.summary()["particles"]], names)
        self.assertEqual([row["particle"] for row in self.table()[-3:]],
                         ["'" + names[0], *names[1:]])
        for file in [*self.output.glob("*.pvd"), *self.output.glob("vtu/*vtu")]:
            ElementTree.parse(file)
        page, texts = HTMLParser(), []
        page.handle_data = texts.append
        page.handle_starttag = lambda tag, attributes: self.assertTrue(
            tag != "script" or attributes == [("id", "player")])
        page.feed((self.output / "report.html").read_text())
        for name in names:
            self.assertIn(name, "".join(texts))


if __name__ == "__main__":
    unittest.main()
