"""pyActigraphy 1.2.2 reading and joining the same files, for IS, IV, RA and its Oakley scores.

It runs in an environment of its own, which `install` makes. It stores nothing.
"""

import subprocess
import sys
import venv
import warnings
from pathlib import Path

NEEDS = (
    "numpy<2 pandas<2.2 scipy statsmodels numba joblib lmfit spm1d stochastic plotly "
    "pyexcel pyexcel-ods3 pyexcel-xlsx lxml scikit-learn imbalanced-learn tqdm"
)


def install(folder):
    """The environment's Python."""
    python, done = folder / "bin" / "python", folder / "installed"
    if not done.exists():
        venv.create(folder, with_pip=True, clear=True)
        pip = [python, "-m", "pip", "install", "--quiet"]
        subprocess.run([*pip, *NEEDS.split()], check=True)
        subprocess.run([*pip, "--no-deps", "pyActigraphy==1.2.2", "accelerometer"], check=True)
        done.touch()
    return python


def main():
    warnings.simplefilter("ignore")
    import numpy as np

    # It still uses these two names, which numpy has dropped.
    vars(np).update(float=float, int=int)
    import pandas as pd
    from pyActigraphy.io import BaseRaw, read_raw_mtn

    files = [read_raw_mtn(str(path)) for path in sorted(Path(sys.argv[1]).glob("*.mtn"))]
    data = pd.concat([file.data for file in files]).sort_index(kind="stable")
    data = data[~data.index.duplicated(keep="last")].asfreq("1s")
    first = files[0]
    del files
    joined = BaseRaw(
        name=first.name,
        uuid=first.uuid,
        format="MTN",
        axial_mode=None,
        start_time=data.index[0],
        period=data.index[-1] - data.index[0],
        frequency=pd.Timedelta(seconds=1),
        data=data,
        light=None,
    )
    print(joined.IS(binarize=False), joined.IV(binarize=False), joined.RA(binarize=False))
    # Its Oakley scores are not defined at 1 s.
    sums = data.resample("30s").sum()
    summed = BaseRaw(
        first.name,
        first.uuid,
        "MTN",
        None,
        sums.index[0],
        joined.period,
        pd.Timedelta(seconds=30),
        sums,
        None,
    )
    print(summed.Oakley(threshold=20).mean())


if __name__ == "__main__":
    main()
