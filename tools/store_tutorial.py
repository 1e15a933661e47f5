"""Copy the tutorial that `make docs` ran into docs/, so that the repository shows its results. Pictures are shrunk."""

import base64
import io
from pathlib import Path

import nbformat
from PIL import Image

ROOT = Path(__file__).parents[1]


def with_fewer_colors(png):
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    smaller = io.BytesIO()
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def main():
    notebook = nbformat.read(ROOT / "build/jupyter_execute/docs/tutorial.ipynb", as_version=4)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = with_fewer_colors(output.data["image/png"])
    nbformat.write(notebook, ROOT / "docs/tutorial.ipynb")


if __name__ == "__main__":
    main()
