"""Runs notebooks, and stores their outputs with each plot as a still picture, so that they read without being run.

`make notebooks` refreshes all of them, and `make notebooks ONLY=3` those whose names start with 3.
"""

import base64
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image
from plotly.graph_objects import Figure

import railweave

PLOT = "application/vnd.plotly.v1+json"
WIDTH = 900


def still_picture(plot: dict, scratch: Path) -> dict[str, str]:
    figure = Figure(plot["data"], plot["layout"])
    path = railweave.save_image(figure, scratch / "plot.png", width=WIDTH)
    # A palette looks the same, and takes a third of the room.
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    picture = path.read_bytes()
    return {"image/png": base64.b64encode(picture).decode(), "text/plain": figure.layout.title.text or "A plot"}


def refresh(path: Path, scratch: Path) -> None:
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": scratch}}).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if PLOT in output.get("data", ()):
                output["data"] = still_picture(output["data"][PLOT], scratch)
    # The version of Python would change the file from one machine to the next.
    notebook.metadata.pop("language_info", None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    # Plots then come as their data alone, without the 5 MB of the library that draws them.
    os.environ["PLOTLY_RENDERER"] = "plotly_mimetype"
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        if path.name.startswith(tuple(sys.argv[1:]) or ""):
            with tempfile.TemporaryDirectory() as scratch:
                refresh(path, Path(scratch))
            print(f"{path.name}: {path.stat().st_size / 1000:,.0f} kB")
