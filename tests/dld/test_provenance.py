"""contrib/validate --reuse must see every file on which a run depends."""

import os
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "contrib"))
from validation.provenance import digest, input_files, program_files  # noqa: E402


class ProvenanceTest(unittest.TestCase):
    def test_a_change_to_any_input_is_noticed(self):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            files = {"case.prm": "include base.prm\n", "base.prm": "set Designs = a.csv  # All.\n",
                     "a.csv": "x\n", "b.csv": "x\n"}
            digests = set()
            for file, text in files.items():
                (folder / file).write_text(text)
            for file, text in [("a.csv", files["a.csv"][:-1]), *files.items()]:
                (folder / file).write_text(text + "\n")
                digests.add(digest(input_files(folder / "case.prm", ["File=b.csv"], folder)))
            self.assertEqual(len(digests), len(files) + 1)

    def test_the_library_counts_as_part_of_a_program(self):
        files = program_files(Path(os.environ["PACHINKO_BUILD_DIR"]) / "bin" / "pachinko-dld")
        self.assertTrue(any(file.name.startswith("libpachinko") for file in files))


if __name__ == "__main__":
    unittest.main()
