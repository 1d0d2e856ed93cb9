"""Writes the references in this folder from the declarations: python docs/reference/generate.py"""

from pathlib import Path

from pages import api_names, configuration, pins, pools, programs, tags

FOLDER = Path(__file__).parent
PAGES = {
    "configuration.md": configuration.page,
    "tags.md": tags.tags,
    "alarms.md": tags.alarms,
    "pins.md": pins.blocks,
    "pools.md": pools.page,
    "plant.md": pins.plant,
    "programs.md": programs.page,
}


def files() -> dict[str, str]:
    texts = {name: "\n\n".join(filter(None, page())) + "\n" for name, page in PAGES.items()}
    # Names are only ever added, so that a test notices one that the code has lost.
    promised = set((FOLDER / "api_names.txt").read_text("utf-8").splitlines())
    promised |= set(api_names.current()) - set(api_names.internal())
    return texts | {"api_names.txt": "\n".join(sorted(promised)) + "\n"}


if __name__ == "__main__":
    for file, text in files().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
