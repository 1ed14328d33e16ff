"""Starting a deck of inputs/paper, and reading what it wrote."""

import shutil
import subprocess
import tomllib
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Series:
    """One mesh through time, with the coordinates of each of its axes."""

    times: Array
    axes: list[Array]
    values: Array

    def at(self, time: float) -> Array:
        frame: Array = self.values[np.abs(self.times - time).argmin()]
        return frame


@dataclass
class Run:
    folder: Path

    def column(self, name: str) -> Array:
        history = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        return np.atleast_1d(history[name])

    def series(self, kind: str, mesh: str) -> Series:
        frames = {}
        for path in (self.folder / kind).glob("*.h5"):
            with h5py.File(path) as file:
                (step,) = file["data"].values()
                record, values = step["meshes"][mesh.split("/")[0]], step["meshes"][mesh]
                frames[step.attrs["time"]] = values[...]
                offsets, spacings = record.attrs["gridGlobalOffset"], record.attrs["gridSpacing"]
                places = zip(offsets, spacings, values.attrs["position"], values.shape, strict=True)
                axes = [low + width * (np.arange(n) + within) for low, width, within, n in places]
        times = sorted(frames)
        return Series(np.array(times), axes, np.array([frames[time] for time in times]))

    def energy_error(self) -> float:
        """With what left the velocity box counted in."""
        energy = self.column("total_energy") + self.column("lost_energy")
        return float(np.abs(energy / energy[0] - 1).max())

    def core_seconds(self) -> float:
        """The whole run's time steps, at the rate of its last sitting."""
        summary = tomllib.loads((self.folder / "summary.toml").read_text())
        work = summary["values"] * summary["steps"] * summary["ranks"] * summary["threads"]
        return float(work * summary["ns_per_value_step"] / 1e9)


class Bench:
    """Runs experiments in one folder. Each goes on from where it was stopped."""

    def __init__(self, folder: Path, launcher: list[str], draw_only: bool) -> None:
        self.folder, self.launcher, self.draw_only = folder, launcher, draw_only
        self.used: list[Run] = []

    def run(self, name: str, deck: str, *settings: str, long: bool = False) -> Run:
        run = Run(self.folder / name)
        self.used.append(run)
        if self.draw_only:
            return run
        program = [str(ROOT / "target/release/vlamma"), "run", "--resume"]
        command = [*self.launcher, *program] if long else [*program, "--threads", "1"]
        command += [str(ROOT / "inputs/paper" / f"{deck}.toml"), "--output", str(run.folder)]
        command += [word for setting in settings for word in ("--set", setting)]
        print(f"running {name}", flush=True)
        done = subprocess.run(command, stderr=None if long else subprocess.PIPE, check=False)
        summary = run.folder / "summary.toml"
        if done.returncode or tomllib.loads(summary.read_text())["status"] != "finished":
            raise SystemExit(f"{name} did not finish\n{(done.stderr or b'').decode()}")
        return run

    def timed(self, name: str, deck: str, *settings: str) -> tuple[Run, float]:
        """The shortest time from start to exit, of as many fresh runs as begin within 4 seconds."""
        if self.draw_only:
            raise SystemExit("timings are not kept, so --draw-only cannot draw them")
        first, times = perf_counter(), list[float]()
        while perf_counter() < first + 4 and len(times) < 9:
            shutil.rmtree(self.folder / name, ignore_errors=True)
            start = perf_counter()
            run = self.run(name, deck, *settings)
            times.append(perf_counter() - start)
        return run, min(times)
