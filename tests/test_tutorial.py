"""The notebook as it is stored. `make docs` runs it."""

import json
import re
from pathlib import Path

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"
CELLS = [cell for cell in json.loads(TUTORIAL.read_bytes())["cells"] if cell["cell_type"] == "code"]


def test_it_was_run_once_from_top_to_bottom():
    assert [cell["execution_count"] for cell in CELLS] == list(range(1, len(CELLS) + 1))


def test_it_shows_its_pictures_and_stays_small():
    for cell in CELLS:
        has_picture = any("image/png" in output.get("data", {}) for output in cell["outputs"])
        assert has_picture == (".plot(" in "".join(cell["source"])), cell["id"]
    assert TUTORIAL.stat().st_size < 200_000, "Store it with tools/store_tutorial.py."


def test_its_output_names_no_absolute_path():
    for cell in CELLS:
        for output in cell["outputs"]:
            text = "".join(output.get("text") or output["data"]["text/plain"])
            assert not re.search(r"""(^|[\s'"(])(/\w+/|[A-Z]:\\)""", text), cell["id"]
