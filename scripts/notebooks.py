"""Run the course's notebooks, and save them with small outputs.

    python -m scripts.notebooks                                  # all of them
    python -m scripts.notebooks example_notebooks/1_tour.ipynb   # only these

A saved notebook keeps each panel's picture and nothing of its widgets, so it reads well without a
kernel. This needs the `test` extra.
"""

import base64
import io
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

FOLDER = Path(__file__).resolve().parent.parent / "example_notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
COLOURS = 256
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(notebook: NotebookNode, folder: Path = FOLDER) -> None:
    """Run every cell in a new kernel that starts in `folder`. An error in a cell is raised."""
    client = NotebookClient(
        notebook, kernel_name="python3", store_widget_state=False, record_timing=False, timeout=600
    )
    client.coalesce_streams = True
    client.execute(cwd=str(folder))


def slim(notebook: NotebookNode) -> None:
    """Drop what belongs to one run on one computer, and shrink the pictures."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _lasts(output)]
            for data in (output.data for output in cell.outputs if "data" in output):
                data.pop(WIDGET, None)
                if "image/png" in data:
                    data["image/png"] = _quantised(data["image/png"])


def _lasts(output: NotebookNode) -> bool:
    """False for notices, progress bars, and widgets that have no picture."""
    if output.output_type == "stream":
        return bool(output.name == "stdout")
    data = output.data
    return "image/png" in data or (WIDGET not in data and bool(data.get("text/plain")))


def _quantised(encoded: str) -> str:
    image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    file = io.BytesIO()
    # The octree keeps rare colours, such as that of one thin line.
    image.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(file, "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def main() -> None:
    """Refresh the notebooks on the command line, or all of them."""
    for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        execute(notebook, path.resolve().parent)
        slim(notebook)
        nbformat.write(notebook, path)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
