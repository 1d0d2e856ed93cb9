"""`python -m fuzz TARGET [libFuzzer flags]`, or `make fuzz` for all. Needs atheris."""

import functools
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["softplc", "softplc_plugins"]):
    from fuzz.targets import TARGETS, attempt

    out = Path("out/fuzz") / sys.argv[1]
    (corpus := out / "corpus").mkdir(parents=True, exist_ok=True)
    target = TARGETS[sys.argv[1]](Path(tempfile.mkdtemp(dir=out)))
    for index, seed in enumerate(target.seeds):
        (corpus / f"seed-{index}").write_bytes(seed)
        # Plugins are imported on first use, which must fall inside this block.
        attempt(target, seed)

flags = [f"-artifact_prefix={out}/", "-timeout=30", "-rss_limit_mb=4096", *sys.argv[2:]]
atheris.Setup([sys.argv[0], str(corpus), *flags], functools.partial(attempt, target))
atheris.Fuzz()
