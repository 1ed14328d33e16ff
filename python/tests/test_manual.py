"""What a newcomer does: install the package, follow its page, and run its notebook."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

from conftest import PROGRAM, ROOT


def call(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options)
    return done.stdout


def snippets(language):
    page = (ROOT / "docs/python.md").read_text("utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL))


def pip(*words):
    call(sys.executable, "-m", "pip", *words, "--no-deps", "--no-index", "--no-build-isolation")


@pytest.fixture
def source(monkeypatch):
    """A copy of the package's source, while the checkout's own cannot be imported."""
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("site"))
    shutil.copytree(ROOT / "python", "clone/python")
    return Path("clone").absolute()


def test_the_page_runs_with_the_package_from_a_wheel(source):
    pip("wheel", source / "python")
    (wheel,) = Path().glob("vlamma-*-py3-none-any.whl")
    pip("install", "--target=site", wheel)
    assert Path("site/vlamma/py.typed").exists()

    call("bash", "-ec", 'vlamma() { "$0" "$@"; }\n' + snippets("sh"), PROGRAM)
    after = "print(vlamma.__file__, plt.gcf().axes[1].get_ylabel())"
    printed = call(sys.executable, "-c", snippets("python") + after)
    for expected in ("finished 0.2", "number 12.5664", "ω = 1.416, γ = -0.153"):
        assert expected in printed
    assert "site/vlamma/__init__.py electron_f" in printed


def test_the_package_installs_from_a_git_url(source, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for words in ("init", "add .", "-c user.name=a -c user.email=a@example.org commit -m a"):
        call("git", *words.split(), cwd=source)
    pip("install", "--target=site", f"git+{source.as_uri()}#subdirectory=python")
    code = f"import vlamma; print(vlamma.__file__, vlamma.run('{source}/python/tests/walls.toml'))"
    assert re.search("site/vlamma/__init__.py .*finished", call(sys.executable, "-c", code))


def test_the_notebook_finds_landaus_rates(monkeypatch, tmp_path):
    monkeypatch.delenv("MPLBACKEND")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(ROOT / "python/examples/landau.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook)
    nbformat.write(notebook, "landau.ipynb")

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "".join(output.get("text", "") for output in outputs)
    assert "finished at step 150" in text
    rates = re.findall(r"γ = (\S+), theory (\S+)", text)
    assert len(rates) == 5
    for found, theory in rates:
        assert float(found) == pytest.approx(float(theory), rel=0.01)
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
